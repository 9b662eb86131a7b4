package rules

import (
	"locsniff/audit/internal/state"
	"locsniff/dissect"
)

// This file compares reports with cells, PLMNs and numbered areas.

// within compares a report with the cell, PLMN or numbered area of a trigger.
func within(r *state.Report, t *dissect.Trigger) side {
	switch t.Kind {
	case dissect.CellTrigger:
		return inCell(r, t.Cell)
	case dissect.PLMNTrigger:
		return samePLMN(plmnOf(r), t.PLMN)
	case dissect.TrackingAreaTrigger:
		return inTrackingArea(r, t.TrackingArea)
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := broadcastArea(r, t.Kind); ok {
			return sideOf(area == t.BroadcastArea)
		}
	}
	return unknownSide
}

// stayed compares a report with the cell, PLMN or numbered area of the one before.
func stayed(kind dissect.TriggerKind, before, after *state.Report) side {
	switch kind {
	case dissect.CellTrigger:
		return stayedInCell(before, after)
	case dissect.PLMNTrigger:
		return samePLMN(plmnOf(before), plmnOf(after))
	case dissect.TrackingAreaTrigger:
		s := inTrackingArea(after, ownTrackingArea(before))
		if onNR(before) {
			return s.weakened()
		}
		return s
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		if area, ok := broadcastArea(before, kind); ok {
			return within(after, &dissect.Trigger{Kind: kind, BroadcastArea: area})
		}
	}
	return unknownSide
}

func stayedInCell(before, after *state.Report) side {
	was, ok := before.Fix.ServingCell()
	if !ok {
		return unknownSide
	}
	s := inCell(after, was)
	switch a, b := before.Fix, after.Fix; {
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

func inCell(r *state.Report, c dissect.Cell) side {
	field, serving := dissect.ServingECGI, r.Fix.ECGI
	if c.NR {
		field, serving = dissect.ServingNCGI, r.Fix.NCGI
	}
	switch {
	case r.Fix.Known.Has(field) && serving.ID == c.ID:
		return samePLMN(serving.PLMN, c.PLMN)
	case r.Fix.Known.Has(field):
		return outside
	case r.Fix.Known.Has(servingCell) && !r.Fix.Unreadable.Has(field):
		return perhapsOutside // on the other radio, which a client may not count as a change of cell
	}
	return unknownSide
}

// plmnOf is that of the serving cell or else of the tracking area; zero where the report shows neither.
func plmnOf(r *state.Report) dissect.PLMN {
	if c, ok := r.Fix.ServingCell(); ok {
		return c.PLMN
	}
	return r.TrackingArea.PLMN
}

// ownTrackingArea is the tracking area with its PLMN padded as the client pads it, where the serving cell shows how.
func ownTrackingArea(r *state.Report) dissect.TrackingArea {
	area := r.TrackingArea
	if own := plmnOf(r); samePLMN(own, area.PLMN) == perhapsInside {
		area.PLMN = own
	}
	return area
}

func inTrackingArea(r *state.Report, t dissect.TrackingArea) side {
	own := ownTrackingArea(r)
	s := samePLMN(own.PLMN, t.PLMN)
	if s != unknownSide && own.Code != t.Code {
		s = outside
	}
	if onNR(r) { // 5G tracking areas have triggers of their own
		return s.weakened()
	}
	return s
}

func onNR(r *state.Report) bool {
	c, _ := r.Fix.ServingCell()
	return c.NR || r.TrackingArea.Code > 0xffff
}

func broadcastArea(r *state.Report, kind dissect.TriggerKind) (dissect.BroadcastArea, bool) {
	if kind == dissect.MBMSAreaTrigger {
		return r.Fix.MBMSArea, r.Fix.Known.Has(dissect.MBMSArea)
	}
	return r.Fix.MBSFNArea, r.Fix.Known.Has(dissect.MBSFNArea)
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
