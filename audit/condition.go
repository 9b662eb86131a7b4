package audit

import (
	"locsniff/dissect"
)

// outcome is what two reports say of a trigger's condition.
type outcome uint8

const (
	against   outcome = iota
	undecided         // a value is unknown, or the readings differ
	likely            // it came about under some fair reading: enough to confirm a firing
	probable          // it came about under every one, if a fix with no accuracy is good: enough for a warning
	proven            // it came about under every one: enough for an error
)

// side is where a report lies with respect to a cell or an area. Negating it swaps inside and outside.
type side int8

const (
	outside         side = iota - 3
	probablyOutside      // clear of the edge, but not by enough for a fix with no accuracy
	perhapsOutside
	unknownSide
	perhapsInside
	probablyInside
	inside
)

// weakened is the side where the evidence for it is not beyond doubt.
func (s side) weakened() side { return max(perhapsOutside, min(s, perhapsInside)) }

func (s side) isClear() bool { return s != s.weakened() }

func sideOf(in bool) side {
	if in {
		return inside
	}
	return outside
}

func crossing(t dissect.Transition, before, after side) outcome {
	switch {
	case t == dissect.AnyChange:
		return max(crossing(dissect.Enter, before, after), crossing(dissect.Exit, before, after))
	case t == dissect.Exit:
		return crossing(dissect.Enter, -before, -after)
	case before == unknownSide || after == unknownSide:
		return undecided
	case before == outside && after == inside:
		return proven
	case before <= probablyOutside && after >= probablyInside:
		return probable
	case before < 0 && after > 0:
		return likely
	case before >= probablyInside && after >= probablyInside, after <= probablyOutside:
		return against
	}
	return undecided
}

// change turns where a report lies with respect to the baseline's cell or area into an outcome.
func change(s side) outcome {
	switch s {
	case outside:
		return proven
	case perhapsOutside:
		return likely
	case inside:
		return against
	}
	return undecided
}

// assess says whether a trigger's condition came about between two reports.
func assess(r *rule, before, after *report) outcome {
	switch {
	case r.Kind == dissect.DistanceTrigger:
		return travelled(r.Distance, before, after)
	case r.Kind == dissect.AreaTrigger:
		return assessArea(r, before, after)
	case r.Transition == dissect.AnyChange:
		return change(stayed(r.Kind, before, after))
	}
	return crossing(r.Transition, before.within(r.Trigger), after.within(r.Trigger))
}

// mustHaveFired is assess for those who want only probable or proven. Every report asks this of every trigger, so it gives up on an area early.
func mustHaveFired(r *rule, before, after *report) outcome {
	if len(r.shapes) > 0 {
		s := after.inShape(r.shapes[0], r.Area.Border)
		if !s.isClear() || r.Transition == dissect.Enter && s < 0 || r.Transition == dissect.Exit && s > 0 {
			return undecided
		}
	}
	return assess(r, before, after)
}

// within compares a report with the cell, PLMN or numbered area of a trigger.
func (r *report) within(t *dissect.Trigger) side {
	switch t.Kind {
	case dissect.CellTrigger:
		return r.inCell(t.Cell)
	case dissect.PLMNTrigger:
		return samePLMN(r.plmn(), t.PLMN)
	case dissect.TrackingAreaTrigger:
		return r.inTrackingArea(t.TrackingArea)
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := r.broadcastArea(t.Kind); ok {
			return sideOf(area == t.BroadcastArea)
		}
	}
	return unknownSide
}

// stayed compares a report with the cell, PLMN or numbered area of the one before.
func stayed(kind dissect.TriggerKind, before, after *report) side {
	switch kind {
	case dissect.CellTrigger:
		return stayedInCell(before, after)
	case dissect.PLMNTrigger:
		return samePLMN(before.plmn(), after.plmn())
	case dissect.TrackingAreaTrigger:
		s := after.inTrackingArea(before.ownTrackingArea())
		if before.onNR() {
			return s.weakened()
		}
		return s
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := before.broadcastArea(kind); ok {
			return after.within(&dissect.Trigger{Kind: kind, BroadcastArea: area})
		}
	}
	return unknownSide
}

func stayedInCell(before, after *report) side {
	was, ok := before.fix.ServingCell()
	if !ok {
		return unknownSide
	}
	s := after.inCell(was)
	switch a, b := before.fix, after.fix; {
	case (a.Known|a.Unreadable)&servingCell == dissect.ServingNCGI && (b.Known|b.Unreadable)&servingCell == dissect.ServingNCGI:
		return s
	case was.NR:
		return s.weakened()
	case s == inside && a.NCGI != b.NCGI:
		return perhapsOutside // only the NR leg of a dual connection changed
	case s == inside && (a.Unreadable | b.Unreadable).Has(dissect.ServingNCGI):
		return unknownSide
	}
	return s
}

func (r *report) inCell(c dissect.Cell) side {
	field, serving := dissect.ServingECGI, r.fix.ECGI
	if c.NR {
		field, serving = dissect.ServingNCGI, r.fix.NCGI
	}
	switch {
	case r.fix.Known.Has(field) && serving.ID == c.ID:
		return samePLMN(serving.PLMN, c.PLMN)
	case r.fix.Known.Has(field):
		return outside
	case r.fix.Known.Has(servingCell) && !r.fix.Unreadable.Has(field):
		return perhapsOutside // on the other radio, which a client may not count as a change of cell
	}
	return unknownSide
}

// plmn is that of the serving cell or else of the tracking area; zero where the report shows neither.
func (r *report) plmn() dissect.PLMN {
	if c, ok := r.fix.ServingCell(); ok {
		return c.PLMN
	}
	return r.trackingArea.PLMN
}

// ownTrackingArea is the tracking area with its PLMN padded as the client pads it, where the serving cell shows how.
func (r *report) ownTrackingArea() dissect.TrackingArea {
	area := r.trackingArea
	if own := r.plmn(); samePLMN(own, area.PLMN) == perhapsInside {
		area.PLMN = own
	}
	return area
}

func (r *report) inTrackingArea(t dissect.TrackingArea) side {
	own := r.ownTrackingArea()
	s := samePLMN(own.PLMN, t.PLMN)
	if s != unknownSide && own.Code != t.Code {
		s = outside
	}
	if r.onNR() { // 5G tracking areas have triggers of their own
		return s.weakened()
	}
	return s
}

func (r *report) onNR() bool {
	c, _ := r.fix.ServingCell()
	return c.NR || r.trackingArea.Code > 0xffff
}

func (r *report) broadcastArea(kind dissect.TriggerKind) (dissect.BroadcastArea, bool) {
	if kind == dissect.MBMSAreaTrigger {
		return r.fix.MBMSArea, r.fix.Known.Has(dissect.MBMSArea)
	}
	return r.fix.MBSFNArea, r.fix.Known.Has(dissect.MBSFNArea)
}

// samePLMN gives perhapsInside where two PLMNs may differ only in how a two-digit MNC was padded.
func samePLMN(a, b dissect.PLMN) side {
	switch {
	case a[0] == 0 || b[0] == 0:
		return unknownSide
	case a == b:
		return inside
	case [3]byte(a[:3]) != [3]byte(b[:3]):
		return outside
	}
	for _, x := range shortMNCs(a) {
		for _, y := range shortMNCs(b) {
			if x == y && x[0] != 0 {
				return perhapsInside
			}
		}
	}
	return outside
}

// shortMNCs returns the two-digit MNCs that the PLMN may stand for, padded after and before; zero where it can't.
func shortMNCs(p dissect.PLMN) (mncs [2][2]byte) {
	if p[5] == 0 || p[5] == '0' {
		mncs[0] = [2]byte(p[3:5])
	}
	if p[5] != 0 && p[3] == '0' {
		mncs[1] = [2]byte(p[4:6])
	}
	return mncs
}
