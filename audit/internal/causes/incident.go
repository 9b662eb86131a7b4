package causes

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit/internal/rules"
	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/internal/instant"
)

// SilentCapture is the Place of an incident in which the capture has no packet at all.
const SilentCapture = "capture-silent"

// IncidentID numbers the incidents of a run, from 1.
type IncidentID int

// Incident is the findings of one cause and place that overlap in time.
type Incident struct {
	ID IncidentID
	state.Interval
	Cause    rules.Cause
	Place    string
	Reason   string
	Evidence []state.Moment
	// Services lists those that it touched, each once.
	Services []*state.Service
	Findings int

	all     *incidents
	touched map[*state.Service]bool
	// outages and blackout are where its findings come from, and so tell when no more can.
	outages  []*outage
	blackout *state.Blackout
	// quietAfter is when a further finding would no longer belong to it.
	quietAfter instant.Time
	closed     bool
}

// incidents holds those that may still grow.
type incidents struct {
	finder  *Finder
	onClose func(*Incident)
	open    []*Incident
	// latest is the newest open one of each cause and place.
	latest    map[incidentKey]*Incident
	blackouts map[*state.Blackout]*Incident
	count     IncidentID
}

type incidentKey struct {
	cause rules.Cause
	place string
}

func (all *incidents) begin(key incidentKey) *Incident {
	clock := &all.finder.fleet.Clock
	all.count++
	i := &Incident{ID: all.count, Cause: key.cause, Place: key.place, all: all, touched: map[*state.Service]bool{}}
	all.open, all.latest[key] = append(all.open, i), i
	i.quietAfter = clock.Now.Add(3 * state.EvidenceWait)
	clock.At(i.quietAfter, i)
	return i
}

// join puts a failure with those of the same cause and place that it overlaps in time.
func (all *incidents) join(f failure, g *Grounds) IncidentID {
	key, u := incidentKey{g.Cause, g.place}, g.outage
	slack := max(min(f.Period, state.LongestWait), state.TransactionTimeout) + f.service.Tolerance()
	reach := f.Interval
	if u == nil { // a refusal is over in a moment, so those of one outage only come close to each other
		reach = state.Between(f.From.Add(-slack), f.Until.Add(slack))
	}
	i := all.latest[key]
	switch {
	case u != nil && u.incident != nil && !u.incident.closed && u.incident.Cause == g.Cause:
		i = u.incident
	case i == nil || !i.Overlaps(reach):
		i = all.begin(key)
		i.Interval, i.Evidence = f.Interval, slices.Clone(g.evidence)
	}
	if u != nil && u.incident != i {
		u.incident, i.outages = i, append(i.outages, u)
	}
	i.Interval = state.Between(min(i.From, f.From), max(i.Until, f.Until))
	if !g.minor || i.Reason == "" {
		i.Reason = g.Reason
	}
	if g.Cause == rules.CauseServer && (f.Report == nil || f.Report.Status == 0) { // the refusals of the same outage are still waiting
		slack += all.finder.fleet.RetryWait()
	}
	i.add(f.service, slack)
	return i.ID
}

func (all *incidents) openBlackout(b *state.Blackout) {
	i := all.begin(incidentKey{rules.CauseUnknown, SilentCapture})
	i.blackout, all.blackouts[b] = b, i
}

// joinBlackout puts a withheld failure with the blackout that it fell in, if any.
func (all *incidents) joinBlackout(f failure) IncidentID {
	silence := f.Within()
	if silence == nil || all.blackouts[silence.Blackout] == nil {
		return 0
	}
	i := all.blackouts[silence.Blackout]
	i.add(f.service, silence.Blackout.LongestPeriod)
	return i.ID
}

func (all *incidents) closeAll() {
	for _, i := range all.open {
		i.close()
	}
	all.open = nil
}

func (i *Incident) add(s *state.Service, slack time.Duration) {
	i.Findings++
	i.quietAfter = max(i.quietAfter, s.Fleet().Clock.Now.Add(slack+2*state.EvidenceWait))
	if !i.touched[s] {
		i.touched[s] = true
		i.Services = append(i.Services, s)
	}
}

// Run closes the incident once its findings are written and most of its users are back.
func (i *Incident) Run(due instant.Time) {
	fleet, b := i.all.finder.fleet, i.blackout
	blackoutGoesOn := b != nil && (b.Lasts() || due < b.SettledAt().Add(fleet.Lag()+2*state.EvidenceWait))
	if blackoutGoesOn || slices.ContainsFunc(i.outages, (*outage).goesOn) {
		i.quietAfter = max(i.quietAfter, due.Add(state.EvidenceWait))
	}
	if fleet.Clock.IsFinished() || fleet.Clock.Postpones(i, due, i.quietAfter) {
		return
	}
	i.all.open = slices.DeleteFunc(i.all.open, func(o *Incident) bool { return o == i })
	i.close()
}

func (i *Incident) close() {
	i.closed = true
	if key := (incidentKey{i.Cause, i.Place}); i.all.latest[key] == i {
		delete(i.all.latest, key)
	}
	if b := i.blackout; b != nil {
		delete(i.all.blackouts, b)
		i.Interval, i.Evidence = state.Between(b.From, min(b.Until, i.all.finder.fleet.Clock.Now)), []state.Moment{b.End}
		i.Reason = fmt.Sprintf("the capture has no packet at all for %s: either the tap was down, or everything was", words.Seconds(i.Until.Sub(i.From)))
	}
	i.Until = i.end()
	i.all.onClose(i)
}

// end is when the users were back. One who stays away much longer than the rest doesn't draw the incident out.
func (i *Incident) end() instant.Time {
	var returns []instant.Time
	var period time.Duration
	for _, u := range i.outages {
		returns, period = append(returns, u.returns...), max(period, u.period)
	}
	if len(returns) == 0 {
		return i.Until
	}
	slices.Sort(returns)
	most := returns[(len(returns)-1)*4/5]
	after, _ := slices.BinarySearch(returns, most.Add(period)+1)
	return returns[after-1]
}
