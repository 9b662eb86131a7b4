package extract

import (
	"fmt"
	"slices"
	"sort"
	"strconv"
	"strings"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// comments holds what locsniff read in each packet, a line for each thing. No comment names a user or a file.
type comments map[capture.Frame][]string

func (c comments) add(frame capture.Frame, line string) {
	c[frame] = append(c[frame], "locsniff: "+line)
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

// comment tells nothing that the packets hide. A verdict or a finding may rest on any of the user's
// messages, so where one of those is encrypted, they are given without their reasons.
func (s *Selection) comment(kept []*message, fixes []*timeline.Fix, firings []audit.Firing) comments {
	c, present, readable := comments{}, map[capture.Frame]bool{}, map[capture.Frame]bool{}
	showsAll := s.request.Form == Decrypted
	for _, m := range kept {
		present[m.frame] = true
		readable[m.frame] = showsAll || !m.encrypted && !m.inCipher
		if m.note != "" && readable[m.frame] {
			c.add(m.frame, m.note)
		}
	}
	for _, m := range kept { // a frame may complete several messages
		readable[m.frame] = readable[m.frame] && (showsAll || !m.encrypted && !m.inCipher)
	}
	for _, f := range fixes {
		if readable[f.Frame] {
			c.add(f.Frame, describeFix(f))
		}
	}
	withReasons := showsAll || !s.anyHidden
	for _, f := range firings {
		if len(f.Frames) > 0 && withReasons && s.people.isChosen(f.User()) {
			c.add(f.Frames[len(f.Frames)-1], "trigger "+string(f.Trigger)+" is "+f.Verdict.String()+": "+f.Reason)
		}
	}
	for _, f := range s.findings {
		if len(kept) > 0 {
			c.add(placeOf(&f, kept, present), s.describeFinding(&f, withReasons))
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
	after := sort.Search(len(kept), func(i int) bool { return kept[i].time.After(f.Time) })
	return kept[max(after-1, 0)].frame
}

func (s *Selection) describeFinding(f *audit.Finding, withReasons bool) string {
	text := fmt.Sprintf("%s: %s", f.Severity, f.Name)
	if f.Trigger != "" && withReasons {
		text += ", trigger " + string(f.Trigger)
	}
	if f.Cause != "" {
		text += ", cause " + string(f.Cause)
	}
	if withReasons && !namesSomeone(f.Detail) {
		text += ": " + f.Detail
	}
	return text
}

func namesSomeone(text string) bool {
	return strings.Contains(text, "sip:") || strings.Contains(text, "tel:") || strings.Contains(text, "@")
}

// describeFix gives the values as the timeline does.
func describeFix(f *timeline.Fix) string {
	b := fmt.Appendf(make([]byte, 0, 200), "%s %s: ", f.Service, f.Source)
	if f.Known.Has(dissect.Coordinate) {
		b = fmt.Appendf(b, "at %.6f, %.6f; ", f.Point.Latitude, f.Point.Longitude)
	}
	if f.Known.Has(dissect.Altitude) {
		b = fmt.Appendf(b, "altitude %.0f m; ", f.Altitude)
	}
	if f.Known.Has(dissect.HorizontalAccuracy) {
		b = fmt.Appendf(b, "accuracy %.1f m; ", f.HorizontalAccuracy())
	}
	if f.Known.Has(dissect.MeasuredAt) {
		b = f.MeasuredAt.UTC().AppendFormat(append(b, "measured at "...), "2006-01-02T15:04:05.000000Z; ")
	}
	if cell, hasCell := f.ServingCell(); hasCell {
		b = fmt.Appendf(b, "cell %s; ", cell)
	}
	if f.Emergency {
		b = append(b, "emergency; "...)
	}
	if len(f.Triggers) > 0 {
		b = fmt.Appendf(b, "triggers %v; ", f.Triggers)
	}
	if f.ReportID != "" {
		b = fmt.Appendf(b, "report ID %s; ", f.ReportID)
	}
	return string(b) + f.Protection.String()
}

// takeComments returns a packet's comments, once. The last says where it came from, since findings cite the capture's frames.
func (s *Selection) takeComments(frame capture.Frame) []string {
	lines := s.comments[frame]
	if len(lines) > 0 {
		lines = append(lines, s.origin(frame))
		delete(s.comments, frame)
	}
	return lines
}

func (s *Selection) origin(frame capture.Frame) string {
	text := "locsniff: frame " + strconv.Itoa(frame.Number) + " of the capture"
	if files := s.Outcome.Capture.Files; len(files) > 1 {
		text += "'s file " + strconv.Itoa(slices.Index(files, frame.File)+1)
	}
	return text
}
