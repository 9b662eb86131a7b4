package evidence

import (
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	// Margin is how much is read before and after a span. That gives each report its baseline, each user a rhythm,
	// and each finding the evidence that it waits for.
	Margin = 10 * time.Minute
	// Long is the length above which a finding may not fit in the Margin with what it needs. The monitor lists those.
	Long = 2 * time.Minute
	// MaxReach is how much further the reading goes for a long finding.
	MaxReach = 3 * time.Hour
)

// ReachFolder holds CSV files with the start and the end of each long finding, written when it ended.
const ReachFolder = "reach"

// Span is a stretch of capture time. An end that is zero is open.
type Span struct{ Since, Until time.Time }

// Needs returns what has to be read to judge a span: the long findings that overlap it, and the Margin around all that.
func (dir Folder) Needs(wanted Span) Span {
	needed := wanted
	for _, long := range dir.longFindings(wanted) {
		if !wanted.Since.IsZero() && long.Until.Before(wanted.Since) || !wanted.Until.IsZero() && long.Since.After(wanted.Until) {
			continue
		}
		if long.Since.Before(needed.Since) {
			needed.Since = long.Since
		}
		if long.Until.After(needed.Until) {
			needed.Until = long.Until
		}
	}
	return Span{widen(wanted.Since, needed.Since, -Margin), widen(wanted.Until, needed.Until, Margin)}
}

func widen(wanted, needed time.Time, margin time.Duration) time.Time {
	if wanted.IsZero() {
		return wanted
	}
	return wanted.Add(min(max(needed.Sub(wanted), -MaxReach), MaxReach) + margin)
}

// longFindings reads the files that may list a finding which overlaps the span. One that can't be read only narrows the reading.
func (dir Folder) longFindings(wanted Span) (all []Span) {
	const longestSilence = 24 * time.Hour // the timeline has forgotten a user by then
	folder := filepath.Join(string(dir), ContextFolder, ReachFolder)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		stamps := strings.FieldsFunc(entry.Name(), func(r rune) bool { return strings.ContainsRune("-_.", r) })
		if len(stamps) < 3 {
			continue
		}
		start, _ := time.Parse(StampLayout, stamps[1])
		end, _ := time.Parse(StampLayout, stamps[2])
		if end.Before(wanted.Since) || !wanted.Until.IsZero() && start.After(wanted.Until.Add(longestSilence)) {
			continue
		}
		text, _ := os.ReadFile(filepath.Join(folder, entry.Name()))
		for line := range strings.Lines(string(text)) {
			first, second, _ := strings.Cut(strings.TrimSpace(line), ",")
			since, sinceErr := time.Parse(time.RFC3339, first)
			until, untilErr := time.Parse(time.RFC3339, second)
			if sinceErr == nil && untilErr == nil {
				all = append(all, Span{since, until})
			}
		}
	}
	return all
}
