package field

import (
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// fault is a kind of event for which the audit must raise an error.
type fault struct {
	kind    Kind
	finding string
	// needsConfiguration says that the finding can only be made against a known configuration.
	needsConfiguration bool
	// shows, if set, says whether two triggered reports in a row bring the fault out.
	shows func(before, after *sim.Fix) bool
}

var faults = []fault{
	{Kind(sim.Hung), "periodic-missed", true, nil},
	{Kind(sim.StuckPeriodic), "periodic-early", true, nil},
	{Kind(sim.Chatty), "min-interval", true, nil},
	{Kind(sim.DeafToCells), "trigger-missed", true, func(a, b *sim.Fix) bool { return a.Serving != b.Serving }},
	{Kind(sim.DeafToDistance), "trigger-missed", true, wentFar},
	{Kind(sim.WrongID), "unknown-trigger", true, func(_, b *sim.Fix) bool { return slices.Contains(b.Triggers, sim.WrongTrigger) }},
	{Kind(sim.IgnoresRequests), "request-unanswered", false, nil},
	{Refused, "report-rejected", false, nil},
	{Ignored, "report-unanswered", false, nil},
}

// wentFar allows for a limit of 150 m, a tenth more, and a margin of 50 m at each end.
func wentFar(a, b *sim.Fix) bool {
	from, _ := a.Handset.Route.At(a.Made)
	to, _ := b.Handset.Route.At(b.Made)
	return from.Distance(to) > 280*city.Metre
}

// planted is a fault that took place.
type planted struct {
	fault
	agenda.Span
	// reporting says that the handset had a configuration then, and provisioned when that was sent.
	reporting   bool
	provisioned time.Duration
}

func (f planted) inHandset() bool { return f.kind != Refused && f.kind != Ignored }

func (a *actor) plant(e Event) {
	h := a.handsets[0]
	kind := faults[slices.IndexFunc(faults, func(f fault) bool { return f.kind == e.Kind })]
	f := planted{kind, e.Span, h.Reporting(), h.Provisioned}
	a.planted = append(a.planted, f)
	if !f.inHandset() {
		return
	}
	h.Fault = sim.Fault(e.Kind)
	a.sim.At(e.To, func() { h.Fault = sim.Sound })
	if h.Fault == sim.Hung {
		a.trouble(e.Span, network.CauseHandset)
	}
}

// evident reports whether the capture would hold the evidence of a fault, if its taps missed no
// frame. It goes by the truth alone, never by what locsniff found.
func (p *Played) evident(a *actor, f planted) bool {
	around := f.Widen(30 * sec)
	return f.reporting && p.watched(around) &&
		!slices.ContainsFunc(p.Outages, func(o network.Outage) bool { return o.Cell == 0 && o.Overlaps(around) }) &&
		!slices.Contains(a.causes(around, false), network.CauseCell) &&
		(!f.needsConfiguration || p.knowsConfiguration(f.provisioned)) &&
		(f.kind != Ignored || p.showsResending(a)) &&
		(f.shows == nil || p.broughtOut(a.handsets[0], f))
}

// knowsConfiguration reports whether a configuration sent at a time is in what the audit is given.
func (p *Played) knowsConfiguration(sent time.Duration) bool {
	return slices.ContainsFunc(p.Taps, func(t network.Tap) bool { return t.Watches(agenda.Span{From: sent, To: sent + sec}) })
}

// showsResending reports whether a tap is on a UDP hop. Over TCP, SIP sends a request only once.
func (p *Played) showsResending(a *actor) bool {
	return p.hasTap(func(t network.Tap) bool {
		return t.Core && !p.CoreTCP || !t.Core && a.Devices[0].Transport == sim.UDP
	})
}

func (p *Played) broughtOut(h *sim.Handset, f planted) bool {
	var before *sim.Fix
	for i := range p.Fixes {
		fix := &p.Fixes[i]
		if fix.Handset != h || !f.Holds(fix.Made) {
			continue
		}
		if before != nil && fix.ID == "" && f.shows(before, fix) {
			return true
		}
		before = fix
	}
	return false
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
