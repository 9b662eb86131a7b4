package audit

import (
	"fmt"
	"strings"
	"time"

	"locsniff/dissect"
)

const (
	// A fix may be this much older or newer than its report. The handset's clock is not the capture's.
	maxFixAge  = time.Minute
	maxFixLead = 10 * time.Second
	// maxSpeed is above an airliner's ground speed, in metres a second.
	maxSpeed = 350

	servingCell = dissect.ServingECGI | dissect.ServingNCGI
	// requestable is the fields that a configuration can ask for.
	requestable = dissect.Coordinate | servingCell | dissect.Neighbours | dissect.MBMSArea | dissect.MBSFNArea
)

// content is what the checks that need no configuration remember.
type content struct {
	located   report // the last report with a coordinate
	encrypted moment // the last encrypted report
	// The reports that were sent in clear before any was encrypted.
	firstClear moment
	clear      int
}

func (s *subject) checkContent(r *report) {
	s.checkAge(r)
	s.checkProtection(r)
	if r.located() {
		s.checkSpeed(&s.content.located, r)
		s.content.located = *r
	}
}

func (s *subject) warn(name Name, r *report, detail string, evidence moment) {
	s.raise(Finding{Time: r.time, Severity: Warning, Name: name, Detail: detail}, excuse{}, evidence, r.moment)
}

func (s *subject) checkAge(r *report) {
	if !r.fix.Known.Has(dissect.MeasuredAt) {
		return
	}
	switch age := r.time.Sub(r.fix.MeasuredAt); {
	case age > maxFixAge+s.tolerance():
		s.warn(StaleFix, r, fmt.Sprintf("measured %s before it was sent; the limit is %s", seconds(age), seconds(maxFixAge)), moment{})
	case age < -maxFixLead-s.tolerance():
		s.warn(StaleFix, r, fmt.Sprintf("its timestamp is %s in the future; the limit is %s", seconds(age.Abs()), seconds(maxFixLead)), moment{})
	}
}

func measuredApart(before, after *report) (time.Duration, bool) {
	if !(before.fix.Known & after.fix.Known).Has(dissect.MeasuredAt) {
		return 0, false
	}
	return after.fix.MeasuredAt.Sub(before.fix.MeasuredAt), true
}

func (s *subject) checkSpeed(before, r *report) {
	if before.seq == 0 || before.marginUnknown() || r.marginUnknown() {
		return
	}
	elapsed := r.time.Sub(before.time).Abs()
	if measured, ok := measuredApart(before, r); ok {
		elapsed = max(elapsed, measured.Abs())
	}
	d := before.distanceTo(r)
	if float64(d-before.margin()-r.margin()) > maxSpeed*(elapsed.Seconds()+s.tolerance().Seconds()) {
		s.warn(ImplausibleJump, r, fmt.Sprintf("moved %s in %s since frame %d, which is faster than %d m/s",
			metres(d), seconds(elapsed), before.frame.Number, maxSpeed), before.moment)
	}
}

func (s *subject) checkProtection(r *report) {
	switch c := &s.content; {
	case r.fix.Protection != dissect.Clear:
		if c.encrypted.seq == 0 && c.clear > 0 {
			s.raise(Finding{
				Time: c.firstClear.time, Severity: Warning, Name: CleartextLocation,
				Detail: fmt.Sprintf("the location was sent in clear in %s before the encrypted one of frame %d", count(c.clear, "report"), r.frame.Number),
			}, excuse{}, c.firstClear, r.moment)
		}
		c.encrypted = r.moment
	case !r.fix.Known.Has(requestable):
	case c.encrypted.seq != 0:
		s.warn(CleartextLocation, r, fmt.Sprintf("the location is in clear, though the report of frame %d was encrypted", c.encrypted.frame.Number), c.encrypted)
	default:
		if c.clear++; c.clear == 1 {
			c.firstClear = r.moment
		}
	}
}

// checkFields compares a report's fields with those that were asked for. Either serving cell stands for the other.
func (s *subject) checkFields(h *hearing) {
	if h.criteria.information == nil {
		return
	}
	asked, sent := eitherCell(h.criteria.information.Fields), eitherCell(h.fix.Known|h.fix.Unreadable)
	sealed := h.fix.Protection >= dissect.NoKey && h.fix.Unreadable == 0 // there is no telling what it hides
	if missing := asked &^ sent & (dissect.Coordinate | servingCell); missing != 0 && !sealed {
		s.raise(Finding{
			Time: h.time, Severity: Warning, Name: FieldMissing,
			Detail: "the report lacks " + fieldNames(missing) + ", which the configuration asks for",
		}, h.doubt, s.plan.sent, h.moment)
	}
	if extra := h.fix.Known & requestable &^ asked; extra != 0 && !s.plan.partial.holds() {
		s.raise(Finding{
			Time: h.time, Severity: Warning, Name: FieldUnrequested,
			Detail: "the report gives " + fieldNames(extra) + ", which the configuration does not ask for",
		}, h.doubt, s.plan.sent, h.moment)
	}
}

func eitherCell(f dissect.Fields) dissect.Fields {
	if f.Has(servingCell) {
		return f | servingCell
	}
	return f
}

func fieldNames(f dissect.Fields) string {
	names := make([]string, 0, 5)
	for _, field := range [...]struct {
		fields dissect.Fields
		name   string
	}{
		{dissect.Coordinate, "the coordinate"}, {servingCell, "the serving cell"}, {dissect.Neighbours, "the neighbouring cells"},
		{dissect.MBMSArea, "the MBMS service area"}, {dissect.MBSFNArea, "the MBSFN area"},
	} {
		if f.Has(field.fields) {
			names = append(names, field.name)
		}
	}
	return strings.Join(names, " and ")
}
