package audit

import (
	"locsniff/audit/internal/rules"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Pass is a report that was put to a rule and kept it. It tells a rule that held from one that never applied.
type Pass struct {
	HandsetService
	Fix *timeline.Fix
	// Rule is the finding that the report would otherwise have had: [TriggerSpurious] for a confirmed firing,
	// [UnknownTrigger], [MinInterval], [FieldMissing], or [ReportUnsolicited] for the answer to a Request.
	Rule Name
	// Kind is that of the trigger, for the first two.
	Kind dissect.TriggerKind
	// Asked is the fields that the configuration asks for, for FieldMissing.
	Asked dissect.Fields
}

func (a *Auditor) writePass(p rules.Pass) {
	a.options.OnPass(Pass{HandsetService: serviceOf(p.Service), Fix: p.Report.Fix, Rule: Name(p.Rule), Kind: p.Kind, Asked: p.Asked})
}
