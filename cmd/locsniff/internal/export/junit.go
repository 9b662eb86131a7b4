package export

import (
	"encoding/xml"
	"io"
	"strings"

	"locsniff/conform"
)

// JUnit is the XML that CI servers read. Only conformance sheets are written in it.
const JUnit Format = "junit"

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases  []junitCase `xml:"testcase"`
	Output string      `xml:"system-out,omitempty"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitOutcome `xml:"failure"`
	Error   *junitOutcome `xml:"error"`
	Skipped *junitOutcome `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitOutcome struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// writeJUnit writes a suite for each sheet, and a case for each check.
func (c Conformance) writeJUnit(w io.Writer, style Style) error {
	all := junitSuites{Name: "locsniff conform"}
	for i := range c.Sheets {
		sheet := &c.Sheets[i]
		suite := junitSuite{Name: Clean(style.sheetTitle(sheet)), Output: cleanLines(c.figuresOf(c.Sheets[i : i+1]))}
		for k := range sheet.Rows {
			test := c.junitCaseOf(style, sheet, &sheet.Rows[k])
			test.Class = suite.Name
			suite.Cases = append(suite.Cases, test)
			suite.count(&test)
			all.count(&test)
		}
		all.Suites = append(all.Suites, suite)
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}

func (c Conformance) junitCaseOf(style Style, sheet *conform.Sheet, row *conform.Row) junitCase {
	lines := []string{row.Result.String() + ": " + row.Check.Rule + " (" + row.Check.Clause + ")"}
	if change := sheet.Change(row); c.Compared && change != "" {
		lines = append(lines, "Against the baseline: "+string(change))
	}
	for _, f := range row.Failures {
		lines = append(lines, style.failureText(f))
	}
	test := junitCase{Name: string(row.Check.Name)}
	outcome := &junitOutcome{Clean(row.Detail), cleanLines(lines)}
	switch {
	case row.Result == conform.Fail:
		test.Failure = outcome
	case row.Result == conform.NotExercised && c.Strict:
		test.Error = outcome
	case row.Result == conform.NotExercised:
		test.Skipped = outcome
	default:
		test.Output = outcome.Text
	}
	return test
}

func (n *junitCounts) count(test *junitCase) {
	n.Tests++
	switch {
	case test.Failure != nil:
		n.Failures++
	case test.Error != nil:
		n.Errors++
	case test.Skipped != nil:
		n.Skipped++
	}
}

func cleanLines(lines []string) string {
	for i, line := range lines {
		lines[i] = Clean(line)
	}
	return strings.Join(lines, "\n")
}
