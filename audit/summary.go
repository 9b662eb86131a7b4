package audit

import (
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// Summary sums up one user and service, over all of the user's handsets.
type Summary struct {
	HandsetService
	Reports  int
	Triggers []TriggerSummary // in order of first appearance
	Requests Latency
	// Limits lists why some of the time is unobserved. With none, it was fully audited.
	Limits []Limit
	// Located, Lost and Unobserved add up the spans that name this user and service.
	Located, Lost, Unobserved time.Duration
	// UsualInterval is the longest of the last eight intervals between reports, silences aside; 0 with fewer than three.
	UsualInterval time.Duration
}

// TriggerSummary counts the firings of one trigger. With all counts zero, it never fired.
type TriggerSummary struct {
	Trigger dissect.TriggerID
	// Definition is nil for an ID that no configuration had. Criterion is the same in a few words.
	Definition                                    *dissect.Trigger
	Criterion                                     string
	Confirmed, Contradicted, Unverifiable, Missed int
	// EmergencyOnly marks a trigger that only the emergency criteria had, so that it need never have fired.
	EmergencyOnly bool
}

// Latency is the time from a Request to the report that answers it.
type Latency struct {
	// Sent leaves out the Requests that were refused. Answered includes late answers.
	Sent, Answered int
	Min, Mean, Max time.Duration
}

// Summaries sums up each user and service so far, in that order.
func (a *Auditor) Summaries() []Summary {
	a.fleet.UpdateTallies()
	var summaries []Summary
	for t := range a.fleet.Tallies.Sums {
		if !t.IsEmpty() {
			summaries = append(summaries, summaryOf(t))
		}
	}
	return summaries
}

func summaryOf(t *state.Tally) Summary {
	s := Summary{HandsetService: HandsetService{t.Handset, t.Service}, Reports: t.Reports, Limits: limitsOf(t.Limits), UsualInterval: t.UsualInterval}
	s.Located, s.Lost, s.Unobserved = t.Time[state.Located], t.Time[state.Lost], t.Time[state.Unobserved]
	if t.Requests != nil {
		s.Requests = Latency(*t.Requests)
	}
	for _, r := range t.Rows {
		if r.Configurations > 0 || r.Confirmed+r.Contradicted+r.Unverifiable+r.Missed > 0 {
			s.Triggers = append(s.Triggers, TriggerSummary{
				Trigger: r.ID, Criterion: r.Description(), EmergencyOnly: r.EmergencyOnly,
				Confirmed: int(r.Confirmed), Contradicted: int(r.Contradicted), Unverifiable: int(r.Unverifiable), Missed: int(r.Missed),
			})
			if r.Definition != nil {
				s.Triggers[len(s.Triggers)-1].Definition = r.Definition.Trigger
			}
		}
	}
	return s
}
