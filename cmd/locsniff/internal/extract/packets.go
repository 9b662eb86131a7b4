package extract

import (
	"context"
	"slices"
	"strings"

	"locsniff/capture"
)

// frameSet has a bit for each frame of each file.
type frameSet map[string][]uint64

func (s frameSet) add(f capture.Frame) {
	words := s[f.File]
	if lacking := f.Number/64 + 1 - len(words); lacking > 0 {
		words = append(words, make([]uint64, lacking)...)
		s[f.File] = words
	}
	words[f.Number/64] |= 1 << (f.Number % 64)
}

func (s frameSet) has(f capture.Frame) bool {
	words := s[f.File]
	return f.Number/64 < len(words) && words[f.Number/64]&(1<<(f.Number%64)) != 0
}

// packetFinder finds the packets that the chosen messages need, in one reading of the capture.
type packetFinder struct {
	*Selection
	kept        frameSet
	connections map[connectionKey]*connection
	// parts holds the fragments behind recent packets. It is emptied into olderParts when it is full.
	parts, olderParts map[capture.Frame][]capture.Frame
	cuts              cuts
	// found are the messages that the current packet completed.
	found []foundMessage
	// incomplete says that a connection turned out to matter only after it had begun.
	incomplete bool
	earlierTLS bool
	// thinned says that some data of a connection is left out.
	thinned bool
}

type foundMessage struct {
	*message // nil for one that is not the user's
	inStream bool
	chained  bool
	tail     string // its last bytes
}

// findPackets reads the capture once, or twice where the messages are relayed inside another connection.
func (s *Selection) findPackets(ctx context.Context) (*packetFinder, error) {
	f := &packetFinder{Selection: s, connections: map[connectionKey]*connection{}}
	for _, m := range s.messages {
		if m.kept && m.flow.Transport != capture.UDP {
			f.watch(m.flow).expect(m, m.flow.Transport != capture.TCP && m.flow.Transport != capture.SCTP)
		}
	}
	for again := true; again; again = f.incomplete {
		f.kept, f.parts, f.cuts, f.incomplete = frameSet{}, map[capture.Frame][]capture.Frame{}, cuts{}, false
		if err := s.trace(ctx, &tracer{found: f.message, onPacket: f.packet}); err != nil {
			return nil, err
		}
		for _, c := range f.connections {
			f.end(c)
		}
	}
	return f, nil
}

func (f *packetFinder) watch(flow capture.Flow) *connection {
	key := keyOfFlow(flow)
	if f.connections[key] == nil {
		f.connections[key] = &connection{}
	}
	return f.connections[key]
}

func (f *packetFinder) keep(frame capture.Frame) {
	f.kept.add(frame)
	for _, part := range slices.Concat(f.parts[frame], f.olderParts[frame]) {
		if !f.kept.has(part) {
			f.keep(part)
		}
	}
}

func (f *packetFinder) message(p *capture.Payload, frames []capture.Frame) {
	m := f.messages[keyOf(p)]
	if m != nil && m.kept {
		all := append(slices.Clip(frames), p.Frame)
		for _, frame := range all {
			f.keep(frame)
		}
		f.cuts.message(all, isWrapped(p.Path))
	}
	if c := f.connections[keyOfFlow(p.Flow)]; c != nil {
		c.carried(m)
	}
	chained := m != nil && m.kept && (p.Flow.Transport == capture.WS || strings.Contains(p.Path.String(), "tls"))
	f.found = append(f.found, foundMessage{m, frames != nil, chained, string(p.Data[max(len(p.Data)-8, 0):])})
}

// isWrapped says whether a message lies inside records or frames, and not straight in the payloads of its transport.
func isWrapped(path capture.Path) bool {
	layers := path.String()
	isBare := strings.HasSuffix(layers, ":udp") || strings.HasSuffix(layers, ":tcp") || strings.HasSuffix(layers, ":sctp")
	return !isBare || strings.Contains(layers, "hep")
}

func (f *packetFinder) packet(p *capture.Packet) {
	const maxParts = 1 << 16
	f.cuts.packet(p)
	if len(p.Parts) > 0 {
		if len(f.parts) == maxParts {
			f.parts, f.olderParts = map[capture.Frame][]capture.Frame{}, f.parts
		}
		f.parts[p.Frame] = slices.Clone(p.Parts)
		if f.kept.has(p.Frame) {
			f.keep(p.Frame)
		}
	}
	found := f.found
	f.found = f.found[:0]
	if !p.Flow.Src.IsValid() {
		return
	}
	for _, m := range found {
		// The connection of a HEP agent or a proxy is not the one that the message names.
		if m.message != nil && m.kept && m.frame == p.Frame && keyOfFlow(m.flow) != keyOfFlow(p.Flow) {
			f.incomplete = f.incomplete || f.connections[keyOfFlow(p.Flow)] == nil
			f.watch(p.Flow).expect(m.message, m.chained)
		}
	}
	if c := f.connections[keyOfFlow(p.Flow)]; c != nil {
		f.follow(c, p, found)
	}
}
