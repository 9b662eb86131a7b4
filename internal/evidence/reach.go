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
	// Long is the length above which a finding may not fit in the Margin with what it needs.
	Long = 2 * time.Minute
	// MaxReach is how much further the reading goes for a long finding.
	MaxReach = 3 * time.Hour
)

// ReachFolder holds CSV files with a row for each Reach, in the period in which the monitor wrote it.
const ReachFolder = "reach"

// Span is a stretch of capture time. An end that is zero is open.
type Span struct{ Since, Until time.Time }

func (s Span) overlaps(o Span) bool {
	return !o.Until.Before(s.Since) && (s.Until.IsZero() || !o.Since.After(s.Until))
}

// Reach is a finding that may rest on more than a Margin shows: a long one, or an error, which may be one because it had happened before.
type Reach struct {
	Span
	// Error is the finding's name if it was an error, and else "".
	Error string
}

// Needs returns what has to be read to judge a span: the long findings that overlap it, and the Margin around all that.
func (dir Folder) Needs(wanted Span) Span {
	needed := wanted
	if wanted == (Span{}) {
		return wanted
	}
	for _, r := range dir.Reaches(wanted) {
		if r.Since.Before(needed.Since) {
			needed.Since = r.Since
		}
		if r.Until.After(needed.Until) {
			needed.Until = r.Until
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

// Reaches returns those that overlap a span. Without a file that can't be read, a reading only has less to go by.
func (dir Folder) Reaches(wanted Span) (all []Reach) {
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
		if !wanted.overlaps(Span{start.Add(-longestSilence), end}) {
			continue
		}
		text, _ := os.ReadFile(filepath.Join(folder, entry.Name()))
		for line := range strings.Lines(string(text)) {
			if r, ok := readReach(line); ok && wanted.overlaps(r.Span) {
				all = append(all, r)
			}
		}
	}
	return all
}

func readReach(line string) (r Reach, ok bool) {
	fields := strings.Split(strings.TrimSpace(line), ",")
	if len(fields) < 3 {
		return r, false
	}
	since, sinceErr := time.Parse(time.RFC3339, fields[0])
	until, untilErr := time.Parse(time.RFC3339, fields[1])
	return Reach{Span{since, until}, fields[2]}, sinceErr == nil && untilErr == nil
}
