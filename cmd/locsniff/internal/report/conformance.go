package report

import (
	"locsniff/capture"
	"locsniff/conform"
)

// checkRow is a row of one of the Sheets.
type checkRow struct {
	sheet int64
	*conform.Row
}

func (b *builder) checkRows() (rows []checkRow) {
	for sheet := range b.Sheets {
		for _, row := range pointers(b.Sheets[sheet].Rows) {
			rows = append(rows, checkRow{int64(sheet), row})
		}
	}
	return rows
}

// citable returns the frames that the report may cite.
func (b *builder) citable(frames []capture.Frame) []capture.Frame {
	if b.own == nil {
		return frames
	}
	return b.own.ownFrames(frames)
}

// addConformance adds the sheets, their checks, and the ways in which each check was failed.
func (b *builder) addConformance(doc *document) {
	type sheet = *conform.Sheet
	doc.Disclaimer = conform.Disclaimer
	doc.Tables["sheets"] = tabulate(pointers(b.Sheets), numbers[sheet]{
		"users": func(s sheet) int64 { return int64(s.Users) },
	}, texts[sheet]{
		"client": func(s sheet) string { return string(s.Client) },
		"role":   func(s sheet) string { return s.Role.String() },
	})

	rows := b.checkRows()
	doc.Tables["checks"] = tabulate(rows, numbers[checkRow]{
		"sheet":  func(r checkRow) int64 { return r.sheet },
		"passed": func(r checkRow) int64 { return int64(r.Passed) },
		"failed": func(r checkRow) int64 { return int64(r.Failed) },
	}, texts[checkRow]{
		"name":   func(r checkRow) string { return string(r.Check.Name) },
		"rule":   func(r checkRow) string { return r.Check.Rule },
		"clause": func(r checkRow) string { return r.Check.Clause },
		"result": func(r checkRow) string { return r.Result.String() },
		"note":   func(r checkRow) string { return r.Note },
	})

	type failure struct {
		check int64
		conform.Failure
	}
	var failures []failure
	for check, row := range rows {
		for _, f := range row.Failures {
			failures = append(failures, failure{int64(check), f})
		}
	}
	doc.Tables["failures"] = tabulate(failures, numbers[failure]{
		"check": func(f failure) int64 { return f.check },
		"count": func(f failure) int64 { return int64(f.Count) },
	}, texts[failure]{
		"text":   func(f failure) string { return f.Text },
		"frames": func(f failure) string { return b.frames(b.citable(f.Frames)...) },
	})
}
