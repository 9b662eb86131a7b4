package monitor

import (
	"bytes"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
)

// anyShelf is a shelf of any kind of row.
type anyShelf interface {
	prepare() error
	finishKilled(warn func(error))
	prune(expired time.Time, gone *removal)
	begin(period)
	end()
	flush() error
	waiting() int
}

// shelf is the files of one kind of row.
type shelf[Row any] struct {
	folder
	rowKind record.Kind[Row]
	disk    *disk
	// header is what an empty text file holds.
	header []byte
	// files are those that are not yet wholly on disk, oldest first. Rows go to the last.
	files []*file
	// rows is nil while no period is open.
	rows *record.Writer[Row]
	// journal gets the rows of a Parquet file too, and is otherwise nil.
	journal *record.Writer[Row]
}

// addShelf gives the monitor a shelf.
func addShelf[Row any](m *Monitor, f folder, kind record.Kind[Row]) *shelf[Row] {
	s := &shelf[Row]{folder: f, rowKind: kind, disk: m.disk}
	m.shelves = append(m.shelves, s)
	if f.format != record.Parquet {
		var empty bytes.Buffer
		_ = kind.NewWriter(&empty, record.Options{Format: f.format}).Close() // a Buffer takes everything
		s.header = empty.Bytes()
	}
	return s
}

func (s *shelf[Row]) finishKilled(warn func(error)) {
	s.finishFromJournals(s.rowKind.Name, s.rowKind.Values(s.rowKind.Blank), warn)
}

// begin opens a period. It gets a file even if it has no row, which shows that the monitor was running.
func (s *shelf[Row]) begin(p period) {
	f := &file{folder: &s.folder, period: p, header: s.header}
	s.files = append(s.files, f)
	if s.format == record.Parquet {
		s.rows = s.rowKind.NewWriter(f, record.Options{Format: s.format})
		s.journal = s.rowKind.Continue(&f.journal.unwritten, record.JSONL)
		return
	}
	f.unwritten = append(f.unwritten, s.header...)
	s.rows = s.rowKind.Continue(f, s.format)
}

func (s *shelf[Row]) write(row Row) {
	if s.rows == nil { // the input had no message at all, so there is no time to name a file by
		return
	}
	if s.backlog() > s.disk.backlogLimit && (s.disk.blocked || s.flush() != nil) {
		s.disk.lose(1)
		return
	}
	if err := s.rows.Write(row); err != nil {
		s.disk.lose(1)
		return
	}
	if s.journal != nil {
		_ = s.journal.Write(row) // a Buffer takes everything
	}
	s.files[len(s.files)-1].rows++
}

func (s *shelf[Row]) end() {
	if s.rows == nil {
		return
	}
	last := s.files[len(s.files)-1]
	if err := s.rows.Close(); err != nil {
		last.spoiled = true
	}
	last.ended, last.journal.unwritten, s.rows = true, bytes.Buffer{}, nil
}

// backlog returns the bytes that wait in memory. Those of an open Parquet row group are bounded apart from these.
func (s *shelf[Row]) backlog() int {
	size := 0
	for _, f := range s.files {
		size += len(f.unwritten) + f.journal.unwritten.Len()
	}
	return size
}

// flush moves as much as it can to disk, in order.
func (s *shelf[Row]) flush() error {
	for len(s.files) > 0 {
		f := s.files[0]
		if err := f.flush(s.disk); err != nil || !f.ended {
			return err
		}
		s.files[0], s.files = nil, s.files[1:]
	}
	return nil
}

// waiting counts the rows that can't yet be read from disk.
func (s *shelf[Row]) waiting() int {
	rows := 0
	for _, f := range s.files {
		rows += f.rows
	}
	return rows
}
