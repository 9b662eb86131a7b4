package export

import (
	"cmp"
	"regexp"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/roster"
	"locsniff/timeline"
)

// This file adds the operator's own names, from --roster and --sites, to rows and tables.

// naming is what the operator's tables are asked about a row. Any field may be zero.
type naming struct {
	user, sipIdentity dissect.Identity
	cell              dissect.Cell
}

func namingOfFix(f *timeline.Fix) naming {
	cell, _ := f.ServingCell()
	return naming{f.User, f.SIPIdentity, cell}
}

func namingOfService(s audit.HandsetService) naming {
	return naming{user: s.User(), sipIdentity: s.Handset.Identity}
}

// withCallSign adds the columns call_sign and agency to a kind of row, if there is a roster.
func withCallSign[T any](s Style, kind record.Kind[T], of func(T) naming) record.Kind[T] {
	if s.Roster == nil {
		return kind
	}
	fields := kind.Fields
	kind.Fields = func(r *record.Row, item T) {
		fields(r, item)
		n := of(item)
		listed := s.Roster.Of(n.user, n.sipIdentity)
		r.Text("call_sign", listed.CallSign)
		r.Text("agency", listed.Agency)
	}
	return kind
}

// withNames is withCallSign for a row that has a cell. It adds the column site too, if there is a list of sites.
func withNames[T any](s Style, kind record.Kind[T], of func(T) naming) record.Kind[T] {
	return withSite(s, withCallSign(s, kind, of), func(item T) dissect.Cell { return of(item).cell })
}

func withSite[T any](s Style, kind record.Kind[T], of func(T) dissect.Cell) record.Kind[T] {
	if s.Sites == nil {
		return kind
	}
	fields := kind.Fields
	kind.Fields = func(r *record.Row, item T) {
		fields(r, item)
		r.Text("site", s.Sites.Of(of(item)).Name)
	}
	return kind
}

// UserLabel names a user for people: "Florian 1 (sip:medic12@example.org)". Further names are their SIP identities.
func (s Style) UserLabel(names ...dissect.Identity) string {
	return labelled(s.Roster.Of(names...).CallSign, userName(names[0]))
}

// CellLabel names a cell for people: "Hilltop (001010-179201)". It is empty for no cell.
func (s Style) CellLabel(c dissect.Cell) string { return labelled(s.Sites.Of(c).Name, knownCell(c)) }

func labelled(name, code string) string {
	if name == "" {
		return code
	}
	return name + " (" + code + ")"
}

// shortUser and shortCell are the labels for a column that has no room for both names.
func (s Style) shortUser(names ...dissect.Identity) string {
	return cmp.Or(s.Roster.Of(names...).CallSign, userName(names[0]))
}

func (s Style) shortCell(c dissect.Cell) string { return cmp.Or(s.Sites.Of(c).Name, knownCell(c)) }

func knownCell(c dissect.Cell) string { return cellName(c, c != dissect.Cell{}) }

// incidentCell returns the cell that an incident was in, or zero.
func incidentCell(i audit.Incident) dissect.Cell {
	if i.Cause != audit.CauseCell {
		return dissect.Cell{}
	}
	cell, _ := roster.ParseCell([]byte(i.Place)) // which is zero for anything else
	return cell
}

var identityOrCell = regexp.MustCompile(`(?:sips?|tel):[^\s<>;,"]+|\b\d{5,6}-\d+`)

// withName adds to a text the name of the first user or cell in it, if that is listed.
func (s Style) withName(text string) string {
	if s.Roster == nil && s.Sites == nil {
		return text
	}
	code := identityOrCell.FindString(text)
	cell, _ := roster.ParseCell([]byte(code)) // which is zero for an identity
	name := cmp.Or(s.Sites.Of(cell).Name, s.Roster.Of(dissect.Identity(code)).CallSign)
	if name == "" {
		return text
	}
	return text + " [" + name + "]"
}
