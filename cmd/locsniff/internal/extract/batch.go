package extract

import (
	"bytes"
	"slices"
	"strings"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract/overwrite"
)

// overlap is how many packets of the batch before are looked at again, since a retransmission may repeat one of them.
// One that repeats an older packet is blanked, like any bytes that are not known.
const overlap = 256

// batch is the packets between two cuts, with their messages.
type batch struct {
	packets  []overwrite.Packet
	messages []copiedMessage
	tls      []*tlsConnection
	// arena holds the bytes of both.
	arena overwrite.Arena
}

func (b *batch) reset() {
	b.packets, b.messages = b.packets[:0], b.messages[:0]
	b.arena.Reset()
}

// copiedMessage is a message of which some bytes may be in the extract.
type copiedMessage struct {
	payload capture.Payload
	frames  []capture.Frame
	// known is nil unless it concerns the user, and tls unless TLS carried it.
	known *message
	tls   *tlsConnection
	// after counts the packets of the batch that came before its last.
	after int
}

// batchWriter works out what in each batch may stay, and writes it.
type batchWriter struct {
	*Selection
	writer   *writer
	kept     frameSet
	contents *contents
	// earlierPackets and earlierMessages are the overlap, whose bytes lie in the batch before.
	earlierPackets  []overwrite.Packet
	earlierMessages []overwrite.Message
	// drafted and sheets are the memory of the draft in hand.
	drafted []overwrite.Packet
	sheets  overwrite.Arena

	overwritten, unaccounted int
	// refusal is a *SealedError, after which nothing is written.
	refusal error
}

func (w *batchWriter) write(b *batch) {
	if w.refusal != nil {
		return
	}
	earlier := len(w.earlierPackets)
	w.drafted = append(append(w.drafted[:0], w.earlierPackets...), b.packets...)
	w.sheets.Reset()
	draft := overwrite.NewDraft(w.redactor.Head, w.drafted, &w.sheets)
	for _, m := range w.earlierMessages {
		draft.Keep(m) // which fails for one that began before the overlap
	}
	overlapStart := max(len(b.packets)-overlap, 0)
	w.earlierPackets, w.earlierMessages = b.packets[overlapStart:], nil

	var refusals []SealedError
	for i := range b.messages {
		copied := &b.messages[i]
		m := w.redact(copied)
		if copied.tls == nil && !draft.Keep(m) {
			refusals = append(refusals, SealedError{copied.payload.Frame, m.Path})
		}
		if copied.after >= overlapStart {
			w.earlierMessages = append(w.earlierMessages, m)
		}
	}
	for _, tls := range b.tls {
		draft.KeepConnection(tls.flow)
		if tls.unfit {
			refusals = append(refusals, tls.first)
		}
	}
	packets := draft.Finish()[earlier:]
	if i := slices.IndexFunc(packets, func(p overwrite.Packet) bool { return p.Sealed }); i >= 0 {
		refusals = append(refusals, SealedError{packets[i].Frame, b.pathThroughESP()})
	}
	if len(refusals) > 0 && w.request.Form != Unaltered {
		w.refusal = new(slices.MinFunc(refusals, func(a, b SealedError) int { return a.Frame.Number - b.Frame.Number }))
		return
	}
	for i := range packets {
		w.writePacket(&packets[i])
	}
}

func (w *batchWriter) redact(copied *copiedMessage) overwrite.Message {
	p, m := &copied.payload, copied.known
	isUsers := m != nil && (m.own || m.kept)
	written := p.Data
	if isUsers {
		written = w.redactor.Message(p.Data, m.claim)
	}
	unchanged := bytes.Equal(written, p.Data)
	if w.request.Form == Unaltered {
		written = p.Data
	}
	if m != nil && m.kept || slices.ContainsFunc(copied.frames, w.kept.has) {
		w.contents.add(p, m, written, unchanged)
	}
	if copied.tls != nil && (!isUsers || !unchanged) {
		copied.tls.unfit = true
	}
	return overwrite.Message{Original: p.Data, Written: written, Frames: copied.frames, Path: p.Path}
}

// writePacket uses the draft of an unaltered extract only to see whether a packet holds anything besides the messages that were read in it.
func (w *batchWriter) writePacket(p *overwrite.Packet) {
	switch isChanged := p.Overwritten(); {
	case w.request.Form == Unaltered:
		if isChanged || p.Omitted {
			w.unaccounted++
		}
		w.writer.write(&p.Packet, w.takeComments(p.Frame))
	case p.Omitted:
	case isChanged:
		w.overwritten++
		p.Data = p.Written
		w.writer.write(&p.Packet, append(w.takeComments(p.Frame), "locsniff: some of this packet was overwritten"))
	default:
		w.writer.write(&p.Packet, w.takeComments(p.Frame))
	}
}

// pathThroughESP returns that of some message that came through ESP.
func (b *batch) pathThroughESP() (path capture.Path) {
	if i := slices.IndexFunc(b.messages, func(m copiedMessage) bool { return strings.Contains(m.payload.Path.String(), "esp") }); i >= 0 {
		path = b.messages[i].payload.Path
	}
	return path
}
