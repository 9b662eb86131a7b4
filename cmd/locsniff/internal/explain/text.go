package explain

import (
	"fmt"
	"io"
	"strings"

	"github.com/mattn/go-runewidth"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
)

const (
	// Text is wrapped to the terminal within these bounds, and to plainWidth where there is no terminal.
	minWidth, plainWidth, maxWidth = 40, 80, 100
	// labelWidth holds the longest label, "Check next", and two spaces.
	labelWidth = 12
)

// page is a story's text as it is being made.
type page struct {
	lines []Line
	style export.Style
	width int
}

// Line is one line of a story. Payload is the message that it draws, if that was kept.
type Line struct {
	Text    string
	Payload *capture.Payload
}

// Write writes the Lines of a story.
func Write(w io.Writer, style export.Style, story Story) error {
	var text strings.Builder
	for _, line := range Lines(style, story) {
		text.WriteString(line.Text + "\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Lines renders a story as text: all its sentences first, and then the ladders.
func Lines(style export.Style, story Story) []Line {
	p := &page{style: style, width: plainWidth}
	if style.Width > 0 {
		p.width = min(max(style.Width, minWidth), maxWidth)
	}
	p.heading("", story.Title)
	p.line("")
	p.paragraphs(story.Opening)
	for i, e := range story.Episodes {
		p.line("")
		p.heading(fmt.Sprint(i+1, ". "), e.Title)
		p.paragraphs(e.Paragraphs)
	}
	if len(story.Closing) > 0 {
		p.line("")
		p.paragraphs(story.Closing)
	}
	for i, e := range story.Episodes {
		p.line("")
		p.heading(fmt.Sprint("Ladder ", i+1, ". "), e.Title)
		p.ladder(e.Ladder)
	}
	if len(story.Episodes) > 0 {
		p.line("")
		p.wrapped("", `* marks a frame that a finding cites. "locsniff show CAPTURE --frame N" opens one, `+
			`and "locsniff extract" writes this user's packets for a ticket.`)
	}
	if len(story.Latest.Rows) > 0 {
		p.line("")
		p.heading("", "Latest messages")
		p.ladder(story.Latest)
	}
	return p.lines
}

func (p *page) line(text string) {
	p.lines = append(p.lines, Line{Text: strings.TrimRight(text, " ")})
}

func (p *page) bold(text string) string {
	if !p.style.Colour {
		return text
	}
	return "\x1b[1m" + text + "\x1b[0m"
}

func (p *page) heading(number, title string) {
	for _, line := range wrap(title, p.width-len(number)) {
		p.line(p.bold(number + line))
		number = strings.Repeat(" ", len(number))
	}
}

func (p *page) paragraphs(paragraphs []Paragraph) {
	for _, each := range paragraphs {
		p.wrapped(fmt.Sprintf("%-*s", labelWidth, each.Label), each.Text)
	}
}

// wrapped writes text after a label, with its further lines under its first.
func (p *page) wrapped(label, text string) {
	for _, line := range wrap(text, p.width-len(label)) {
		p.line(label + line)
		label = strings.Repeat(" ", len(label))
	}
}

// cells ignores the locale, so that output is the same everywhere.
var cells = &runewidth.Condition{StrictEmojiNeutral: true}

// wrap breaks text between words. It cuts only a word that is longer than a line.
func wrap(text string, width int) []string {
	var lines []string
	line := ""
	for _, word := range words(text) {
		switch {
		case line == "":
			line = word
		case cells.StringWidth(line)+1+cells.StringWidth(word) <= width:
			line += " " + word
		default:
			lines, line = append(lines, line), word
		}
		for cells.StringWidth(line) > width {
			head := cells.Truncate(line, width, "")
			lines, line = append(lines, head), line[len(head):]
		}
	}
	return append(lines, line)
}

// words splits text at spaces, but keeps a number with its unit and "frame" with its number, so that both can be searched for.
func words(text string) []string {
	var all []string
	previous := ""
	for word := range strings.FieldsSeq(text) {
		unit := strings.TrimRight(word, ".,;:)")
		isUnit := unit == "s" || unit == "min" || unit == "h" || unit == "m" || unit == "km"
		isFrame := strings.TrimPrefix(previous, "(") == "frame" && isDigit(word[0])
		isSeconds := previous == "min" && isDigit(word[0])
		if isFrame || isSeconds || isUnit && previous != "" && isDigit(previous[len(previous)-1]) {
			all[len(all)-1] += " " + word
		} else {
			all = append(all, word)
		}
		previous = word
	}
	return all
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
