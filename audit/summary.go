package audit

import (
	"cmp"
	"slices"

	"locsniff/dissect"
)

// maxRows caps the triggers that a subject's summary tells apart. The rest share one more row.
const maxRows = 256

// row is a trigger's line in the summary. An ID gets a new row when its criterion changes.
type row struct {
	TriggerSummary
	// configurations counts those that had the trigger and were not refused.
	configurations int
}

func (s *subject) configuredRow(t *dissect.Trigger, emergency bool) *row {
	criterion := Describe(t)
	i := slices.IndexFunc(s.rows, func(r *row) bool { return r.Trigger == t.ID && (r.Criterion == criterion || r.Criterion == "") })
	var r *row
	if i >= 0 {
		r = s.rows[i]
	} else {
		r = s.addRow(t.ID)
	}
	if r.Criterion == "" {
		r.Criterion = criterion
	}
	r.EmergencyOnly = emergency && (r.EmergencyOnly || r.configurations == 0)
	r.configurations++
	return r
}

// namedRow returns the latest row of an ID that is not in force.
func (s *subject) namedRow(id dissect.TriggerID) *row {
	for _, r := range slices.Backward(s.rows) {
		if r.Trigger == id {
			return r
		}
	}
	return s.addRow(id)
}

func (s *subject) addRow(id dissect.TriggerID) *row {
	switch {
	case len(s.rows) < maxRows:
		s.rows = append(s.rows, &row{TriggerSummary: TriggerSummary{Trigger: id}})
	case len(s.rows) == maxRows:
		s.rows = append(s.rows, &row{TriggerSummary: TriggerSummary{Criterion: "all triggers after the first 256"}})
	}
	return s.rows[len(s.rows)-1]
}

// Summaries sums up each subject so far, by user and then service.
func (a *Auditor) Summaries() []Summary {
	all := make([]Summary, len(a.subjects))
	for i, s := range a.subjects {
		all[i] = Summary{Subject: s.Subject, Reports: s.reports, Requests: s.requests.latency}
		for _, r := range s.rows {
			if r.configurations > 0 || r.Confirmed+r.Contradicted+r.Unverifiable+r.Missed > 0 {
				all[i].Triggers = append(all[i].Triggers, r.TriggerSummary)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Summary) int {
		return cmp.Or(cmp.Compare(a.User(), b.User()), cmp.Compare(a.Service, b.Service))
	})
	return all
}
