package field

import (
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// This file says what a perfect audit could know. It goes by the truth alone, never by what
// locsniff found.

// evident reports whether the capture would hold the evidence of a fault, if its taps missed no frame.
func (p *Played) evident(a *actor, f planted) bool {
	around := f.Widen(30 * sec)
	if f.From == 0 { // it is there from the log-on, and shows within minutes
		around = agenda.Span{To: 3 * time.Minute}
	}
	return (f.reporting || f.From == 0) && p.watched(around) &&
		!slices.ContainsFunc(p.Outages, func(o network.Outage) bool { return !o.Local() && o.Overlaps(around) }) &&
		!slices.Contains(a.causes(around, false), network.CauseCell) &&
		(!f.needsConfiguration || p.knowsConfiguration(f.provisioned)) &&
		(f.shows == nil || f.shows(p, a, f))
}

// knowsConfiguration reports whether a configuration sent at a time is in what the audit is given.
func (p *Played) knowsConfiguration(sent time.Duration) bool {
	return slices.ContainsFunc(p.Taps, func(t network.Tap) bool { return t.Watches(agenda.Span{From: sent, To: sent + sec}) })
}

// showsResending reports whether a tap is on a UDP hop. Over TCP, SIP sends a request only once.
func (p *Played) showsResending(u sim.Unit) bool {
	return p.hasTap(func(t network.Tap) bool { return t.Core && !p.CoreTCP || !t.Core && u.Transport == sim.UDP })
}

func userResends(p *Played, a *actor, _ planted) bool { return p.showsResending(a.Devices[0]) }

func serverResends(p *Played, _ *actor, _ planted) bool { return p.showsResending(p.Console.unit()) }

// withNoPushes allows for a console that gets the withheld position anyway.
func withNoPushes(p *Played, _ *actor, _ planted) bool { return !p.Console.GetsAll }

func withRefresh(p *Played, _ *actor, _ planted) bool { return p.Console.Dialect != sim.ByRequestURI }

// afterPushes wants the capture to show that the server used to push.
func afterPushes(p *Played, _ *actor, f planted) bool {
	return p.watched(agenda.Span{From: f.From - 3*time.Minute, To: f.From})
}

// inReports looks for two reports in a row, the second triggered, that bring a fault out.
func inReports(shows func(before, after *sim.Fix) bool) func(*Played, *actor, planted) bool {
	return func(p *Played, a *actor, f planted) bool {
		var before *sim.Fix
		for i := range p.Fixes {
			fix := &p.Fixes[i]
			if fix.Handset != a.handsets[0] || !f.Holds(fix.Made) {
				continue
			}
			if before != nil && fix.ID == "" && fix.Triggers != nil && shows(before, fix) {
				return true
			}
			before = fix
		}
		return false
	}
}

func changedCell(a, b *sim.Fix) bool { return a.Serving != b.Serving }

func namesWrongID(_, b *sim.Fix) bool { return slices.Contains(b.Triggers, sim.WrongTrigger) }

// wentFar allows for a limit of 150 m, a tenth more, and a margin of 50 m at each end.
func wentFar(a, b *sim.Fix) bool {
	from, _ := a.Handset.Route.At(a.Made)
	to, _ := b.Handset.Route.At(b.Made)
	return from.Distance(to) > 280*city.Metre
}

// causes lists what troubled a user's devices in a span: the everyday troubles, or the others.
func (a *actor) causes(s agenda.Span, everyday bool) (causes []network.Cause) {
	for _, h := range a.handsets {
		for _, t := range h.Terminal.Troubles {
			if t.Everyday == everyday && t.Overlaps(s) && !slices.Contains(causes, t.Cause) {
				causes = append(causes, t.Cause)
			}
		}
	}
	return causes
}

// trueCauses lists the causes that are right for a silence. Everyday radio trouble counts only
// where nothing worse happened. With none, the taps missed the reports, and only unknown is right.
func (p *Played) trueCauses(a *actor, s agenda.Span) []network.Cause {
	wide := s.Widen(p.clockDoubt())
	causes := a.causes(wide, false)
	if slices.Contains(causes, network.CauseCell) && !a.Stationed {
		causes = append(causes, network.CauseRadio)
	}
	// A failed server stops no report from reaching a tap.
	if !slices.ContainsFunc(a.causes(s.Widen(-p.clockDoubt()), false), func(c network.Cause) bool { return c != network.CauseServer }) {
		causes = append(causes, a.causes(wide, true)...)
	}
	slices.Sort(causes)
	return slices.Compact(causes)
}

// shown reports whether the taps recorded evidence for a true cause of a silence.
func (p *Played) shown(a *actor, silence agenda.Span, cause network.Cause) bool {
	inside := silence.Widen(-p.clockDoubt())
	switch cause {
	case network.CauseServer:
		return a.gave(network.ServerFailed, inside)
	case network.CauseRegistration:
		return a.gave(network.Registering, inside)
	case network.CauseNetwork:
		return p.struckThroughout(cause, a, silence)
	case network.CauseCell:
		return a.Stationed && p.struckThroughout(cause, a, silence)
	case network.CauseRadio:
		return a.gave(network.Unanswered, inside) || p.heldUp(a, inside)
	default: // it spoke when a report was overdue, and had time for one after that
		return a.gave(network.Spoke, inside.Widen(-a.interval()-2*sec))
	}
}

func (a *actor) gave(kind network.SignKind, in agenda.Span) bool {
	return slices.ContainsFunc(a.handsets[0].Terminal.Signs, func(s network.Sign) bool { return s.Kind == kind && in.Holds(s.At) })
}

// struckThroughout reports whether a tap watched an outage that silenced everyone in it, and the silence holds its start.
func (p *Played) struckThroughout(cause network.Cause, a *actor, silence agenda.Span) bool {
	return slices.ContainsFunc(p.Outages, func(o network.Outage) bool {
		return o.Cause == cause && silence.Holds(o.From) && o.To-o.From > 2*a.interval() && p.watched(o.Span)
	})
}

// heldUp reports whether a report that was made in a silence, and says so, arrived only after it.
func (p *Played) heldUp(a *actor, silence agenda.Span) bool {
	return slices.ContainsFunc(p.Fixes, func(f sim.Fix) bool {
		return f.Handset == a.handsets[0] && !f.Missed && !f.Measured.IsZero() &&
			silence.Holds(f.Made) && silence.Holds(f.Made+2*sec) && f.Time.Sub(p.Start) > silence.To
	})
}

// staysOff reports whether a handset was switched off in a silence, and not on again while a tap ran.
// No capture tells that from a loss of coverage.
func (p *Played) staysOff(a *actor, silence agenda.Span) bool {
	return slices.ContainsFunc(a.Events, func(e Event) bool {
		return (e.Kind == Restart || e.Kind == RestartElsewhere) && e.Overlaps(silence) &&
			!p.hasTap(func(t network.Tap) bool { return t.Runs.Holds(e.To) })
	})
}
