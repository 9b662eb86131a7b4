package export

import (
	"errors"
	"io"
	"strconv"
	"strings"

	"locsniff/conform"
)

var resultInks = [...]ink{conform.Pass: green, conform.NotExercised: faint, conform.Advice: yellow, conform.Fail: red}

func (c Conformance) writeTable(w io.Writer, style Style) error {
	g := grid{w: w, style: style}
	if len(c.Sheets) == 0 {
		return g.paragraph(0, cell{"Conformance: nothing could be checked", bold})
	}
	err := g.paragraph(0, cell{"Conformance: " + tallyOf(c.Sheets), bold})
	if c.Compared {
		err = errors.Join(err, g.paragraph(0, cell{text: "Against the baseline: " + changesOf(c.Sheets)}))
	}
	for i := range c.Sheets {
		err = errors.Join(err, g.blank(), c.writeSheet(w, style, c.Sheets[i:i+1]))
	}
	return err
}

// tallyOf returns "1 fail, 12 pass".
func tallyOf(sheets []conform.Sheet) string {
	var parts []string
	for _, result := range []conform.Result{conform.Fail, conform.Advice, conform.Pass, conform.NotExercised} {
		n := 0
		for i := range sheets {
			n += sheets[i].Count(result)
		}
		if n > 0 {
			parts = append(parts, withCommas(n)+" "+result.String())
		}
	}
	return strings.Join(parts, ", ")
}

func changesOf(sheets []conform.Sheet) string {
	counts := map[conform.Change]int{}
	for _, x := range rowsOf(sheets) {
		counts[x.sheet.Change(x.Row)]++
	}
	var parts []string
	for _, change := range []conform.Change{conform.NewlyFails, conform.NewAdvice, conform.NoLongerExercised, conform.Better, conform.Mended} {
		if counts[change] > 0 {
			parts = append(parts, withCommas(counts[change])+" "+string(change))
		}
	}
	if parts == nil {
		return "no change"
	}
	return strings.Join(parts, ", ")
}

func (s Style) sheetTitle(sheet *conform.Sheet) string {
	if sheet.User != "" {
		return s.UserLabel(sheet.User) + ", " + sheet.Role.String() + " " + string(sheet.Client)
	}
	return string(sheet.Client) + " (" + sheet.Role.String() + ")"
}

// writeSheet takes a slice of one.
func (c Conformance) writeSheet(w io.Writer, style Style, one []conform.Sheet) error {
	const indent = 2
	sheet := &one[0]
	g := grid{w: w, style: style, indent: indent, columns: []column{
		{title: "CHECK", width: 21}, {title: "RESULT", width: 13},
		{title: "PASSED", width: 6, right: true}, {title: "FAILED", width: 6, right: true}, {title: "NOTE", width: 24},
	}}
	title := style.sheetTitle(sheet)
	if sheet.User == "" {
		title += ", " + Count(sheet.Users, "user", "users")
	}
	err := g.paragraph(0, cell{title + ": " + tallyOf(one), bold})
	for _, line := range c.figuresOf(one) {
		err = errors.Join(err, g.paragraph(indent, cell{text: line}))
	}
	err = errors.Join(err, g.header())
	for i := range sheet.Rows {
		row := &sheet.Rows[i]
		err = errors.Join(err, g.row(
			cell{text: string(row.Check.Name)}, cell{row.Result.String(), resultInks[row.Result]},
			cell{text: countOrBlank(row.Passed)}, cell{text: countOrBlank(row.Failed)}, c.noteOf(sheet, row),
		))
		for _, f := range row.Failures {
			err = errors.Join(err, g.paragraph(3*indent, cell{text: style.failureText(f)}))
		}
	}
	return err
}

func countOrBlank(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func (c Conformance) noteOf(sheet *conform.Sheet, row *conform.Row) cell {
	var parts []string
	colour := faint
	if change := sheet.Change(row); c.Compared && change != "" {
		parts, colour = append(parts, strings.ToUpper(string(change))), bold
	}
	if row.Failed > 0 {
		parts = append(parts, row.Check.Clause)
	}
	if row.Note != "" {
		parts = append(parts, row.Note)
	}
	return cell{strings.Join(parts, ". "), colour}
}

func (s Style) failureText(f conform.Failure) string {
	frames := s.frames(f.Frames)
	if f.Count == 1 || len(frames) == 0 {
		return f.Text + evidence(frames)
	}
	return f.Text + " (" + withCommas(f.Count) + " times; first frames " + strings.Join(frames, ", ") + ")"
}

// figuresOf returns the lines under a sheet's title.
func (c Conformance) figuresOf(one []conform.Sheet) (lines []string) {
	sheet := &one[0]
	switch {
	case sheet.Baseline != nil:
		lines = append(lines, "Against "+string(sheet.Baseline.Client)+" in the baseline: "+changesOf(one))
	case c.Compared:
		lines = append(lines, "The baseline has no such client")
	}
	for _, figure := range []struct {
		title string
		of    func(conform.Figures) string
	}{{"Mean answer time: ", answerTimeText}, {"Availability: ", availabilityText}} {
		now, before := figure.of(sheet.Figures), notMeasured
		text := figure.title + now
		if sheet.Baseline != nil {
			before = figure.of(sheet.Baseline.Figures)
			text = figure.title + before + " before, " + now + " now"
		}
		if now != notMeasured || before != notMeasured {
			lines = append(lines, text)
		}
	}
	return lines
}

const notMeasured = "not measured"

func answerTimeText(f conform.Figures) string {
	if mean, known := f.AnswerTime(); known {
		return decimal(mean.Seconds(), 3) + " s"
	}
	return notMeasured
}

func availabilityText(f conform.Figures) string {
	if percent, known := f.Availability(); known {
		return decimal(percent, 2) + "%"
	}
	return notMeasured
}
