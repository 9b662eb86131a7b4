package export

import (
	"bytes"
	"io"
	"runtime"
	"sync"

	"locsniff/dissect"
	"locsniff/timeline"
)

// rowsPerShare is what one core formats at a time.
const rowsPerShare = 512

// WriteFixes writes a whole timeline, which is ordered by user and time. Wanted chooses the rows,
// and must be safe for concurrent use: CSV and JSON Lines are formatted on every core.
func WriteFixes(w io.Writer, style Style, fixes []*timeline.Fix, wanted func(*timeline.Fix) bool) error {
	if style.Format != CSV && style.Format != JSONL {
		return writeSteps(NewFixes(w, style), NewOdometer(style), fixes, wanted)
	}
	if err := NewFixes(w, style).Close(); err != nil { // the header
		return err
	}
	// Each core has two shares, so that it formats one while the other is written.
	shares := make([]share, 2*runtime.GOMAXPROCS(0))
	count := (len(fixes) + rowsPerShare - 1) / rowsPerShare
	begin := func(n int) {
		if n < count {
			from, to := n*rowsPerShare, min((n+1)*rowsPerShare, len(fixes))
			s := &shares[n%len(shares)]
			s.formatting.Go(func() { s.format(style, fixes[:from], fixes[from:to], wanted) })
		}
	}
	for n := range shares {
		begin(n)
	}
	var err error
	for n := range count {
		s := &shares[n%len(shares)]
		s.formatting.Wait()
		if err == nil {
			_, err = s.text.WriteTo(w)
		}
		if err == nil {
			begin(n + len(shares))
		}
	}
	return err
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

// share is a run of rows that one core formats, with a buffer that the next run uses again.
type share struct {
	formatting sync.WaitGroup
	text       bytes.Buffer
}

func (s *share) format(style Style, before, fixes []*timeline.Fix, wanted func(*timeline.Fix) bool) {
	var odometer Odometer
	for i := len(before) - 1; i >= 0 && len(fixes) > 0 && before[i].User == fixes[0].User; i-- {
		if before[i].Known.Has(dissect.Coordinate) {
			odometer.Step(before[i])
			break
		}
	}
	rows := style.fixKind().Continue(&s.text, style.Format)
	_ = writeSteps(rows, &odometer, fixes, wanted) // a Buffer doesn't fail
}
