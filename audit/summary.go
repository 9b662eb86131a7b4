package audit

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/prefetch"
)

// Summary sums up one user and service, over all of the user's handsets.
type Summary struct {
	Subject
	Reports  int
	Triggers []TriggerSummary // in order of first appearance
	Requests Latency
	// Limits lists what kept the audit from judging all of this subject's reporting. With none, it was fully audited.
	Limits []Limit
	// Located, Lost and Unobserved add up the spans that name this user and service.
	Located, Lost, Unobserved time.Duration
	// UsualInterval is the longest of the last eight intervals between reports, silences aside; 0 with fewer than three.
	UsualInterval time.Duration
}

// TriggerSummary counts the firings of one trigger. With all counts zero, it never fired.
type TriggerSummary struct {
	Trigger                                       dissect.TriggerID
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

// maxRows caps the triggers that a summary tells apart. The rest share one more row.
const maxRows = 256

// tally is a Summary in the making. The handsets that a user moves between share one.
type tally struct {
	Subject
	reports int
	rows    []*row
	// latency is nil until there is a Request.
	latency *Latency
	usual   time.Duration
	limits  limitSet
	// holders counts the subjects and the waiting findings that may still change it.
	holders int32
	// index is its place among the open tallies.
	index int32

	// firstRow is the room for the first of rows, and firstRows for a list of only that.
	firstRow  row
	firstRows [1]*row
}

// row is a trigger's line in the summary. An ID gets a new row when its criterion changes.
type row struct {
	id dissect.TriggerID
	// criterion is nil for an ID that no configuration had.
	criterion                                     *criterion
	confirmed, contradicted, unverifiable, missed int32
	// configurations counts those that had the trigger and were not refused.
	configurations int32
	emergencyOnly  bool
}

func (r *row) description() string {
	if r.criterion == nil {
		return ""
	}
	return r.criterion.description
}

func (t *tally) requests() *Latency {
	if t.latency == nil {
		t.latency = new(Latency)
	}
	return t.latency
}

func (t *tally) configuredRow(c *criterion, emergency bool) *row {
	r := t.rowFor(c.ID, c)
	r.emergencyOnly = emergency && (r.emergencyOnly || r.configurations == 0)
	r.configurations++
	return r
}

// rowFor returns the row of an ID with that criterion or, where the criterion is nil, its latest row.
func (t *tally) rowFor(id dissect.TriggerID, c *criterion) *row {
	for _, r := range slices.Backward(t.rows) {
		if r.id == id && (c == nil || r.criterion == nil || r.criterion.description == c.description) {
			r.criterion = cmp.Or(r.criterion, c)
			return r
		}
	}
	switch {
	case len(t.rows) == 0:
		t.firstRow = row{id: id, criterion: c}
		t.rows = append(t.firstRows[:0], &t.firstRow)
	case len(t.rows) < maxRows:
		t.rows = append(t.rows, &row{id: id, criterion: c})
	case len(t.rows) == maxRows:
		t.rows = append(t.rows, &row{criterion: &criterion{description: "all triggers after the first 256"}})
	}
	return t.rows[len(t.rows)-1]
}

// add counts another tally of the same user in.
func (t *tally) add(o *tally) {
	t.Subject, t.usual = o.Subject, cmp.Or(o.usual, t.usual)
	t.reports += o.reports
	t.limits |= o.limits
	if o.latency != nil {
		t.requests().add(*o.latency)
	}
	for _, theirs := range o.rows {
		r := t.rowFor(theirs.id, theirs.criterion)
		r.emergencyOnly = theirs.emergencyOnly && (r.emergencyOnly || r.configurations == 0)
		r.configurations += theirs.configurations
		r.confirmed += theirs.confirmed
		r.contradicted += theirs.contradicted
		r.unverifiable += theirs.unverifiable
		r.missed += theirs.missed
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

func (t *tally) summary() Summary {
	s := Summary{Subject: t.Subject, Reports: t.reports, Limits: t.limits.list(), UsualInterval: t.usual}
	if t.latency != nil {
		s.Requests = *t.latency
	}
	for _, r := range t.rows {
		if r.configurations > 0 || r.confirmed+r.contradicted+r.unverifiable+r.missed > 0 {
			s.Triggers = append(s.Triggers, TriggerSummary{
				Trigger: r.id, Criterion: r.description(), EmergencyOnly: r.emergencyOnly,
				Confirmed: int(r.confirmed), Contradicted: int(r.contradicted), Unverifiable: int(r.unverifiable), Missed: int(r.missed),
			})
		}
	}
	return s
}

// tallies holds those that may still change, and one for each user and service of those that can't.
type tallies struct {
	open   []*tally
	closed map[tallyKey]*tally
	// onClose, if set, takes the latter in place of closed.
	onClose func(Summary)
}

type tallyKey struct {
	user    dissect.Identity
	service dissect.Service
}

func (ts *tallies) add(s Subject) *tally {
	t := &tally{Subject: s, index: int32(len(ts.open))}
	ts.open = append(ts.open, t)
	return t
}

// release closes a tally that nothing holds any more, so that memory follows the users and not their shifts.
func (ts *tallies) release(t *tally) {
	t.holders--
	if t.holders > 0 {
		return
	}
	last := ts.open[len(ts.open)-1]
	ts.open[t.index], last.index = last, t.index
	ts.open = slices.Delete(ts.open, len(ts.open)-1, len(ts.open))
	if ts.onClose != nil {
		ts.onClose(t.summary())
		return
	}
	if ts.closed == nil {
		ts.closed = map[tallyKey]*tally{}
	}
	key := tallyKey{t.User(), t.Service}
	if ts.closed[key] == nil {
		ts.closed[key] = t
	} else {
		ts.closed[key].add(t)
	}
}

// handOver gives onClose all that are still open at the end.
func (ts *tallies) handOver() {
	if ts.onClose == nil {
		return
	}
	for i, t := range ts.open {
		prefetch.Value(ts.open[min(i+lookAhead, len(ts.open)-1)].Handset)
		ts.onClose(t.summary())
	}
	ts.open = nil
}

// Summaries sums up each user and service so far, in that order.
func (a *Auditor) Summaries() []Summary {
	if !a.finished {
		for h := range a.handsets.Values() {
			h.each((*subject).updateTally)
		}
	}
	type named struct {
		tallyKey
		*tally
	}
	all := make([]named, 0, len(a.tallies.closed)+len(a.tallies.open))
	for _, t := range slices.Concat(slices.Collect(maps.Values(a.tallies.closed)), a.tallies.open) {
		all = append(all, named{tallyKey{t.User(), t.Service}, t})
	}
	slices.SortStableFunc(all, func(a, b named) int { return cmp.Or(cmp.Compare(a.user, b.user), cmp.Compare(a.service, b.service)) })
	summaries := make([]Summary, 0, len(all))
	for len(all) > 0 {
		var sum tally
		for first := all[0].tallyKey; len(all) > 0 && all[0].tallyKey == first; all = all[1:] {
			sum.add(all[0].tally)
		}
		summaries = append(summaries, sum.summary())
	}
	return summaries
}
