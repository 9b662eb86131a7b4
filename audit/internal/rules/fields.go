package rules

import (
	"strings"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// This file holds what the two rules about a report's fields share.

const (
	servingCell = dissect.ServingECGI | dissect.ServingNCGI
	// requestable is the fields that a configuration can ask for.
	requestable = dissect.Coordinate | servingCell | dissect.Neighbours | dissect.MBMSArea | dissect.MBSFNArea
)

// eitherCell lets an LTE cell stand for an NR one, and the other way round.
func eitherCell(f dissect.Fields) dissect.Fields {
	if f.Has(servingCell) {
		return f | servingCell
	}
	return f
}

func fieldNames(f dissect.Fields) string {
	var names []string
	for _, field := range [...]struct {
		fields dissect.Fields
		name   string
	}{
		{dissect.Coordinate, "the coordinate"}, {servingCell, "the serving cell"}, {dissect.Neighbours, "the neighbouring cells"},
		{dissect.MBMSArea, "the MBMS service area"}, {dissect.MBSFNArea, "the MBSFN area"},
	} {
		if f.Has(field.fields) {
			names = append(names, field.name)
		}
	}
	if n := len(names); n > 2 {
		names = []string{strings.Join(names[:n-1], ", "), names[n-1]}
	}
	return strings.Join(names, " and ")
}

// draftOfFields doesn't mind whether the triggers apply in an emergency, since the fields do either way.
func (c Check) draftOfFields(v *review, facts Facts) *Draft {
	d := c.draftAgainst(v, state.Moment{}, facts)
	d.lowering = c.service.Config.Doubt(v.rules, true)
	return d
}
