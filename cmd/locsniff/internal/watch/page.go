package watch

import (
	"slices"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/export"
)

// page is a text that lies over the fleet: a story, a tree or a list.
type page struct {
	scroll
	title string
	// user is whose story or message it is, or nil.
	user    *user
	isStory bool
	// load gets the content, which may take a while. IsLive is set where that changes as the capture goes on.
	load   func() content
	isLive bool
	loaded time.Time

	content content
	lines   []explain.Line
}

// content lays a text out in a width.
type content func(width int) []explain.Line

func storyContent(style export.Style, story explain.Story) content {
	return func(width int) []explain.Line {
		style.Width = width
		return explain.Lines(style, story)
	}
}

// textContent wraps clean lines, each under its own first word.
func textContent(texts []string) content {
	return func(width int) (lines []explain.Line) {
		for _, text := range texts {
			bare := ansi.Strip(text)
			indent := min(ansi.StringWidth(bare)-ansi.StringWidth(strings.TrimLeft(bare, " │├└─"))+2, width/2)
			first, rest, _ := strings.Cut(ansi.Wrap(text, width, ""), "\n")
			lines = append(lines, explain.Line{Text: first})
			if rest == "" {
				continue
			}
			rest = strings.TrimSpace(ansi.TruncateLeft(text, ansi.StringWidth(first), ""))
			for part := range strings.SplitSeq(ansi.Wrap(rest, width-indent, ""), "\n") {
				lines = append(lines, explain.Line{Text: strings.Repeat(" ", indent) + part})
			}
		}
		return lines
	}
}

// layOut makes the lines anew. The cursor stays on its message, or on the last line.
func (p *page) layOut(width, height int) {
	if p.content == nil {
		return
	}
	old := p.lines
	p.lines = p.content(width)
	switch {
	case p.cursor == 0:
	case p.cursor == len(old)-1:
		p.cursor = len(p.lines) - 1
	case old[p.cursor].Payload != nil:
		p.follow(old)
	}
	p.fit(len(p.lines), height)
}

// follow finds the message under the cursor among the new lines. Two ladders may draw it, so it takes the nearer.
func (p *page) follow(old []explain.Line) {
	distance := func(i int) int { return max(i-p.cursor, p.cursor-i) }
	nearest := -1
	for i, line := range p.lines {
		if line.Payload == old[p.cursor].Payload && (nearest < 0 || distance(i) < distance(nearest)) {
			nearest = i
		}
	}
	if nearest >= 0 {
		p.cursor, p.top = nearest, p.top+nearest-p.cursor
	}
}

// toMessage moves the cursor to the next message, going by step, if there is one.
func (p *page) toMessage(step, height int) {
	const above = 4 // lines that show a ladder's title and lanes
	i, found := p.nextMessage(step, len(p.lines))
	if !found {
		return
	}
	p.cursor = i
	if i < p.top || i >= p.top+height {
		p.top = i - above
	}
}

// skipRemarks moves the cursor on from a line between two messages of a ladder.
func (p *page) skipRemarks(step int) {
	const longest = 3
	i, found := p.nextMessage(step, longest)
	if _, follows := p.nextMessage(-step, 1); found && follows && p.lines[p.cursor].Payload == nil {
		p.cursor = i
	}
}

func (p *page) nextMessage(step, within int) (line int, found bool) {
	for i := p.cursor + step; i >= 0 && i < len(p.lines) && within > 0; i, within = i+step, within-1 {
		if p.lines[i].Payload != nil {
			return i, true
		}
	}
	return 0, false
}

func (p *page) hasMessages() bool {
	return slices.ContainsFunc(p.lines, func(l explain.Line) bool { return l.Payload != nil })
}
