package gpslog

import (
	"bytes"
	"slices"
	"time"

	"locsniff/internal/table"
)

// RTKLIB's .pos is a table with spaces between its columns (manual 2.4.2, appendix B.1).
// In two of its layouts, one title stands over several numbers.

func isRTKLIB(titles []title) bool {
	return slices.ContainsFunc(titles, func(t title) bool { return t.is([]string{"q"}) }) &&
		slices.ContainsFunc(titles, func(t title) bool { return t.is([]string{"ns"}) })
}

// joinRTKLIB makes one cell of a week and its seconds, and of degrees, minutes and seconds.
func joinRTKLIB(cells [][]byte, columns int) [][]byte {
	if len(cells) <= columns {
		return cells
	}
	week, digits := (&scanner{table.Trim(cells[0])}).number()
	seconds, isNumber := table.Decimal(table.Trim(cells[1]))
	if digits == len(table.Trim(cells[0])) && digits <= 4 && isNumber {
		at := time.Date(1980, 1, 6+7*week, 0, 0, 0, 0, time.UTC).Add(time.Duration(seconds * float64(time.Second)))
		cells = slices.Replace(cells, 0, 2, at.Round(time.Microsecond).AppendFormat(nil, "2006-01-02 15:04:05.000000"))
	}
	const more = 4 // two for each coordinate
	if len(cells) == columns+more && len(cells) >= 7 {
		cells = slices.Replace(cells, 1, 7, bytes.Join(cells[1:4], []byte(" ")), bytes.Join(cells[4:7], []byte(" ")))
	}
	return cells
}
