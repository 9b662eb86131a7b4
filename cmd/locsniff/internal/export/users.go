package export

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// userList holds the overview's row for each user.
type userList map[dissect.Identity]*userTotals

type userTotals struct {
	user, sipIdentity              dissect.Identity
	services                       [dissect.MCVideo + 1]bool
	fixes, emergencies, unreadable int
	first, last                    time.Time
	position                       *timeline.Fix
	tally                          Tally
}

// add lists a user and service, whether or not there is a fix.
func (l userList) add(user dissect.Identity, service dissect.Service) *userTotals {
	u := l[user]
	if u == nil {
		u = &userTotals{user: user}
		l[user] = u
	}
	u.services[service] = true
	return u
}

func (l userList) sorted() []*userTotals {
	return slices.SortedFunc(maps.Values(l), func(a, b *userTotals) int { return cmp.Compare(a.user, b.user) })
}

// located returns the users who have a fix.
func (l userList) located() map[dissect.Identity]bool {
	located := map[dissect.Identity]bool{}
	for user, u := range l {
		if u.fixes > 0 {
			located[user] = true
		}
	}
	return located
}

func (u *userTotals) addFix(f *timeline.Fix) {
	if u.fixes == 0 {
		u.first = f.Time
	}
	u.fixes++
	u.last, u.sipIdentity = f.Time, cmp.Or(f.SIPIdentity, u.sipIdentity)
	if f.Emergency {
		u.emergencies++
	}
	if f.Protection >= dissect.NoKey {
		u.unreadable++
	}
	if f.Known.Has(dissect.Coordinate) {
		u.position = f
	}
}

func (u *userTotals) serviceNames() (names []string) {
	for s := dissect.MCPTT; s <= dissect.MCVideo; s++ {
		if u.services[s] {
			names = append(names, s.String())
		}
	}
	return names
}

func (l userList) table(style Style, read capture.Summary) *summary {
	layout := time.TimeOnly
	if read.End.Sub(read.Start) > 24*time.Hour {
		layout = "01-02 " + layout
	}
	table := &summary{columns: []column{
		{title: "USER"}, {title: "SERVICES", spare: 1}, {title: "FIXES", right: true, spare: 3},
		{title: "LAST FIX"}, {title: "LAST POSITION", spare: 2}, {title: "NOTES"},
	}}
	for _, u := range l.sorted() {
		var last, place string
		if u.fixes > 0 {
			last = u.last.In(style.Zone).Format(layout)
		}
		if u.position != nil {
			latitude, longitude := position(u.position)
			place = latitude.text + ", " + longitude.text
		}
		table.add(cell{text: style.UserLabel(u.user, u.sipIdentity)}, cell{text: join(u.serviceNames(), " ")}, cell{text: strconv.Itoa(u.fixes)},
			cell{text: last}, cell{text: place}, u.notes())
	}
	return table
}

func (u *userTotals) notes() cell {
	var notes []string
	if u.emergencies > 0 {
		notes = append(notes, "EMERGENCY")
	}
	if !u.tally.isClean() {
		notes = append(notes, u.tally.String())
	}
	if u.unreadable > 0 {
		notes = append(notes, strconv.Itoa(u.unreadable)+" not decrypted")
	}
	return cell{join(notes, ", "), u.tally.ink()}
}

func (s Style) userKind() record.Kind[*userTotals] {
	kind := record.Kind[*userTotals]{Name: "users", Fields: userFields, Blank: &userTotals{}}
	return withCallSign(s, kind, func(u *userTotals) naming { return naming{user: u.user, sipIdentity: u.sipIdentity} })
}

func userFields(r *record.Row, u *userTotals) {
	var last dissect.Point
	if u.position != nil {
		last = u.position.Point
	}
	r.Text("user", string(u.user))
	record.List(r, "services", u.serviceNames())
	r.Count("fixes", u.fixes)
	r.Time("first_fix", u.first, u.fixes > 0)
	r.Time("last_fix", u.last, u.fixes > 0)
	r.Decimal("last_latitude", last.Latitude, 6, u.position != nil)
	r.Decimal("last_longitude", last.Longitude, 6, u.position != nil)
	r.Count("emergency_fixes", u.emergencies)
	r.Count("undecrypted_fixes", u.unreadable)
	r.Count("errors", u.tally[audit.Error])
	r.Count("warnings", u.tally[audit.Warning])
}
