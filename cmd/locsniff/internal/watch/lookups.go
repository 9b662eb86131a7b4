package watch

import (
	"slices"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
)

// This file has what the screen asks of the board about one user or message.

// story tells a user's story so far.
func (b *Board) story(u *user) explain.Story {
	b.mu.Lock()
	defer b.mu.Unlock()
	soFar := b.outcome
	if soFar == nil {
		soFar = &pipeline.Outcome{Capture: capture.Summary{Start: b.start, End: b.now()}, Summaries: b.auditor.Summaries()}
	}
	story := b.stories.Story(u.name, u.handsets, soFar)
	if u.pending == "" {
		return story
	}
	if len(story.Episodes) == 0 { // its verdict is that no finding was made, which is about to change
		story.Opening = slices.DeleteFunc(story.Opening, func(p explain.Paragraph) bool { return p.Label == "In short" || p.Label == "Grounds" })
	}
	story.Opening = slices.Insert(story.Opening, 0, explain.Paragraph{Label: "Now", Text: u.pendingSentence()})
	return story
}

// tree returns a message as "locsniff show" prints it.
func (b *Board) tree(p *capture.Payload) []string {
	b.mu.Lock()
	root := b.options.Tree(p)
	b.mu.Unlock()
	var text strings.Builder
	_ = export.WriteTree(&text, b.options.Story.Style, root) // a Builder doesn't fail
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}

// troubles lists the incidents that have ended, and what couldn't be read.
func (b *Board) troubles() []string {
	style := b.options.Story.Style
	b.mu.Lock()
	var lines []string
	for _, i := range slices.Backward(b.incidents) {
		lines = append(lines, style.Incident(i), "  "+export.Clean(i.Detail), "")
	}
	b.mu.Unlock()
	if lines == nil {
		lines = []string{"No incident has ended yet.", ""}
	}
	entries := b.problems.entries()
	if len(entries) == 0 {
		return append(lines, "Nothing was lost or unreadable.")
	}
	for i, e := range entries {
		lines = append(lines, style.Anomaly(e))
		if i == len(entries)-1 || entries[i+1].Kind != e.Kind {
			lines = append(lines, "  hint: "+e.Kind.Hint, "")
		}
	}
	return lines
}

// Extract asks for one user's packets.
type Extract struct {
	User dissect.Identity
	// Identities are those of the user's handsets. The Messages alone may not show the MC ID.
	Identities []dissect.Identity
	// At is the time that the capture had reached.
	At time.Time
	// Decrypted is set where plain packets were asked for.
	Decrypted bool
	// Messages holds what is kept of the user's. Before WholeAfter, if that isn't zero, some are missing.
	Messages   []*capture.Payload
	WholeAfter time.Time
}

func (b *Board) extract(u *user, decrypted bool) Extract {
	b.mu.Lock()
	defer b.mu.Unlock()
	x := Extract{User: u.name, At: b.now(), Decrypted: decrypted}
	for _, h := range u.handsets {
		x.Identities = append(x.Identities, h.Identity)
	}
	x.Messages, x.WholeAfter = b.stories.Messages(u.handsets)
	return x
}

// Paused runs work while the pipeline pauses, so that it may use the keys. It should be short.
func (b *Board) Paused(work func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	work()
}
