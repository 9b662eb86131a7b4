package export

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/conform"
)

// Conformance is the sheets of a run, and how they were asked for.
type Conformance struct {
	Sheets []conform.Sheet
	// Compared is set where there was a baseline. Strict says that a check which wasn't exercised is an error.
	ByUser, Compared, Strict bool
}

// WriteConformance writes the sheets in any of the row formats, as a table, or as JUnit XML.
func WriteConformance(w io.Writer, style Style, c Conformance) error {
	switch style.Format {
	case Table:
		return c.writeTable(w, style)
	case JUnit:
		return c.writeJUnit(w, style)
	case XLSX:
		return c.writeWorkbook(w, style)
	}
	return WriteAll(newRecords(w, style, c.kind(style, "checks")), rowsOf(c.Sheets))
}

type checkRow struct {
	sheet *conform.Sheet
	*conform.Row
}

func rowsOf(sheets []conform.Sheet) (rows []checkRow) {
	for i := range sheets {
		for k := range sheets[i].Rows {
			rows = append(rows, checkRow{&sheets[i], &sheets[i].Rows[k]})
		}
	}
	return rows
}

func (c Conformance) kind(style Style, name string) record.Kind[checkRow] {
	kind := record.Kind[checkRow]{Name: name, Blank: checkRow{new(conform.Sheet), &conform.Row{Check: new(conform.Check)}}}
	kind.Fields = func(r *record.Row, x checkRow) {
		if c.ByUser {
			r.Text("user", string(x.sheet.User))
		}
		r.Text("client", string(x.sheet.Client))
		r.Text("role", x.sheet.Role.String())
		r.Text("check", string(x.Check.Name))
		r.Text("result", x.Result.String())
		r.Count("passed", x.Passed)
		r.Count("failed", x.Failed)
		r.Count("users", x.Users)
		r.Text("clause", x.Check.Clause)
		r.Text("detail", x.Detail)
		record.List(r, "frames", style.frames(x.Frames))
		if c.Compared {
			baselineFields(r, x)
		}
	}
	if c.ByUser {
		return withCallSign(style, kind, func(x checkRow) naming { return naming{user: x.sheet.User} })
	}
	return kind
}

func baselineFields(r *record.Row, x checkRow) {
	var earlier conform.Sheet
	var result string
	if before := x.sheet.Before(x.Row); before != nil {
		earlier, result = *x.sheet.Baseline, before.Result.String()
	}
	r.Text("change", string(x.sheet.Change(x.Row)))
	r.Text("baseline_client", string(earlier.Client))
	r.Text("baseline_result", result)
	figureFields(r, "answer_s", "availability_pct", x.sheet.Figures)
	figureFields(r, "baseline_answer_s", "baseline_availability_pct", earlier.Figures)
}

func figureFields(r *record.Row, answerColumn, availabilityColumn string, f conform.Figures) {
	mean, known := f.AnswerTime()
	r.Decimal(answerColumn, mean.Seconds(), 3, known)
	percent, known := f.Availability()
	r.Decimal(availabilityColumn, percent, 2, known)
}

// maxWorksheets bounds the sheets that get one of their own. The first worksheet has every row.
const maxWorksheets = 200

func (c Conformance) writeWorkbook(w io.Writer, style Style) error {
	book := record.NewWorkbook(w, style.recordOptions())
	err := WriteAll(c.kind(style, "checks").NewSheet(book), rowsOf(c.Sheets))
	taken := map[string]bool{"checks": true, "checks 2": true, "note": true, "history": true} // Excel reserves the last
	for i := range min(len(c.Sheets), maxWorksheets) {
		name := worksheetName(&c.Sheets[i], taken)
		err = errors.Join(err, WriteAll(c.kind(style, name).NewSheet(book), rowsOf(c.Sheets[i:i+1])))
	}
	return errors.Join(err, book.Close())
}

// worksheetName keeps to what Excel allows: 31 characters, few marks, and no name twice in any letter case.
func worksheetName(s *conform.Sheet, taken map[string]bool) string {
	const longest = 31
	title := string(s.Client)
	if s.User != "" {
		title, _, _ = strings.Cut(strings.TrimPrefix(string(s.User), "sip:"), "@")
	}
	letters := []rune(strings.Map(func(r rune) rune {
		if strings.ContainsRune(`:\/?*[]'`, r) || r > 0xffff {
			return ' '
		}
		return r
	}, Clean(title)))
	suffix := ""
	if s.Role != conform.Handset {
		suffix = " " + s.Role.String()
	}
	for n := 1; ; n++ {
		ending := suffix
		if n > 1 {
			ending += fmt.Sprintf(" (%d)", n)
		}
		name := strings.TrimSpace(string(letters[:min(len(letters), longest-len(ending))]) + ending)
		if name != "" && !taken[strings.ToLower(name)] {
			taken[strings.ToLower(name)] = true
			return name
		}
	}
}

// SomeSheets names the clients of the first few sheets.
func SomeSheets(sheets []conform.Sheet) string {
	const most = 8
	var names []string
	for _, s := range sheets {
		name := string(s.Client)
		if s.User != "" {
			name += " of " + string(s.User)
		}
		if !slices.Contains(names, name) {
			if len(names) == most {
				return strings.Join(names, ", ") + " and more"
			}
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
