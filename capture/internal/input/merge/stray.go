package merge

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/internal/anomaly"
)

const (
	// A lone packet is a stray when it is this far from the packets on both sides of it.
	loneStrayGap = time.Minute
	// Up to maxStrays packets in a row are, when they are this far.
	strayRunGap = time.Hour
	maxStrays   = 3
)

// span is a stretch of time, with both its ends.
type span struct{ from, to input.Time }

func (s span) holds(t input.Time) bool { return s.from < s.to && s.from <= t && t <= s.to }

// strayFilter reads the packets of a file, and gives one with a stray time stamp the time of its neighbour.
// It looks ahead, and so copies packets, only at the start and after a jump in time.
type strayFilter struct {
	records *format.Reader
	sink    format.Metadata
	// believed is the span of the whole file, where known. A packet in it is out of order, and no stray.
	believed span

	raw     input.Packet
	started bool
	last    input.Time      // of the last packet that was given out
	ahead   []*input.Packet // copies of the packets that come next
	err     error           // what comes after those
	strays  []input.Time    // the first few stamps that were replaced
}

// next returns a packet that is valid until the next call. Its error is format.ErrIdle, io.EOF or a *format.Damage.
func (f *strayFilter) next() (*input.Packet, error) {
	if len(f.ahead) == 0 && f.err == nil {
		f.err = f.records.Next(&f.raw)
		if f.err == nil && f.started && input.Distance(f.raw.Time, f.last) <= loneStrayGap {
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
	} else if input.Distance(f.ahead[0].Time, f.last) > loneStrayGap {
		f.repairJump()
	}
	p := f.ahead[0]
	f.ahead, f.last, f.started = f.ahead[1:], p.Time, true
	return p, nil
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
	if format.IsIdle(err) {
		f.err = nil
	}
	return err
}

// look says whether packet i of those ahead exists. It waits for a silent pipe only if it must.
func (f *strayFilter) look(i int, wait bool) bool {
	for len(f.ahead) <= i && (f.err == nil || wait && format.IsIdle(f.err)) {
		f.err = f.records.Next(&f.raw)
		f.keepRaw()
	}
	return i < len(f.ahead)
}

// repairStart judges the first packets by the middle one of the first few.
func (f *strayFilter) repairStart() {
	f.look(2*maxStrays, false)
	times := make([]input.Time, len(f.ahead))
	for i, p := range f.ahead {
		times[i] = p.Time
	}
	slices.Sort(times)
	middle := times[len(times)/2]
	count := slices.IndexFunc(f.ahead, func(p *input.Packet) bool { return input.Distance(p.Time, middle) <= input.LongestPause })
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
	jump := input.Distance(first, f.last)
	for count := 1; count <= maxStrays; count++ {
		if count > 1 && jump <= strayRunGap {
			return
		}
		if !f.look(count, jump > input.LongestPause) {
			endsFile := !format.IsIdle(f.err) && f.ahead[0].Number > count+1
			if endsFile && (jump > input.LongestPause || first < f.last) {
				f.repair(count, f.last)
			}
			return
		}
		t := f.ahead[count].Time
		liesOutside := first < f.last || first > t && input.Distance(first, t) > loneStrayGap
		if liesOutside && t >= f.last.Add(-usualWindow) && input.Distance(t, f.last) < input.Distance(t, first) {
			f.repair(count, f.last)
			return
		}
	}
}

// repair gives the next count packets a time.
func (f *strayFilter) repair(count int, t input.Time) {
	const remembered = 64
	for _, p := range f.ahead[:count] {
		if f.believed.holds(p.Time) {
			return
		}
		detail := fmt.Sprintf("it is stamped %s, among packets of %s", p.Time.UTC().Format(time.DateTime), t.UTC().Format(time.DateTime))
		f.sink.Note(p.Number, anomaly.Note{Kind: anomaly.StrayTime, Detail: detail})
		if len(f.strays) < remembered {
			f.strays = append(f.strays, p.Time)
		}
		p.Time = t
	}
}
