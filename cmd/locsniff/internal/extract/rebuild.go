package extract

import (
	"context"

	"locsniff/capture"
	"locsniff/dissect"
)

// writeDecrypted writes what stays of the chosen messages as plain IP packets.
func (s *Selection) writeDecrypted(ctx context.Context, w *writer) (*Result, error) {
	r := &rebuilder{
		Selection: s, writer: newPlainWriter(w), contents: newContents(s),
		decoder: dissect.NewDecoder(s.request.Pipeline.Keys.Searcher()),
	}
	r.decoder.Joiner = new(dissect.Joiner)
	if err := s.trace(ctx, &tracer{found: r.message}); err != nil {
		return nil, err
	}
	result := r.contents.result()
	result.Locked = r.locked
	return result, nil
}

type rebuilder struct {
	*Selection
	writer   *plainWriter
	decoder  *dissect.Decoder
	decoded  dissect.Message
	plain    []byte
	contents *contents
	locked   int
}

func (r *rebuilder) message(p *capture.Payload, _ []capture.Frame) {
	m := r.messages[keyOf(p)]
	if m == nil || !m.kept {
		return
	}
	r.plain = r.decoder.AppendPlain(r.plain[:0], p, &r.decoded, dissect.PlainOptions{})
	if len(r.plain) == 0 {
		return
	}
	r.plain = r.redactor.Message(r.plain, m.claim)
	r.contents.add(p, m, r.plain, true)
	if r.decoded.Locked() && m.claim.Bodies {
		r.locked++
	}
	comments := r.takeComments(p.Frame)
	if r.writer.packets == 0 {
		comments = append(comments, "locsniff: every packet of this file was rebuilt, and is not as it was captured")
	}
	r.writer.writePlain(p, r.plain, comments)
}
