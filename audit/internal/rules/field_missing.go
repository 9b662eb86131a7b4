package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// FieldMissing is a report that lacks what was asked for.
const FieldMissing Name = "field-missing"

func fieldMissing() *Rule {
	return &Rule{
		Name: FieldMissing, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a report lacked a field", "reports lacked a field"},
		When:     "A report lacks the position or the serving cell that was asked for. 0/0 is no position. An LTE or an NR cell will do, and on Wi-Fi none is needed.",
		Advice:   "See whether it is every report, or only indoors. Check the handset's location permission.",
		onReport: checkNotZero, onReview: checkFieldsPresent,
	}
}

type lacking struct{ Fields dissect.Fields }

func (f lacking) String() string {
	return "the report lacks " + fieldNames(f.Fields) + ", which the configuration asks for"
}

type zeroPosition struct{}

func (zeroPosition) String() string {
	return "the report gives the position 0/0, as a handset does that has no fix"
}

// checkNotZero needs no configuration: the handset meant to send a position.
func checkNotZero(c Check, r *state.Report) {
	if r.HasZeroPosition() {
		d := c.draft(r.Time, zeroPosition{}, r.Moment)
		d.Evident = true
		d.costs(c.service.UnusableGap())
		d.raise()
	}
}

func checkFieldsPresent(c Check, v *review) {
	if !v.Standalone || v.criteria.Information == nil {
		return
	}
	if v.IsSealed() && v.Fix.Unreadable == 0 { // there is no telling what it hides
		return
	}
	asked, sent := eitherCell(v.criteria.Information.Fields), eitherCell(v.Fix.Known|v.Fix.Unreadable)
	missing := asked &^ sent & (dissect.Coordinate | servingCell)
	if v.OnWiFi {
		missing &^= servingCell
	}
	if missing == 0 && !v.IsSealed() && unrequestedFields(v) == 0 {
		c.pass(Pass{Rule: FieldMissing, Report: v.Report, Asked: v.criteria.Information.Fields})
	}
	if missing == 0 || v.HasZeroPosition() {
		return
	}
	d := c.draftOfFields(v, lacking{missing})
	if missing.Has(dissect.Coordinate) {
		d.costs(c.service.UnusableGap())
	}
	d.raise()
}
