package timeline

import (
	"math"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/instant"
)

// All handsets share room for keptOriginals reports. Each keeps at least its latest one,
// and minOriginals once the capture has shown a console. None keeps more than maxOriginals.
const keptOriginals, minOriginals, maxOriginals = 1 << 16, 16, 4096

// position is a point in steps of 1e-7 degrees.
type position struct{ north, east int32 }

const stepsPerDegree = 1e7

func positionOf(p dissect.Point) position {
	return position{int32(math.Round(p.Latitude * stepsPerDegree)), int32(math.Round(p.Longitude * stepsPerDegree))}
}

func (p position) point() dissect.Point {
	return dissect.Point{Latitude: float64(p.north) / stepsPerDegree, Longitude: float64(p.east) / stepsPerDegree}
}

// isNear allows for a server that decodes a position and encodes it again, which can move it by one code (TS 23.032 6.1).
func isNear(a, b dissect.Point, codes float64) bool {
	const latitudeCode, longitudeCode = 90.0 / (1 << 23), 360.0 / (1 << 24)
	return math.Abs(a.Latitude-b.Latitude) < (codes+0.5)*latitudeCode &&
		math.Abs(math.Remainder(a.Longitude-b.Longitude, 360)) < (codes+0.5)*longitudeCode
}

// original is what a handset keeps of one report, in a seventh of the room of its Fix.
type original struct {
	// measured is 0 where it has no timestamp.
	time, measured instant.Time
	file           *string
	frame          int
	at             position
	// resentFor is the seconds from its first copy to its last.
	resentFor                      uint16
	hasPosition, emergency, locked bool
	// requested is set where it answers a Request, and standalone unless it came in an alert or a call.
	requested, standalone bool
}

func originalOf(at instant.Time, r *dissect.Report) original {
	o := original{time: at, at: positionOf(r.Point), hasPosition: r.Known.Has(dissect.Coordinate), emergency: r.Emergency, locked: locked(r)}
	if r.Known.Has(dissect.MeasuredAt) {
		o.measured = instant.Of(r.MeasuredAt)
	}
	return o
}

func (o *original) lastSent() instant.Time {
	return o.time.Add(time.Duration(o.resentFor) * time.Second)
}

func (o *original) export(tie Tie) *Original {
	exported := &Original{
		Time: o.time.UTC(), LastSent: o.lastSent().UTC(), Frame: capture.Frame{File: *o.file, Number: o.frame},
		Point: o.at.point(), HasPosition: o.hasPosition, Emergency: o.emergency, Standalone: o.standalone, Tie: tie,
	}
	if o.measured != 0 {
		exported.MeasuredAt = o.measured.UTC()
	}
	return exported
}

// originals returns the reports that are kept, oldest first.
func (h *Handset) originals() []original {
	if h.reports == nil {
		return nil
	}
	return *h.reports
}

// originals keeps the handsets' own reports, so that a server's copy finds its original at any age.
type originals struct {
	*state
	file *string
	// indexed is set once the capture has shown a console. From then on, byPosition says who last reported each position.
	indexed    bool
	byPosition recent[position, *Handset]
	// unpaired holds, for an MC ID that no handset has, the one whose reports were delivered under it.
	unpaired recent[dissect.Identity, *Handset]
}

func newOriginals(s *state) *originals {
	os := &originals{state: s, file: new(string)}
	os.byPosition.span, os.unpaired.span, os.unpaired.limit = sessionSpan, sessionSpan, keptOriginals
	return os
}

// add takes a handset's own report.
func (os *originals) add(at stamp, h *Handset, r *dissect.Report, standalone bool) {
	if *os.file != at.frame.File {
		os.file = new(at.frame.File)
	}
	o := originalOf(at.time, r)
	o.file, o.frame, o.requested = os.file, at.frame.Number, h.asked || r.ReportID != ""
	o.standalone = standalone
	if h.reports == nil {
		h.reports = new([]original)
	}
	kept := *h.reports
	if room := os.room(); len(kept) >= room {
		kept, h.trimmed = slices.Delete(kept, 0, len(kept)-room+1+room/4), true
	}
	kept = append(kept, o)
	*h.reports, h.asked = kept, false
	if os.indexed {
		os.index(h, &o)
	}
}

func (os *originals) room() int {
	least := 1
	if os.indexed {
		least = minOriginals
	}
	return min(max(keptOriginals/max(os.users.round.Len(), 1), least), maxOriginals)
}

func (os *originals) index(h *Handset, o *original) {
	os.byPosition.limit = max(keptOriginals/2, 2*os.users.round.Len())
	if o.hasPosition {
		os.byPosition.put(o.at, h, os.clocks.heard)
	}
}

// startIndex is for the first query or delivery. A network with no console in the capture is spared the index.
func (os *originals) startIndex() {
	if os.indexed {
		return
	}
	os.indexed = true
	for v := range os.users.round.All() {
		for _, c := range v.user.handsets {
			for i := range c.originals() {
				os.index(c.Handset, &c.originals()[i])
			}
		}
	}
}

// sentAgain notes that a report was resent. The server may have taken only that copy.
func (x *exchange) sentAgain(now instant.Time) {
	if !x.uplink || x.handset == nil || len(x.fixes) == 0 {
		return
	}
	kept, first := x.handset.originals(), instant.Of(x.fixes[0].Time)
	for i := len(kept) - 1; i >= 0 && kept[i].time >= first; i-- {
		if o := &kept[i]; o.measured == originalOf(0, x.report(0)).measured && o.at == positionOf(x.report(0).Point) {
			o.resentFor = uint16(min(max(now.Sub(o.time)/time.Second, 0), math.MaxUint16))
		}
	}
}
