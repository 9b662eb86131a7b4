package rules

import "locsniff/dissect"

// FieldMissing is a report that lacks what was asked for.
const FieldMissing Name = "field-missing"

func fieldMissing() *Rule {
	return &Rule{
		Name: FieldMissing, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a report lacked a field", "reports lacked a field"},
		When:     "A report lacks the position or the serving cell that was asked for. An LTE or an NR cell will do.",
		Advice:   "See whether it is every report, or only indoors. Check the handset's location permission.",
		onReview: checkFieldsPresent,
	}
}

type lacking struct{ Fields dissect.Fields }

func (f lacking) String() string {
	return "the report lacks " + fieldNames(f.Fields) + ", which the configuration asks for"
}

func checkFieldsPresent(c Check, v *review) {
	if !v.Standalone || v.criteria.Information == nil {
		return
	}
	if v.IsSealed() && v.Fix.Unreadable == 0 { // there is no telling what it hides
		return
	}
	asked, sent := eitherCell(v.criteria.Information.Fields), eitherCell(v.Fix.Known|v.Fix.Unreadable)
	if missing := asked &^ sent & (dissect.Coordinate | servingCell); missing != 0 {
		c.draftOfFields(v, lacking{missing}).raise()
	} else if !v.IsSealed() && unrequestedFields(v) == 0 {
		c.pass(Pass{Rule: FieldMissing, Report: v.Report, Asked: v.criteria.Information.Fields})
	}
}
