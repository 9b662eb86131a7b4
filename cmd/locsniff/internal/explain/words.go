package explain

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/timeline"
)

// A capture can hold a name of a megabyte. These are how many characters of one are kept.
const longestName, longestParagraph = 100, 2000

func clean[T ~string](text T) string { return export.Clean(string(text)) }

// shorten cuts text from a capture that would otherwise fill the screen.
func shorten(text string, most int) string {
	if utf8.RuneCountInString(text) <= most {
		return text
	}
	return string([]rune(text)[:most-3]) + "..."
}

func quoted(id dissect.TriggerID) string {
	return `"` + shorten(string(id), longestName) + `"`
}

// paragraph joins the sentences that are not empty.
func paragraph(label string, sentences ...string) []Paragraph {
	text := strings.Join(strings.Fields(clean(strings.Join(sentences, " "))), " ")
	if text == "" {
		return nil
	}
	return []Paragraph{{label, shorten(text, longestParagraph)}}
}

// sentence gives a clause its capital and its full stop.
func sentence(clause string) string {
	if clause == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(clause[size:], ".") + "."
}

// count is for nouns whose plural adds an s.
func count(n int, noun string) string { return export.Count(n, noun, noun+"s") }

// list writes "a, b and c".
func list(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// listSome is list with no more than most items, and a count of the rest.
func listSome(items []string, most int) string {
	if len(items) > most {
		items = append(items[:most-1:most-1], strconv.Itoa(len(items)-most+1)+" more")
	}
	return list(items)
}

// lasting writes a duration as people say it: "0.6 s", "45 s", "3 min 12 s", "2 h 5 min".
func lasting(d time.Duration) string {
	whole := int(d.Round(time.Second) / time.Second)
	switch minutes := (whole + 30) / 60; {
	case d < 10*time.Second:
		return strconv.FormatFloat(math.Round(d.Seconds()*10)/10, 'f', -1, 64) + " s"
	case whole < 120:
		return fmt.Sprintf("%d s", whole)
	case whole < 3600:
		return strings.TrimSuffix(fmt.Sprintf("%d min %d s", whole/60, whole%60), " 0 s")
	default:
		return strings.TrimSuffix(fmt.Sprintf("%d h %d min", minutes/60, minutes%60), " 0 min")
	}
}

func distance(m dissect.Metres) string {
	if m >= 1000 {
		return fmt.Sprintf("%.1f km", m/1000)
	}
	return fmt.Sprintf("%.0f m", m)
}

func serviceName(s dissect.Service) string {
	return [...]string{"", "MCPTT", "MCData", "MCVideo"}[s]
}

// moment is a message's place in the capture.
type moment struct {
	time  time.Time
	frame capture.Frame
}

func (t *Teller) clock(at time.Time) string {
	if t.withDates {
		return t.style.Stamp(at)
	}
	return at.In(t.style.Zone).Format(time.TimeOnly)
}

func (t *Teller) frame(f capture.Frame) string {
	if t.style.NameFiles {
		return fmt.Sprintf("frame %d of %s", f.Number, clean(filepath.Base(f.File)))
	}
	return fmt.Sprint("frame ", f.Number)
}

// at writes "14:10:47 (frame 1087)".
func (t *Teller) at(m moment) string { return t.clock(m.time) + " (" + t.frame(m.frame) + ")" }

// during writes "14:10:47 to 14:14:00", or one time where they read the same.
func (t *Teller) during(start, end time.Time) string {
	if t.clock(start) == t.clock(end) {
		return t.clock(end)
	}
	return t.clock(start) + " to " + t.clock(end)
}

// place says where a fix puts the user, as what follows "it was".
func (t *Teller) place(f *timeline.Fix) string {
	var parts []string
	if f.Known.Has(dissect.Coordinate) {
		parts = append(parts, fmt.Sprintf("at %.6f, %.6f", f.Point.Latitude, f.Point.Longitude))
		if f.Known.Has(dissect.HorizontalAccuracy) {
			parts[0] += " (within " + distance(f.HorizontalAccuracy()) + ")"
		}
	}
	if cell, ok := f.ServingCell(); ok {
		parts = append(parts, "in cell "+t.style.CellLabel(cell))
	}
	switch {
	case f.Known.Has(dissect.Coordinate):
	case f.Protection >= dissect.NoKey:
		parts = append(parts, "at a position that could not be decrypted")
	default:
		parts = append(parts, "at a position that the report doesn't give")
	}
	return strings.Join(parts, ", ")
}
