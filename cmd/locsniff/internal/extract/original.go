package extract

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract/overwrite"
)

// SealedError says that the original packets hold something that may not leave, where it can't be overwritten.
type SealedError struct {
	Frame capture.Frame
	Path  capture.Path
}

func (e *SealedError) Error() string {
	return fmt.Sprintf("the packets around frame %d (%s) are encrypted or compressed, and may hold other users' data or credentials, "+
		"which can't be overwritten there", e.Frame.Number, e.Path)
}

// copier gathers the packets behind the chosen messages, and works out what in them may stay.
type copier struct {
	*Selection
	packets *packetFinder
	draft   *overwrite.Draft
	layout  *capture.Layout
	// messages are those to keep where they lie, and tls the first chosen one of each TLS connection.
	messages []overwrite.Message
	tls      map[connectionKey]*tlsConnection
	contents *contents
	// found passes messages to redact, which runs beside the reading. Only that uses messages and contents meanwhile.
	found chan copiedMessage
}

// copiedMessage is a message of which some bytes may be in the extract.
type copiedMessage struct {
	payload capture.Payload
	frames  []capture.Frame
	// known is nil unless it concerns the user, and tls unless TLS carried it.
	known *message
	tls   *tlsConnection
}

// tlsConnection can't be changed in part, so it is written only if everything on it may leave.
type tlsConnection struct {
	flow  capture.Flow
	first SealedError
	// unfit is set by any message that may not leave as it is.
	unfit bool
}

// writeOriginal writes the packets behind the selection, overwritten or as they were captured.
func (s *Selection) writeOriginal(ctx context.Context, w *writer) (*Result, error) {
	packets, err := s.findPackets(ctx)
	if err != nil {
		return nil, err
	}
	c := &copier{
		Selection: s, packets: packets, draft: overwrite.NewDraft(s.redactor.Head), contents: newContents(s),
		tls: map[connectionKey]*tlsConnection{}, found: make(chan copiedMessage, 1024),
	}
	t := &tracer{found: c.message, onPacket: c.packet}
	t.survey = &capture.Survey{Wants: packets.kept.has, OnLayout: func(l *capture.Layout) { c.layout = l }}
	var redacting sync.WaitGroup
	redacting.Go(func() {
		for m := range c.found {
			c.redact(&m)
		}
	})
	err = s.trace(ctx, t)
	close(c.found)
	redacting.Wait()
	if err != nil {
		return nil, err
	}
	result := c.contents.result()
	result.EarlierTLS = packets.earlierTLS
	s.manifest.Thinned = packets.thinned
	if s.request.Form == Unaltered {
		return result, c.writeUnaltered(w, result)
	}
	return result, c.writeOverwritten(w, t, result)
}

func (c *copier) packet(p *capture.Packet) {
	if c.packets.kept.has(p.Frame) {
		c.draft.Add(p, c.layout)
	}
}

func (c *copier) message(p *capture.Payload, frames []capture.Frame) {
	m := c.Selection.messages[keyOf(p)]
	isChosen, frames := m != nil && m.kept, append(slices.Clone(frames), p.Frame)
	tls := c.tlsOf(p)
	comesAlong := tls != nil || c.request.Form == Unaltered && slices.ContainsFunc(frames, c.packets.kept.has)
	if !isChosen && !comesAlong {
		return
	}
	copied := copiedMessage{*p, frames, m, tls}
	copied.payload.Data = bytes.Clone(p.Data)
	c.found <- copied
}

func (c *copier) redact(copied *copiedMessage) {
	p, frames, m, tls := &copied.payload, copied.frames, copied.known, copied.tls
	original, written := p.Data, p.Data
	if m != nil && (m.own || m.kept) {
		written = c.redactor.Message(original, m.claim)
	}
	unchanged := bytes.Equal(written, original)
	if unchanged || c.request.Form == Unaltered {
		written = original
	}
	if m != nil && m.kept || slices.ContainsFunc(frames, c.packets.kept.has) {
		c.contents.add(p, m, written, unchanged)
	}
	if tls != nil {
		tls.unfit = tls.unfit || !unchanged || m == nil || !m.own && !m.kept
		return
	}
	c.messages = append(c.messages, overwrite.Message{Original: original, Written: written, Frames: frames, Path: p.Path})
}

// tlsOf returns the connection of a message that was captured in TLS and nothing more, if that has a chosen message.
func (c *copier) tlsOf(p *capture.Payload) *tlsConnection {
	key := keyOfFlow(p.Flow)
	if p.Flow.Transport != capture.TLS || c.packets.connections[key] == nil || !strings.HasSuffix(p.Path.String(), "tcp:tls") {
		return nil
	}
	if c.tls[key] == nil {
		c.tls[key] = &tlsConnection{flow: p.Flow, first: SealedError{p.Frame, p.Path}}
	}
	return c.tls[key]
}

func (c *copier) writeOverwritten(w *writer, t *tracer, result *Result) error {
	var refusals []SealedError
	for key, tls := range c.tls {
		if tls.unfit || t.hasUnread(key) {
			refusals = append(refusals, tls.first)
		}
		c.draft.KeepConnection(tls.flow)
	}
	if len(refusals) > 0 {
		return new(slices.MinFunc(refusals, func(a, b SealedError) int { return a.Frame.Number - b.Frame.Number }))
	}
	for _, m := range c.messages {
		if !c.draft.Keep(m) {
			return &SealedError{m.Frames[len(m.Frames)-1], m.Path}
		}
	}
	packets, sealed := c.draft.Finish()
	if sealed != nil {
		return &SealedError{sealed.Frame, c.sealedPath()}
	}
	for _, p := range packets {
		if p.Omitted {
			continue
		}
		comments := c.takeComments(p.Frame)
		if p.Overwritten() {
			result.Overwritten++
			comments = append(comments, "locsniff: some of this packet was overwritten")
		}
		p.Data = p.Written
		w.write(&p.Packet, comments)
	}
	return nil
}

// sealedPath returns the path of a message that came through ESP.
func (c *copier) sealedPath() (path capture.Path) {
	if i := slices.IndexFunc(c.messages, func(m overwrite.Message) bool { return strings.Contains(m.Path.String(), "esp") }); i >= 0 {
		path = c.messages[i].Path
	}
	return path
}

// writeUnaltered uses the draft only to see whether the packets hold anything besides the messages that were read in them.
func (c *copier) writeUnaltered(w *writer, result *Result) error {
	for _, tls := range c.tls {
		c.draft.KeepConnection(tls.flow)
	}
	for _, m := range c.messages {
		c.draft.Keep(m)
	}
	packets, _ := c.draft.Finish()
	for _, p := range packets {
		if p.Overwritten() || p.Omitted {
			result.Unaccounted++
		}
		w.write(&p.Packet, c.takeComments(p.Frame))
	}
	return nil
}
