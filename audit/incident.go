package audit

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// SilentCapture is the Place of an incident in which the capture has no packet at all.
const SilentCapture = "capture-silent"

// IncidentID numbers the incidents of a run, from 1.
type IncidentID int

// Incident is one outage that several findings share. Its Detail names no user.
type Incident struct {
	ID         IncidentID
	Start, End time.Time
	// Cause is CauseServer, CauseNetwork or CauseCell. It is CauseUnknown where the capture itself was silent.
	Cause Cause
	// Place is the cell or the server's address, SilentCapture, or empty for the whole network.
	Place string
	// Subjects lists who was touched, each once.
	Subjects []Subject
	Findings int
	Detail   string
	Frames   []capture.Frame
}

// Users returns the names of those who were touched, each once and sorted.
func (i Incident) Users() []dissect.Identity {
	users := make([]dissect.Identity, len(i.Subjects))
	for n, s := range i.Subjects {
		users[n] = s.User()
	}
	slices.Sort(users)
	return slices.Compact(users)
}

// incidents holds those that may still grow.
type incidents struct {
	open []*incident
	// latest is the newest open one of each cause and place.
	latest map[incidentKey]*incident
	count  IncidentID
}

type incidentKey struct {
	cause Cause
	place string
}

type incident struct {
	Incident
	auditor *Auditor
	span
	evidence []moment
	subjects map[Subject]bool
	// outages and gap are where its findings come from, and so tell when no more can.
	outages []*outage
	gap     *gap
	// quietAfter is when a further finding would no longer belong to it.
	quietAfter instant.Time
	closed     bool
}

func (a *Auditor) openIncident(key incidentKey) *incident {
	all := &a.incidents
	all.count++
	i := &incident{Incident: Incident{ID: all.count, Cause: key.cause, Place: key.place}, auditor: a, subjects: map[Subject]bool{}}
	if all.latest == nil {
		all.latest = map[incidentKey]*incident{}
	}
	all.open, all.latest[key] = append(all.open, i), i
	i.quietAfter = a.now.Add(3 * evidenceWait)
	a.agenda.Add(i.quietAfter, i)
	return i
}

// joinIncident puts a finding with those of the same cause and place that it overlaps in time.
func (p *pending) joinIncident(v *verdict) {
	f, key := p.failure, incidentKey{v.cause, v.place}
	a := f.subject.auditor
	// A refusal is over in a moment, so those of one outage only come close to each other.
	slack := max(min(f.period, maxLag), transactionTimeout) + a.options.Tolerance
	reach := f.span
	if v.cause == CauseServer {
		reach = span{f.from.Add(-slack), f.until.Add(slack)}
	}
	i := a.incidents.latest[key]
	if v.outage != nil && v.outage.incident != nil && !v.outage.incident.closed && v.outage.incident.Cause == v.cause {
		i = v.outage.incident
	} else if i == nil || !i.overlaps(reach) {
		i = a.openIncident(key)
		i.span, i.evidence = f.span, slices.Clone(v.evidence)
	}
	if v.outage != nil && v.outage.incident != i {
		v.outage.incident, i.outages = i, append(i.outages, v.outage)
	}
	i.span, i.Detail = span{min(i.from, f.from), max(i.until, f.until)}, v.reason
	i.add(p, slack)
}

// joinSilentCapture puts a withheld finding with the span that withheld it, if that was one with no packet at all.
func (p *pending) joinSilentCapture() {
	if l := p.failure.silence(); l != nil && l.gap != nil && l.gap.incident != nil && !l.gap.incident.closed {
		l.gap.incident.add(p, l.gap.longest)
	}
}

func (i *incident) add(p *pending, slack time.Duration) {
	p.Incident = i.ID
	i.Findings++
	i.quietAfter = max(i.quietAfter, i.auditor.now.Add(slack+2*evidenceWait))
	if !i.subjects[p.Subject] {
		i.subjects[p.Subject] = true
		i.Subjects = append(i.Subjects, p.Subject)
	}
}

// run closes the incident once its findings are written and most of its users are back.
func (i *incident) run(due instant.Time) {
	a := i.auditor
	unfinished := i.gap != nil && (i.gap.open() || due < i.gap.tap.unsettledUntil.Add(a.outages.lag+2*evidenceWait)) ||
		slices.ContainsFunc(i.outages, func(u *outage) bool { return u.unwritten > 0 || 5*u.back < 4*u.lapses })
	if unfinished {
		i.quietAfter = max(i.quietAfter, due.Add(evidenceWait))
	}
	if !a.finished && !a.waits(i, due, i.quietAfter) {
		a.incidents.open = slices.DeleteFunc(a.incidents.open, func(o *incident) bool { return o == i })
		i.close()
	}
}

func (a *Auditor) closeIncidents() {
	for _, i := range a.incidents.open {
		i.close()
	}
	a.incidents.open = nil
}

func (i *incident) close() {
	a, key := i.auditor, incidentKey{i.Cause, i.Place}
	i.closed = true
	if a.incidents.latest[key] == i {
		delete(a.incidents.latest, key)
	}
	if i.gap != nil {
		i.gap.describe()
	}
	i.Start, i.End, i.Frames = i.from.UTC(), i.end().UTC(), a.files.frames(i.evidence...)
	if a.options.OnIncident != nil {
		a.options.OnIncident(i.Incident)
	}
}

// end is when the users were back. One who stays away much longer than the rest doesn't draw the incident out.
func (i *incident) end() instant.Time {
	var ends []instant.Time
	var period time.Duration
	for _, u := range i.outages {
		ends, period = append(ends, u.ends...), max(period, u.period)
	}
	if len(ends) == 0 {
		return i.until
	}
	slices.Sort(ends)
	most := ends[(len(ends)-1)*4/5]
	after, _ := slices.BinarySearch(ends, most.Add(period)+1)
	return ends[after-1]
}
