package input

import (
	"io"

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
	counts []dropCount
}

func (p *part) next() (*Packet, error) {
	for {
		packet, err := p.strays.next()
		switch {
		case err != nil:
			return nil, err
		case packet.Number >= p.end:
			return nil, io.EOF
		case packet.Number >= p.first && (p.mark == 0 || p.mark == packet.mark):
			return packet, nil
		}
	}
}

func (p *part) has(number int) bool { return number >= p.first && number < p.end }

func (p *part) keyLog(after int, text []byte) {
	p.keyLogs.inTurn(anomaly.Place{File: p.path, Number: after}, text, p.pipe)
}

func (p *part) note(number int, n anomaly.Note) {
	if p.has(number) {
		p.anomalies.Add(anomaly.Place{File: p.path, Number: number}, n)
	}
}

func (p *part) drops(c dropCount) {
	last := len(p.counts) - 1
	switch {
	case !p.has(max(c.number, 1)), p.dropsFirst && !c.isPlaced():
	case last >= 0 && p.counts[last].number == c.number && p.counts[last].statistics && c.statistics:
		p.counts[last].count += c.count
		p.counts[last].since = min(p.counts[last].since, c.since)
		p.counts[last].until = c.until
	default:
		p.counts = append(p.counts, c)
	}
}

// dropCount is a number of drops that a pcapng file gives with a packet, or in a statistics block after it.
type dropCount struct {
	number     int
	count      int64 // 0 for the messages that an extract leaves out
	statistics bool
	// since and until are the times of this statistics block and of the one before it, or 0.
	since, until Time
}

func (c dropCount) isPlaced() bool { return !c.statistics || c.since != 0 }

// reportDrops tells of the drops that came before the next packet, or of all if there is none.
func (f *file) reportDrops(sink Sink) {
	for len(f.part.counts) > 0 {
		c := f.part.counts[0]
		if f.packet != nil && (c.number > f.packet.Number || c.number == f.packet.Number && c.statistics) {
			return
		}
		f.part.counts = f.part.counts[1:]
		at := Packet{Place: anomaly.Place{File: f.path, Number: c.number}}
		latest := f.spacing.last
		if f.tap != nil {
			at.Tap, latest = f.tap.tap, f.tap.latest
		}
		switch {
		case !c.statistics && f.packet != nil:
			c.since, c.until = min(latest, f.packet.Time), f.packet.Time
		// dumpcap stamps a statistics block in microseconds whatever the interface's resolution, so its time is not always usable.
		case c.until < latest || distance(c.until, latest) > 2*longestPause:
			c.until = latest
		}
		if c.since > c.until {
			c.since = 0
		}
		if c.until == 0 && f.packet != nil {
			c.until = f.packet.Time
		}
		loss := Drops(&at, c.since, c.until, c.count)
		if c.count == 0 {
			loss.Note.Kind = anomaly.ExtractGap
		}
		sink.Missed(loss)
	}
}
