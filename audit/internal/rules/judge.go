package rules

import (
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// Court is what the judges of all handsets share.
type Court struct {
	Rules []*Rule
	// Raise takes each draft. It is to be written after that time, or at once if that is 0.
	Raise func(d *Draft, after instant.Time)
	// OnFiring may be nil. The reasons for verdicts are then not worked out.
	OnFiring func(Firing)
	// OnPass may be nil.
	OnPass func(Pass)
	// Track returns where a user really was, or nil. It may be nil.
	Track func(*state.Service) Track

	// review and firing are those in hand, kept here to save allocations.
	review review
	firing firing
}

// Track is where a user really was, as a GPS log shows it.
type Track interface {
	// At returns the true position at a time, if it is known.
	At(time.Time) (dissect.Point, bool)
}

// Judge holds one service of one handset to the rules. It is that service's state.Observer.
type Judge struct {
	court   *Court
	service *state.Service
	// series is the number of the first report in the current unbroken series, in which each is the baseline of the next.
	series state.Sequence
	// undecided holds the drafts that a later report may take back.
	undecided []*Draft
	// lastFailure is the latest refusal, silence or unanswered Request whose finding is still to come, or nil.
	lastFailure *Draft
	memory      memory
}

// Check is one rule at work on one service.
type Check struct {
	*Judge
	rule *Rule
}

// Observe returns the judge of a new service.
func (c *Court) Observe(s *state.Service) state.Observer { return &Judge{court: c, service: s} }

// run calls one check of every rule that has it.
func run[T any](j *Judge, pick func(*Rule) func(Check, T), event T) {
	for _, rule := range j.court.Rules {
		if check := pick(rule); check != nil {
			check(Check{j, rule}, event)
		}
	}
}

// Configured implements state.Observer.
func (j *Judge) Configured(c *state.Configuration) {
	run(j, func(r *Rule) func(Check, *state.Configuration) { return r.onConfiguration }, c)
}

// ConfigurationRefused implements state.Observer.
func (j *Judge) ConfigurationRefused(refusal *state.Refusal) {
	run(j, func(r *Rule) func(Check, *state.Refusal) { return r.onRefusal }, refusal)
}

// ReportFailed implements state.Observer.
func (j *Judge) ReportFailed(f *state.FailedReport) {
	run(j, func(r *Rule) func(Check, *state.FailedReport) { return r.onFailedReport }, f)
}

// RequestOverdue implements state.Observer.
func (j *Judge) RequestOverdue(request *state.Request) {
	run(j, func(r *Rule) func(Check, *state.Request) { return r.onRequest }, request)
}

// Silent implements state.Observer.
func (j *Judge) Silent(s *state.Silence) {
	run(j, func(r *Rule) func(Check, *state.Silence) { return r.onSilence }, s)
}

// Unconfigured implements state.Observer.
func (j *Judge) Unconfigured(w *state.Wait) {
	run(j, func(r *Rule) func(Check, *state.Wait) { return r.onWait }, w)
}

// Unreachable implements state.Observer.
func (j *Judge) Unreachable(out *state.OutOfReach) {
	run(j, func(r *Rule) func(Check, *state.OutOfReach) { return r.onUnreachable }, out)
}

// Alerted implements state.Observer.
func (j *Judge) Alerted(alert *state.Alert) {
	run(j, func(r *Rule) func(Check, *state.Alert) { return r.onAlert }, alert)
}

// Closed implements state.Observer.
func (j *Judge) Closed(at state.Moment) {
	run(j, func(r *Rule) func(Check, state.Moment) { return r.onClose }, at)
}

// TookOver implements state.Observer.
func (j *Judge) TookOver(old state.Observer) {
	theirs := &old.(*Judge).memory
	j.memory.carried = theirs.carried
	Check{Judge: j}.endStandstill(j.service.Fleet().Clock.Now, nil)
	j.memory.standstill, theirs.standstill = theirs.standstill, nil
}

// Reported implements state.Observer.
func (j *Judge) Reported(report *state.Report) {
	v := &j.court.review
	*v = review{Report: report}
	j.dropOvertaken(report)
	run(j, func(r *Rule) func(Check, *state.Report) { return r.onReport }, report)
	if j.service.Config.InForce == nil {
		for _, id := range report.Fix.Triggers {
			j.firingOf(v, id, nil).unverifiable("the capture lacks the configuration")
		}
	} else {
		j.review(v)
	}
	run(j, func(r *Rule) func(Check, *state.Report) { return r.afterReport }, report)
}

// dropOvertaken takes back what was found against a report that has turned out to have another before it.
func (j *Judge) dropOvertaken(late *state.Report) {
	if !late.OutOfOrder {
		return
	}
	for _, d := range slices.Clone(j.undecided) {
		if late.Made().Before(d.against) {
			d.Close()
		}
	}
}
