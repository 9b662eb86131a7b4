package extract

import (
	"fmt"
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/filekind"
	"locsniff/timeline"
)

// comments holds what locsniff read in each packet, a line for each thing.
type comments map[capture.Frame][]string

func (c comments) addf(frame capture.Frame, format string, args ...any) {
	c[frame] = append(c[frame], fmt.Sprintf(format, args...))
}

// noteOn describes a configuration or a request, or returns "".
func noteOn(m *dissect.Message) string {
	var notes []string
	for _, c := range m.Configurations {
		var triggers []dissect.TriggerID
		for _, t := range slices.Concat(c.Body.Triggers, c.Body.EmergencyTriggers) {
			triggers = append(triggers, t.ID)
		}
		notes = append(notes, fmt.Sprintf("%s location configuration with the triggers %v", c.Service, triggers))
	}
	for _, r := range m.Requests {
		notes = append(notes, fmt.Sprintf("%s location request %s", r.Service, r.Body.ID))
	}
	return strings.Join(notes, "; ")
}

func (s *Selection) comment(kept []*message, fixes []*timeline.Fix, firings []audit.Firing, findings []audit.Finding) comments {
	c := comments{}
	present := map[capture.Frame]bool{}
	for _, m := range kept {
		present[m.frame] = true
		if m.note != "" {
			c.addf(m.frame, "%s", m.note)
		}
	}
	for _, f := range fixes {
		c.addf(f.Frame, "%s", describeFix(f))
	}
	for _, f := range firings {
		if len(f.Frames) > 0 && s.people.isChosen(f.User()) {
			c.addf(f.Frames[len(f.Frames)-1], "trigger %s is %s: %s", f.Trigger, f.Verdict, f.Reason)
		}
	}
	for _, f := range findings {
		start := f.Since
		if start.IsZero() {
			start = f.Time
		}
		if len(kept) > 0 && s.people.isChosen(f.User()) && s.request.Overlaps(start, f.Time) {
			c.addf(placeOf(&f, kept, present), "%s", describeFinding(&f))
		}
	}
	return c
}

// placeOf returns the last frame of a finding's evidence that is in the extract, or else the last before the finding.
func placeOf(f *audit.Finding, kept []*message, present map[capture.Frame]bool) capture.Frame {
	for _, frame := range slices.Backward(f.Frames) {
		if present[frame] {
			return frame
		}
	}
	for _, m := range slices.Backward(kept) {
		if !m.time.After(f.Time) {
			return m.frame
		}
	}
	return kept[0].frame
}

func describeFinding(f *audit.Finding) string {
	text := fmt.Sprintf("%s: %s", f.Severity, f.Name)
	if f.Trigger != "" {
		text += ", trigger " + string(f.Trigger)
	}
	if cause := fmt.Sprint(f.Cause); cause != "" {
		text += ", cause " + cause
	}
	return text + ": " + f.Detail
}

// describeFix gives the values as the timeline does.
func describeFix(f *timeline.Fix) string {
	var values []string
	add := func(known bool, format string, args ...any) {
		if known {
			values = append(values, fmt.Sprintf(format, args...))
		}
	}
	add(f.Known.Has(dissect.Coordinate), "at %.6f, %.6f", f.Point.Latitude, f.Point.Longitude)
	add(f.Known.Has(dissect.Altitude), "altitude %.0f m", f.Altitude)
	add(f.Known.Has(dissect.HorizontalAccuracy), "accuracy %.1f m", f.HorizontalAccuracy())
	add(f.Known.Has(dissect.MeasuredAt), "measured at %s", f.MeasuredAt.UTC().Format("2006-01-02T15:04:05.000000Z"))
	cell, hasCell := f.ServingCell()
	add(hasCell, "cell %s", cell)
	add(f.Emergency, "emergency")
	add(len(f.Triggers) > 0, "triggers %v", f.Triggers)
	add(f.ReportID != "", "report ID %s", f.ReportID)
	add(true, "%s", f.Protection)
	return fmt.Sprintf("%s %s of %s: %s", f.Service, f.Source, f.User, strings.Join(values, "; "))
}

// takeComments returns a packet's comments, once. The last says where it came from, since findings cite the capture's frames.
func (s *Selection) takeComments(frame capture.Frame, afterGap bool) []string {
	var lines []string
	if read := s.comments[frame]; len(read) > 0 {
		for _, line := range append(read, s.origin(frame)) {
			lines = append(lines, "locsniff: "+line)
		}
		delete(s.comments, frame)
	}
	if afterGap {
		lines = append(lines, filekind.LeftOutComment)
	}
	return lines
}

func (s *Selection) origin(frame capture.Frame) string {
	if len(s.Outcome.Capture.Files) > 1 {
		return fmt.Sprintf("frame %d of %s", frame.Number, frame.File[strings.LastIndexAny(frame.File, `/\`)+1:])
	}
	return fmt.Sprintf("frame %d of the capture", frame.Number)
}
