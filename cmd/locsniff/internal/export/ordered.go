package export

import (
	"bytes"
	"io"
	"runtime"
	"sync"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// rowsPerShare is what one core formats at a time.
const rowsPerShare = 1024

// WriteFixes writes a whole timeline, which is ordered by user and time. Wanted chooses the rows,
// and must be safe for concurrent use: CSV and JSON Lines are formatted on every core.
func WriteFixes(w io.Writer, style Style, fixes []*timeline.Fix, wanted func(*timeline.Fix) bool) error {
	if style.Format != CSV && style.Format != JSONL {
		return writeSteps(NewFixes(w, style), NewOdometer(style), fixes, wanted)
	}
	if err := NewFixes(w, style).Close(); err != nil { // the header
		return err
	}
	shares := make([]share, runtime.GOMAXPROCS(0))
	for next := 0; next < len(fixes); {
		var formatting sync.WaitGroup
		for i := range shares {
			from, to := next, min(next+rowsPerShare, len(fixes))
			formatting.Go(func() { shares[i].format(style, fixes[:from], fixes[from:to], wanted) })
			next = to
		}
		formatting.Wait()
		for i := range shares {
			if _, err := shares[i].text.WriteTo(w); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeSteps(rows Writer[Step], odometer *Odometer, fixes []*timeline.Fix, wanted func(*timeline.Fix) bool) error {
	for _, f := range fixes {
		step := odometer.Step(f)
		if wanted(f) {
			if err := rows.Write(step); err != nil {
				return err
			}
		}
	}
	return rows.Close()
}

type share struct {
	copies   []timeline.Fix
	pointers []*timeline.Fix
	text     bytes.Buffer
}

func (s *share) format(style Style, before, fixes []*timeline.Fix, wanted func(*timeline.Fix) bool) {
	// Fixes lie in memory in capture order. Copying them in one loop lets the cache misses overlap.
	s.copies, s.pointers = s.copies[:0], s.pointers[:0]
	for _, f := range fixes {
		s.copies = append(s.copies, *f)
	}
	for i := range s.copies {
		s.pointers = append(s.pointers, &s.copies[i])
	}
	var odometer Odometer
	for i := len(before) - 1; i >= 0 && len(fixes) > 0 && before[i].User == fixes[0].User; i-- {
		if before[i].Known.Has(dissect.Coordinate) {
			odometer.Step(before[i])
			break
		}
	}
	rows := fixKind.Continue(&s.text, record.Format(style.Format))
	_ = writeSteps(rows, &odometer, s.pointers, wanted) // a Buffer doesn't fail
}
