// Package gis writes fixes as GeoJSON, KML and GPX, in bounded memory.
package gis

import (
	"io"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// Writer writes one document. Each user's fixes must come in time order; users may be interleaved.
// It keeps no Fix. Close ends the document, and leaves the underlying writer open.
type Writer interface {
	Write(*timeline.Fix) error
	Close() error
}

const (
	// holdLimit bounds the bytes held for tracks, over all users. Beyond it, tracks go out in pieces.
	holdLimit = 8 << 20
	// vertexSize is what a vertex counts towards holdLimit.
	vertexSize = 40
)

// format is the syntax of one kind of document. Each method appends to b.
type format interface {
	begin(b []byte) []byte
	// fix appends what can be written at once to b, and what must stand inside the user's track to held.
	fix(b, held []byte, f *timeline.Fix) (_, _ []byte)
	piece(b []byte, p *piece) []byte
	end(b []byte) []byte
}

type vertex struct {
	dissect.Point
	time time.Time
}

// piece is the part of a user's track that is not yet written.
type piece struct {
	user dissect.Identity
	// line starts with the last vertex of the piece before, if any, so that pieces join up.
	line []vertex
	// held is the text of the new fixes, and joint that of the last fix of the piece before.
	held, joint []byte
	// last is where the newest fix starts in held.
	last   int
	queued bool
}

type writer struct {
	out      io.Writer
	format   format
	buf      []byte
	err      error
	noTracks bool

	limit, size int
	pieces      map[dissect.Identity]*piece
	queue       []*piece // those with new fixes, oldest first
}

func newWriter(out io.Writer, f format) *writer {
	return &writer{out: out, format: f, buf: f.begin(nil), limit: holdLimit, pieces: map[dissect.Identity]*piece{}}
}

func (w *writer) Write(f *timeline.Fix) error {
	if w.noTracks || !f.Known.Has(dissect.Coordinate) {
		w.buf, _ = w.format.fix(w.buf, nil, f)
		return w.send()
	}
	p := w.pieceOf(f.User)
	p.last = len(p.held)
	p.line = append(p.line, vertex{f.Point, f.Time})
	w.buf, p.held = w.format.fix(w.buf, p.held, f)
	w.size += vertexSize + len(p.held) - p.last
	if w.size > w.limit {
		w.flush()
	}
	return w.send()
}

func (w *writer) Close() error {
	w.flush()
	w.buf = w.format.end(w.buf)
	return w.send()
}

func (w *writer) pieceOf(user dissect.Identity) *piece {
	p := w.pieces[user]
	if p == nil {
		p = &piece{user: user}
		w.pieces[user] = p
	}
	if !p.queued {
		p.queued = true
		w.queue = append(w.queue, p)
	}
	return p
}

// flush writes every piece, and keeps of each only a copy of its end.
func (w *writer) flush() {
	for _, p := range w.queue {
		w.buf = w.format.piece(w.buf, p)
		_ = w.send() // the error stays in w.err
		*p = piece{user: p.user, line: []vertex{p.line[len(p.line)-1]}, joint: append(p.joint[:0], p.held[p.last:]...)}
	}
	w.queue, w.size = w.queue[:0], 0
}

func (w *writer) send() error {
	if w.err == nil && len(w.buf) > 0 {
		_, w.err = w.out.Write(w.buf)
	}
	w.buf = w.buf[:0]
	return w.err
}
