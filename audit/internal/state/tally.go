package state

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// maxRows caps the triggers that a tally tells apart. The rest share one more row.
const maxRows = 256

// Tally counts for one user and service. The handsets that a user moves between share one.
type Tally struct {
	Handset *timeline.Handset
	Service dissect.Service
	Limits  Limits
	Reports int
	// Time adds up its spans in each State.
	Time [Lost + 1]time.Duration
	Rows []*Row
	// Requests is nil until there is one.
	Requests      *Latency
	UsualInterval time.Duration

	// holders counts the services and the waiting findings that may still change it.
	holders int32
	// index is its place among the open tallies.
	index int32
}

// Row counts the firings of one trigger. An ID gets a new row when its definition changes.
type Row struct {
	ID dissect.TriggerID
	// Definition is nil for an ID that no configuration had.
	Definition                                    *Definition
	Confirmed, Contradicted, Unverifiable, Missed int32
	// Configurations counts those that had the trigger and were not refused.
	Configurations int32
	EmergencyOnly  bool
}

// Latency is the time from a Request to the report that answers it.
type Latency struct {
	// Sent leaves out the Requests that were refused. Answered includes late answers.
	Sent, Answered int
	Min, Mean, Max time.Duration
}

// Description is empty for an ID that no configuration had.
func (r *Row) Description() string {
	if r.Definition == nil {
		return ""
	}
	return r.Definition.Description
}

// IsEmpty reports whether there is nothing to tell, as of a service that a handset only logged on to.
func (t *Tally) IsEmpty() bool {
	return t.Reports == 0 && len(t.Rows) == 0 && t.Requests == nil && t.Time == [Lost + 1]time.Duration{}
}

// Hold keeps the tally open until Tallies.Release.
func (t *Tally) Hold() { t.holders++ }

func (t *Tally) latency() *Latency {
	if t.Requests == nil {
		t.Requests = new(Latency)
	}
	return t.Requests
}

// RowOf returns the latest row of an ID.
func (t *Tally) RowOf(id dissect.TriggerID) *Row { return t.row(id, nil) }

func (t *Tally) configuredRow(d *Definition, emergency bool) *Row {
	r := t.row(d.ID, d)
	r.EmergencyOnly = emergency && (r.EmergencyOnly || r.Configurations == 0)
	r.Configurations++
	return r
}

func (t *Tally) row(id dissect.TriggerID, d *Definition) *Row {
	for _, r := range slices.Backward(t.Rows) {
		if r.ID == id && (d == nil || r.Definition == nil || r.Definition.Description == d.Description) {
			r.Definition = cmp.Or(r.Definition, d)
			return r
		}
	}
	switch {
	case len(t.Rows) < maxRows:
		t.Rows = append(t.Rows, &Row{ID: id, Definition: d})
	case len(t.Rows) == maxRows:
		t.Rows = append(t.Rows, &Row{Definition: &Definition{Description: "all triggers after the first 256"}})
	}
	return t.Rows[len(t.Rows)-1]
}

// add counts in another tally of the same user.
func (t *Tally) add(o *Tally) {
	t.Handset, t.Service, t.UsualInterval = o.Handset, o.Service, cmp.Or(o.UsualInterval, t.UsualInterval)
	t.Reports += o.Reports
	t.Limits |= o.Limits
	for state, sum := range o.Time {
		t.Time[state] += sum
	}
	if o.Requests != nil {
		t.latency().add(*o.Requests)
	}
	for _, theirs := range o.Rows {
		r := t.row(theirs.ID, theirs.Definition)
		r.EmergencyOnly = theirs.EmergencyOnly && (r.EmergencyOnly || r.Configurations == 0)
		r.Configurations += theirs.Configurations
		r.Confirmed += theirs.Confirmed
		r.Contradicted += theirs.Contradicted
		r.Unverifiable += theirs.Unverifiable
		r.Missed += theirs.Missed
	}
}

func (l *Latency) add(o Latency) {
	l.Sent += o.Sent
	if o.Answered == 0 {
		return
	}
	if l.Answered == 0 || o.Min < l.Min {
		l.Min = o.Min
	}
	total := l.Mean*time.Duration(l.Answered) + o.Mean*time.Duration(o.Answered)
	l.Answered += o.Answered
	l.Max, l.Mean = max(l.Max, o.Max), total/time.Duration(l.Answered)
}
