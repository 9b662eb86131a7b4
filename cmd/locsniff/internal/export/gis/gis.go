// Package gis writes fixes, and other rows with a place, as GeoJSON, KML and GPX, in bounded memory.
package gis

import (
	"io"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Options says how to write.
type Options struct {
	Format record.Format
	// NoTracks leaves the tracks out of GeoJSON, so that a GIS reads it as one layer.
	NoTracks bool
	// Note returns a remark on the whole document, or "".
	Note func() string
}

func (o Options) syntax() format {
	switch o.Format {
	case record.KML:
		return &kml{styles: map[dissect.Identity]string{}}
	case record.GPX:
		return &gpx{}
	default:
		return &geoJSON{}
	}
}

// Fix is a fix with the values of its row.
type Fix struct {
	*timeline.Fix
	Values []record.Value
}

const (
	// holdLimit bounds the bytes held for tracks, over all users. Beyond it, tracks go out in pieces.
	holdLimit = 8 << 20
	// vertexSize is what a vertex counts towards holdLimit.
	vertexSize = 40
)

// format is the syntax of one kind of document. Each method appends to b.
type format interface {
	begin(b []byte, note string) []byte
	// fix appends what can be written at once to b, and what must stand inside the user's track to held.
	fix(b, held []byte, f Fix) (_, _ []byte)
	piece(b []byte, p *piece) []byte
	end(b []byte, note string) []byte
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

// Writer writes one document. Each user's fixes must come in time order; users may be interleaved.
type Writer struct {
	out     io.Writer
	format  format
	buf     []byte
	err     error
	options Options

	limit, size int
	pieces      map[dissect.Identity]*piece
	queue       []*piece // those with new fixes, oldest first
}

// NewWriter begins a document of fixes and tracks.
func NewWriter(out io.Writer, options Options) *Writer {
	f := options.syntax()
	return &Writer{out: out, format: f, options: options, buf: f.begin(nil, options.Note()), limit: holdLimit, pieces: map[dissect.Identity]*piece{}}
}

// Write adds a fix, and keeps nothing of it but text.
func (w *Writer) Write(f Fix) error {
	if w.options.NoTracks || !f.Known.Has(dissect.Coordinate) {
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

// Close ends the document, and leaves the underlying writer open.
func (w *Writer) Close() error {
	w.flush()
	w.buf = w.format.end(w.buf, w.options.Note())
	return w.send()
}

func (w *Writer) pieceOf(user dissect.Identity) *piece {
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
func (w *Writer) flush() {
	for _, p := range w.queue {
		w.buf = w.format.piece(w.buf, p)
		_ = w.send() // the error stays in w.err
		*p = piece{user: p.user, line: []vertex{p.line[len(p.line)-1]}, joint: append(p.joint[:0], p.held[p.last:]...)}
	}
	w.queue, w.size = w.queue[:0], 0
}

func (w *Writer) send() error {
	if w.err == nil && len(w.buf) > 0 {
		_, w.err = w.out.Write(w.buf)
	}
	w.buf = w.buf[:0]
	return w.err
}
