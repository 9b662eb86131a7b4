package extract

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"locsniff/capture"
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

// copier reads the capture, and gathers the packets behind the chosen messages in batches.
type copier struct {
	*Selection
	packets *packetFinder
	layout  *capture.Layout
	tls     map[connectionKey]*tlsConnection
	batch   *batch
	// full passes batches on to be written, beside the reading, and empty brings them back.
	full, empty chan *batch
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
	c := &copier{Selection: s, packets: packets, tls: map[connectionKey]*tlsConnection{}, batch: &batch{}, full: make(chan *batch, 1), empty: make(chan *batch, 2)}
	c.empty <- &batch{}
	t := &tracer{found: c.message, onPacket: c.packet}
	t.survey = &capture.Survey{Wants: packets.kept.has, OnLayout: func(l *capture.Layout) { c.layout = l }}
	out := &batchWriter{Selection: s, writer: w, kept: packets.kept, contents: newContents(s)}
	var writing sync.WaitGroup
	writing.Go(func() {
		before := &batch{}
		for b := range c.full {
			out.write(b)
			before.reset() // only now, since its end was the overlap
			c.empty <- before
			before = b
		}
	})
	err = s.trace(ctx, t)
	if err == nil {
		for key, tls := range c.tls { // with TLS there is no cut, so this is the only batch
			tls.unfit = t.hasUnread(key)
			c.batch.tls = append(c.batch.tls, tls)
		}
		c.full <- c.batch
	}
	close(c.full)
	writing.Wait()
	s.manifest.Thinned = packets.thinned
	result := out.contents.result()
	result.EarlierTLS, result.Overwritten, result.Unaccounted = packets.earlierTLS, out.overwritten, out.unaccounted
	return result, cmp.Or(err, out.refusal)
}

func (c *copier) packet(p *capture.Packet) {
	if c.packets.kept.has(p.Frame) {
		c.batch.packets = append(c.batch.packets, c.batch.arena.Copy(p, c.layout))
	}
	if c.packets.cuts.take(p.Frame) {
		c.full <- c.batch
		c.batch = <-c.empty
	}
}

func (c *copier) message(p *capture.Payload, frames []capture.Frame) {
	m := c.messages[keyOf(p)]
	isChosen, frames := m != nil && m.kept, append(slices.Clone(frames), p.Frame)
	tls := c.tlsOf(p)
	comesAlong := tls != nil || c.request.Form == Unaltered && slices.ContainsFunc(frames, c.packets.kept.has)
	if !isChosen && !comesAlong {
		return
	}
	copied := copiedMessage{*p, frames, m, tls, len(c.batch.packets)}
	copied.payload.Data = c.batch.arena.Clone(p.Data)
	c.batch.messages = append(c.batch.messages, copied)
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
