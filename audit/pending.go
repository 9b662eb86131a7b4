package audit

import (
	"slices"

	"locsniff/internal/instant"
)

// pending is a finding that waits for its evidence. It is written once, and never changed after that.
type pending struct {
	Finding
	subject  *subject
	evidence []moment
	raised   instant.Time

	// plan is the configuration that it rests on, if any. A message lost towards the handset may have changed that.
	plan *plan
	// needs is the span in which a message lost from the handset would explain it.
	needs span
	// lowering makes it a warning, and withholding makes it inconclusive, whatever else turns up.
	lowering, withholding doubt
	// provenAt is how far the capture must run for it to be a finding at all.
	provenAt instant.Time
	// delayable is set where a slow link would explain it, and no timestamp rules that out.
	delayable bool

	// report is set where it was judged against a baseline. A report that turns up later, but was made before it, takes it back.
	report madeAt
	// unnamed is set for a trigger that the handset's next report may still name.
	unnamed *unnamed
	// streak is set where one report that the radio lost would explain it, but not the same fault again and again.
	streak *streak
	// missed is the summary's row that counts it.
	missed *row
	// neverConfigured is the row of an ID that no configuration had. If one has it soon after, the taps' clocks misled us.
	neverConfigured *row
	// failure is set where a location didn't arrive, and a cause has to be found.
	failure *failure

	done bool
}

// raise lets a finding wait for its evidence.
func (s *subject) raise(p *pending, at instant.Time, evidence ...moment) {
	s.prepare(p, evidence)
	p.raised = at
	if p.report.seq != 0 {
		s.extra().undecided = append(s.extra().undecided, p)
	}
	s.auditor.agenda.Add(at.Add(evidenceWait), p)
}

// raiseNow writes a finding that no later message can change.
func (s *subject) raiseNow(f Finding, evidence ...moment) {
	f.evident = true
	p := &pending{Finding: f}
	s.prepare(p, evidence)
	p.write()
}

func (s *subject) prepare(p *pending, evidence []moment) {
	p.subject, p.Subject, p.evidence = s, s.Subject, slices.Clone(evidence)
	s.tally.holders++
}

func (p *pending) run(due instant.Time) {
	if !p.done && !p.subject.auditor.waits(p, due, p.readyAt(due)) {
		p.write()
	}
}

// readyAt returns when all the evidence that is known to be on its way will be in.
func (p *pending) readyAt(now instant.Time) instant.Time {
	h := p.subject.handset
	ready := h.unsettledUntil()
	if h.tap != nil {
		ready = max(ready, h.tap.settledAt(now))
	}
	if p.unnamed != nil {
		ready = max(ready, p.unnamed.readyAt())
	}
	if p.failure != nil {
		ready = max(ready, p.failure.readyAt(now))
	}
	if (p.streak.isLone() || p.delayable) && p.subject.auditor.ticked == 0 {
		ready = max(ready, min(now.Add(evidenceWait), p.raised.Add(streakWait)))
	}
	return ready
}

// drop ends a pending finding, written or not.
func (p *pending) drop() {
	if p.done {
		return
	}
	p.done = true
	s := p.subject
	if s.rare != nil {
		s.rare.undecided = slices.DeleteFunc(s.rare.undecided, func(o *pending) bool { return o == p })
	}
	s.auditor.tallies.release(s.tally)
}

func (p *pending) write() {
	defer p.drop()
	s := p.subject
	if p.provenAt != 0 && s.watchedUntil() <= p.provenAt || p.failure != nil && !p.failure.stands(p) {
		return
	}
	if p.neverConfigured != nil && p.neverConfigured.configurations > 0 {
		return
	}
	if d := p.withholding.or(s.lost(from, p.needs)); d.holds() {
		if p.failure != nil && p.failure.lapse != nil {
			s.tally.limits |= s.lossLimits(from, p.failure.span)
		} else if !p.withholding.holds() {
			s.tally.limits |= s.lossLimits(from, p.needs)
		}
		p.withhold(d)
		return
	}
	switch {
	case p.failure != nil:
		p.giveCause()
	case p.Name == ConfigInvalid:
		p.Cause = CauseServer
	case p.Severity != Info && p.Cause == "":
		p.Cause = CauseHandset
	}
	if p.plan != nil && p.plan.given {
		p.Detail += "; this rests on the configuration that was given, which is not in the capture"
	}
	d := p.doubt()
	if d.holds() {
		p.Finding = p.lowered(d.reason)
		p.evidence = append(p.evidence, d.moment)
	} else if p.missed != nil {
		p.missed.missed++
	}
	p.emit()
}

// doubt returns the first reason to lower the finding.
func (p *pending) doubt() doubt {
	s, d := p.subject, p.lowering
	if p.unnamed != nil {
		d = d.or(p.unnamed.doubt())
	}
	if p.plan != nil {
		d = d.or(s.lost(towards, span{p.plan.origin.time, instant.Of(p.Time)}))
	}
	if !p.evident {
		d = d.or(s.lostUnseen())
	}
	if p.report.seq != 0 || p.plan != nil && p.failure == nil {
		d = d.or(s.handset.hiddenTwin(instant.Of(p.Time)))
	}
	if p.streak.isLone() {
		d = d.or(s.handset.roughRadio("it happened only once, on a network whose radio may have lost a report"))
	}
	if p.delayable {
		d = d.or(s.handset.slowLink(instant.Of(p.Time)))
		d = d.or(s.handset.roughRadio("the reports have no timestamps, on a network whose radio may have held one up"))
	}
	return d
}

// withhold writes the finding as inconclusive, once for each kind of finding and each doubt.
func (p *pending) withhold(d doubt) {
	s := p.subject
	list := &s.extra().withheld
	i := slices.IndexFunc(*list, func(w withheld) bool { return w.name == p.Name })
	switch {
	case i < 0:
		*list = append(*list, withheld{p.Name, d.seq})
	case (*list)[i].doubt == d.seq && p.failure == nil:
		return
	default:
		(*list)[i].doubt = d.seq
	}
	p.Finding = p.inconclusive(d.reason)
	p.evidence = append(p.evidence, d.moment)
	if p.failure != nil {
		p.joinSilentCapture()
	}
	p.emit()
}

// withheld is the doubt for which a kind of finding was last withheld.
type withheld struct {
	name  Name
	doubt sequence
}

func (p *pending) emit() {
	if write := p.subject.auditor.options.OnFinding; write != nil {
		p.Frames = p.subject.auditor.files.frames(p.evidence...)
		write(p.Finding)
	}
}
