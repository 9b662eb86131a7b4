package merge

import (
	"io"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/internal/anomaly"
)

// part gives some of the packets of a file, and keeps what the file says about those.
type part struct {
	frames
	strays     strayFilter
	path       string
	pipe       bool
	dropsFirst bool
	anomalies  *anomaly.Log
	keyLogs    *keyLogs
	// counts wait until the packets before them have been delivered.
	counts []format.DropCount
}

func (p *part) next() (*input.Packet, error) {
	for {
		packet, err := p.strays.next()
		switch {
		case err != nil:
			return nil, err
		case packet.Number >= p.end:
			return nil, io.EOF
		case packet.Number >= p.first && (p.mark == 0 || p.mark == packet.Mark):
			return packet, nil
		}
	}
}

func (p *part) has(number int) bool { return number >= p.first && number < p.end }

func (p *part) KeyLog(after int, text []byte) {
	p.keyLogs.inTurn(anomaly.Place{File: p.path, Number: after}, text, p.pipe)
}

func (p *part) Note(number int, n anomaly.Note) {
	if p.has(number) {
		p.anomalies.Add(anomaly.Place{File: p.path, Number: number}, n)
	}
}

func (p *part) Drops(c format.DropCount) {
	last := len(p.counts) - 1
	switch {
	case !p.has(max(c.Number, 1)), p.dropsFirst && !c.IsPlaced():
	case last >= 0 && p.counts[last].Number == c.Number && p.counts[last].Statistics && c.Statistics:
		p.counts[last].Count += c.Count
		p.counts[last].Since = min(p.counts[last].Since, c.Since)
		p.counts[last].Until = c.Until
	default:
		p.counts = append(p.counts, c)
	}
}

// reportDrops tells of the drops that came before the next packet, or of all if there is none.
func (f *file) reportDrops(sink input.Sink) {
	for len(f.part.counts) > 0 {
		c := f.part.counts[0]
		if f.packet != nil && (c.Number > f.packet.Number || c.Number == f.packet.Number && c.Statistics) {
			return
		}
		f.part.counts = f.part.counts[1:]
		at := input.Packet{Place: anomaly.Place{File: f.Path, Number: c.Number}}
		latest := f.spacing.last
		if f.tap != nil {
			at.Tap, latest = f.tap.Tap(), f.tap.Latest()
		}
		switch {
		case !c.Statistics && f.packet != nil:
			c.Since, c.Until = min(latest, f.packet.Time), f.packet.Time
		// dumpcap stamps a statistics block in microseconds whatever the interface's resolution, so its time is not always usable.
		case c.Until < latest || input.Distance(c.Until, latest) > 2*input.LongestPause:
			c.Until = latest
		}
		if c.Since > c.Until {
			c.Since = 0
		}
		if c.Until == 0 && f.packet != nil {
			c.Until = f.packet.Time
		}
		loss := input.Drops(&at, c.Since, c.Until, c.Count)
		if c.Count == 0 {
			loss.Note.Kind = anomaly.ExtractGap
		}
		sink.Missed(loss)
	}
}
