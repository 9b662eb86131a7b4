package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// Pass is a report that was put to a rule and kept it.
type Pass struct {
	Service *state.Service
	Report  *state.Report
	Rule    Name
	Kind    dissect.TriggerKind
	Asked   dissect.Fields
}

func (j *Judge) pass(p Pass) {
	if j.court.OnPass != nil {
		p.Service = j.service
		j.court.OnPass(p)
	}
}

// TriggerKind returns the kind of the draft's trigger, where the configuration that it rests on has that.
func (d *Draft) TriggerKind() dissect.TriggerKind {
	if d.restsOn == nil || d.Trigger == "" {
		return dissect.OtherTrigger
	}
	for _, emergency := range [...]bool{false, true} {
		if t := d.restsOn.Criteria(emergency).Find(d.Trigger); t != nil {
			return t.Kind
		}
	}
	return dissect.OtherTrigger
}
