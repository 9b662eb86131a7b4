package rules

import "locsniff/dissect"

// FieldUnrequested is a report that gives away what was not asked for.
const FieldUnrequested Name = "field-unrequested"

func fieldUnrequested() *Rule {
	return &Rule{
		Name: FieldUnrequested, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a report gave away a field", "reports gave away a field"},
		When:     "A report gives a field that the configuration did not ask for.",
		Advice:   "Check whether policy allows that field. The client may always send everything.",
		onReview: checkFieldsAskedFor,
	}
}

type surplus struct{ Fields dissect.Fields }

func (f surplus) String() string {
	return "the report gives " + fieldNames(f.Fields) + ", which the configuration does not ask for"
}

func checkFieldsAskedFor(c Check, v *review) {
	if extra := unrequestedFields(v); extra != 0 {
		c.draftOfFields(v, surplus{extra}).raise()
	}
}

func unrequestedFields(v *review) dissect.Fields {
	if !v.Standalone || v.criteria.Information == nil || v.rules.Partial().Holds() {
		return 0
	}
	return v.Fix.Known & requestable &^ eitherCell(v.criteria.Information.Fields|v.criteria.MayAsk)
}
