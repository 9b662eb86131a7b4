package input

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"locsniff/internal/anomaly"
)

const (
	// A lone packet is a stray when it is this far from the packets on both sides of it.
	loneStrayGap = time.Minute
	// Up to maxStrays packets in a row are, when they are this far.
	strayRunGap = time.Hour
	maxStrays   = 3
	// longestPause is the longest silence that is taken as real. At the start or end of a file, only more marks a stray.
	longestPause = 12 * time.Hour
)

// span is a stretch of time, with both its ends.
type span struct{ from, to Time }

func (s span) holds(t Time) bool { return s.from < s.to && s.from <= t && t <= s.to }

// strayFilter reads the packets of a file, and gives one with a stray time stamp the time of its neighbour.
// It looks ahead, and so copies packets, only at the start and after a jump in time.
type strayFilter struct {
	records records
	sink    metadata
	// believed is the span of the whole file, where known. A packet in it is out of order, and no stray.
	believed span

	raw     Packet
	started bool
	last    Time      // of the last packet that was given out
	ahead   []*Packet // copies of the packets that come next
	err     error     // what comes after those
	strays  []Time    // the first few stamps that were replaced
}

// next returns a packet that is valid until the next call. Its error is errIdle, io.EOF or a *damage.
func (f *strayFilter) next() (*Packet, error) {
	if len(f.ahead) == 0 && f.err == nil {
		f.err = nextPacket(f.records, &f.raw)
		if f.err == nil && f.started && distance(f.raw.Time, f.last) <= loneStrayGap {
			f.last = f.raw.Time
			return &f.raw, nil
		}
		f.keepRaw()
	}
	if len(f.ahead) == 0 {
		return nil, f.takeError()
	}
	if !f.started {
		f.repairStart()
	} else if distance(f.ahead[0].Time, f.last) > loneStrayGap {
		f.repairJump()
	}
	p := f.ahead[0]
	f.ahead, f.last, f.started = f.ahead[1:], p.Time, true
	return p, nil
}

// distance can't overflow, whatever a file claims.
func distance(a, b Time) time.Duration {
	if d := max(a, b).Sub(min(a, b)); d >= 0 {
		return d
	}
	return 1<<63 - 1
}

func (f *strayFilter) keepRaw() {
	if f.err == nil {
		p := f.raw
		p.Data = bytes.Clone(p.Data)
		f.ahead = append(f.ahead, &p)
	}
}

func (f *strayFilter) takeError() error {
	err := f.err
	if isIdle(err) {
		f.err = nil
	}
	return err
}

// look says whether packet i of those ahead exists. It waits for a silent pipe only if it must.
func (f *strayFilter) look(i int, wait bool) bool {
	for len(f.ahead) <= i && (f.err == nil || wait && isIdle(f.err)) {
		f.err = nextPacket(f.records, &f.raw)
		f.keepRaw()
	}
	return i < len(f.ahead)
}

// repairStart judges the first packets by the middle one of the first few.
func (f *strayFilter) repairStart() {
	f.look(2*maxStrays, false)
	times := make([]Time, len(f.ahead))
	for i, p := range f.ahead {
		times[i] = p.Time
	}
	slices.Sort(times)
	middle := times[len(times)/2]
	count := slices.IndexFunc(f.ahead, func(p *Packet) bool { return distance(p.Time, middle) <= longestPause })
	if first := f.ahead[0].Time; count == 0 && len(times) > 2 && first > times[len(times)-2].Add(loneStrayGap) {
		count = 1
	}
	if 2*count < len(times) {
		f.repair(count, f.ahead[count].Time)
	}
}

// repairJump looks for the packet with which time goes on from where it was.
func (f *strayFilter) repairJump() {
	first := f.ahead[0].Time
	jump := distance(first, f.last)
	for count := 1; count <= maxStrays; count++ {
		if count > 1 && jump <= strayRunGap {
			return
		}
		if !f.look(count, jump > longestPause) {
			endsFile := !isIdle(f.err) && f.ahead[0].Number > count+1
			if endsFile && (jump > longestPause || first < f.last) {
				f.repair(count, f.last)
			}
			return
		}
		t := f.ahead[count].Time
		liesOutside := first < f.last || first > t && distance(first, t) > loneStrayGap
		if liesOutside && t >= f.last.Add(-usualWindow) && distance(t, f.last) < distance(t, first) {
			f.repair(count, f.last)
			return
		}
	}
}

// repair gives the next count packets a time.
func (f *strayFilter) repair(count int, t Time) {
	const remembered = 64
	for _, p := range f.ahead[:count] {
		if f.believed.holds(p.Time) {
			return
		}
		detail := fmt.Sprintf("it is stamped %s, among packets of %s", p.Time.UTC().Format(time.DateTime), t.UTC().Format(time.DateTime))
		f.sink.note(p.Number, anomaly.Note{Kind: anomaly.StrayTime, Detail: detail})
		if len(f.strays) < remembered {
			f.strays = append(f.strays, p.Time)
		}
		p.Time = t
	}
}
