package rules

import (
	"cmp"
	"slices"
	"time"

	"locsniff/audit/internal/state"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// repeatWait is how long a fault that the radio could explain waits for a second one, or for a sign of holes in the coverage.
const repeatWait = 5 * time.Minute

// Draft is a finding that waits for its evidence. It is written once, and never changed after that.
type Draft struct {
	Service  *state.Service
	Name     Name
	Severity Severity
	Cause    Cause
	// Since is the start of the time that it covers, or 0 for a moment.
	Time, Since instant.Time
	Trigger     dissect.TriggerID
	Facts       Facts
	Evidence    []state.Moment
	// Place is where the user had last been seen.
	Place state.Place
	// Failure is set where a location didn't arrive, and a cause has to be found.
	Failure *Failure
	// Relay is set where a location didn't get from the server to a console as it should.
	Relay *Relay
	// Evident marks one that no missing message could explain.
	Evident bool

	// Original is the name that an inconclusive finding would have had.
	Original Name
	// Doubt is what withheld or weakened it. Lowered is set where that made a warning of an error.
	Doubt   state.Doubt
	Lowered bool

	judge  *Judge
	raised instant.Time
	closed bool
	// restsOn is the configuration that it rests on, or nil. A message lost towards the handset may have changed that.
	restsOn *state.RulesInForce
	// needsAllIn is the time in which a message lost from the handset would explain it.
	needsAllIn state.Interval
	// lowering makes it a warning, and withholding makes it inconclusive, whatever else turns up.
	lowering, withholding state.Doubt
	// delayable is set where a slow link would explain it, and no timestamp rules that out.
	delayable bool
	// streak is set where one report that the radio lost would explain it, but not the same fault again and again.
	streak *state.Streak
	// faults is set where one exchange that the tap lost would explain it, but not the same fault again.
	faults *state.Streak
	// betweenFiles holds where a configuration that fell between two files would explain it.
	betweenFiles state.Doubt
	// gap is the time that it cost, or nil.
	gap *state.Gap
	// timing is by how much the handset was early or late, in a finding that a step of the tap's clock could explain.
	timing time.Duration
	// against is the report that was held against its baseline. One that turns up later, but was made before it, takes the finding back.
	against state.Made
	// missed is the summary's row that counts it as a missed firing, or nil.
	missed *state.Row
	// stands, if set, looks at the evidence that came while the draft waited. It may add to the draft.
	stands func() bool
	// readyAt, if set, says when that evidence will be in.
	readyAt func() instant.Time
}

// Failure is a location that didn't arrive. One of Silence, Request, Report and OutOfReach is set.
type Failure struct {
	state.Interval
	// Period is the handset's reporting period, and 0 where it has none.
	Period     time.Duration
	Silence    *state.Silence
	Request    *state.Request
	Report     *state.FailedReport
	OutOfReach *state.OutOfReach
}

// Within returns the silence that the failure is, or falls in. It may be nil.
func (f *Failure) Within() *state.Silence {
	if r := f.Request; r != nil && r.Silence != nil && !r.Silence.CalledOff {
		return r.Silence
	}
	return f.Silence
}

// draft begins a finding of the check's rule.
func (c Check) draft(at instant.Time, facts Facts, evidence ...state.Moment) *Draft {
	return &Draft{
		Service: c.service, Name: c.rule.Name, Severity: c.rule.Severity, Cause: c.rule.Cause,
		Time: at, Facts: facts, Evidence: slices.Clone(evidence), Place: c.service.Place, judge: c.Judge,
	}
}

// raise lets the draft wait for its evidence, from its own time on.
func (d *Draft) raise() { d.raiseAt(d.Time) }

func (d *Draft) raiseAt(at instant.Time) {
	d.raised = at
	d.Service.Tally.Hold()
	if d.isAgainstBaseline() {
		d.judge.undecided = append(d.judge.undecided, d)
	}
	if d.Failure != nil && d.Failure.isPlain() {
		d.judge.lastFailure = d
	}
	d.judge.court.Raise(d, at.Add(state.EvidenceWait))
}

// raiseNow writes a finding that no later message can change.
func (d *Draft) raiseNow() {
	d.Evident = true
	d.Service.Tally.Hold()
	d.judge.court.Raise(d, 0)
}

func (d *Draft) isAgainstBaseline() bool { return d.against.Arrived != 0 }

// IsClosed reports whether it has been written or taken back.
func (d *Draft) IsClosed() bool { return d.closed }

// Close ends a draft, written or not.
func (d *Draft) Close() {
	if d.closed {
		return
	}
	d.closed = true
	if d.gap != nil {
		d.gap.Release()
	}
	if d.judge.lastFailure == d {
		d.judge.lastFailure = nil
	}
	d.judge.undecided = slices.DeleteFunc(d.judge.undecided, func(o *Draft) bool { return o == d })
	d.Service.Fleet().Tallies.Release(d.Service.Tally)
}

// ReadyAt returns when the evidence that is known to be on its way will be in.
func (d *Draft) ReadyAt(now instant.Time) instant.Time {
	ready := max(d.Service.Handset.SettledAt(now), d.nextReportAt(now))
	if d.readyAt != nil {
		ready = max(ready, d.readyAt())
	}
	if (d.streak.IsLone() || d.delayable) && !d.Service.Fleet().Clock.IsLive() {
		ready = max(ready, min(now.Add(state.EvidenceWait), d.raised.Add(repeatWait)))
	}
	if d.faults.IsLone() && !d.Service.Fleet().Clock.IsLive() {
		ready = max(ready, min(now.Add(state.EvidenceWait), d.raised.Add(againWithin)))
	}
	return ready
}

// Settle reports whether there is anything to write, now that the evidence is in. The draft may have become inconclusive.
func (d *Draft) Settle() bool {
	if d.stands != nil && !d.stands() {
		return false
	}
	if d.timing != 0 && d.timing <= d.Service.Handset.ClockStep(state.Between(d.Since, d.Time)) {
		d.gap.Dismiss()
		return false
	}
	doubt := d.withholding.Or(d.Service.Losses().In(state.From, d.needsAllIn))
	return !doubt.Holds() || d.withhold(doubt)
}

// RestsOnGiven reports whether it rests on a configuration from outside the capture.
func (d *Draft) RestsOnGiven() bool { return d.restsOn != nil && d.restsOn.Given }

// Weigh lowers a finding that has its cause by the first doubt that holds.
func (d *Draft) Weigh() {
	d.Doubt = d.firstDoubt()
	switch {
	case d.Doubt.Holds():
		d.Lowered = d.Severity == Error
		d.Severity = min(d.Severity, Warning)
		d.Evidence = append(d.Evidence, d.Doubt.Moment)
	case d.missed != nil:
		d.missed.Missed++
	}
}

func (d *Draft) firstDoubt() state.Doubt {
	h, losses, doubt := d.Service.Handset, d.Service.Losses(), d.lowering
	if d.restsOn != nil {
		doubt = doubt.Or(losses.In(state.Towards, state.Between(d.restsOn.Origin.Time, d.Time)))
	}
	if !d.Evident {
		doubt = doubt.Or(losses.Traceless())
	}
	if d.isAgainstBaseline() || d.restsOn != nil && d.Failure == nil {
		doubt = doubt.Or(h.HiddenTwin(cmp.Or(d.needsAllIn.From, d.Time)))
	}
	saysMore := d.Failure != nil && (d.Cause != CauseHandset || d.Failure.Within() != nil)
	if d.streak.IsLone() && !saysMore && h.OnRoughNetwork() {
		doubt = doubt.Or(state.Doubt{Reason: "it happened only once, on a network whose radio may have lost or held up a report"})
	}
	doubt = doubt.Or(d.tracelessLoss())
	if d.delayable {
		doubt = doubt.Or(h.SlowLink(d.Time))
	}
	if d.delayable && h.OnRoughNetwork() {
		doubt = doubt.Or(state.Doubt{Reason: "the reports have no timestamps, on a network whose radio may have held one up"})
	}
	return doubt
}
