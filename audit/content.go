package audit

import (
	"fmt"
	"math"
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
	// twinSpeed is above a fast train's. Where the capture hides the devices' addresses, a faster step may be from one to another.
	twinSpeed = 100

	servingCell = dissect.ServingECGI | dissect.ServingNCGI
	// requestable is the fields that a configuration can ask for.
	requestable = dissect.Coordinate | servingCell | dissect.Neighbours | dissect.MBMSArea | dissect.MBSFNArea
)

// content is what the check for clear reports remembers.
type content struct {
	// first is the last encrypted report or, while clear is above 0, the first of that many that came before any encrypted one.
	first moment
	clear int32
}

func (s *subject) checkContent(r *report) {
	s.checkAge(r)
	s.checkProtection(r)
	switch {
	case !r.located() || s.last.seq == 0 || s.borrowed:
	case s.last.located():
		s.checkSpeed(&s.last, r)
	case s.rare != nil && s.rare.located != nil:
		s.checkSpeed(s.rare.located, r)
	}
}

func (s *subject) warn(name Name, r *report, detail string, evidence moment) {
	s.raiseNow(Finding{Time: r.time.UTC(), Severity: Warning, Name: name, Detail: detail}, evidence, r.moment)
}

func (s *subject) checkAge(r *report) {
	if !r.fix.Known.Has(dissect.MeasuredAt) {
		return
	}
	// A report that the radio held up was fresh when it was sent.
	heldUp := (r.late || r.outOfOrder) && r.delay > 0 && s.leastAge <= maxFixAge
	switch age := r.time.UTC().Sub(r.fix.MeasuredAt); {
	case age > maxFixAge+s.tolerance() && !heldUp:
		s.warn(StaleFix, r, fmt.Sprintf("measured %s before it was sent; the limit is %s", seconds(age), seconds(maxFixAge)), moment{})
	case age < -maxFixLead-s.tolerance():
		s.warn(StaleFix, r, fmt.Sprintf("its timestamp is %s in the future; the limit is %s", seconds(age.Abs()), seconds(maxFixLead)), moment{})
	}
}

func (s *subject) checkSpeed(before, r *report) {
	if before.marginUnknown() || r.marginUnknown() {
		return
	}
	elapsed := r.time.Sub(before.time).Abs()
	if measured, timed := measuredApart(before, r); timed {
		elapsed = max(elapsed, measured.Abs())
	} else if before.late {
		return
	}
	d := before.distanceTo(r)
	speed := float64(d-before.margin()-r.margin()) / (elapsed + s.tolerance()).Seconds()
	if speed > twinSpeed && !s.Handset.Address.IsValid() {
		s.handset.extra().twin = doubt{r.moment, "the position jumps to and fro, as if two devices shared the identity"}
		s.handset.rare.twinLasts = slowMemory
	}
	if speed > maxSpeed {
		s.warn(ImplausibleJump, r, fmt.Sprintf("moved %s in %s since frame %d, which is faster than %d m/s",
			metres(d), seconds(elapsed), before.frame.number(), maxSpeed), before.moment)
	}
}

func (s *subject) checkProtection(r *report) {
	switch c := &s.content; {
	case r.fix.Protection != dissect.Clear:
		if c.clear > 0 {
			s.raiseNow(Finding{
				Time: c.first.time.UTC(), Severity: Warning, Name: CleartextLocation,
				Detail: fmt.Sprintf("the location was sent in clear in %s before the encrypted one of frame %d", count(int(c.clear), "report"), r.frame.number()),
			}, c.first, r.moment)
		}
		*c = content{first: r.moment}
	case !r.fix.Known.Has(requestable):
	case c.first.seq == 0:
		*c = content{first: r.moment, clear: 1}
	case c.clear > 0:
		c.clear = min(c.clear, math.MaxInt32-1) + 1
	default:
		s.warn(CleartextLocation, r, fmt.Sprintf("the location is in clear, though the report of frame %d was encrypted", c.first.frame.number()), c.first)
	}
}

// checkFields compares a report's fields with those that were asked for. Either serving cell stands for the other.
func (s *subject) checkFields(v *review) {
	if v.criteria.information == nil {
		return
	}
	asked, sent := eitherCell(v.criteria.information.Fields), eitherCell(v.fix.Known|v.fix.Unreadable)
	sealed := v.fix.Protection >= dissect.NoKey && v.fix.Unreadable == 0 // there is no telling what it hides
	if missing := asked &^ sent & (dissect.Coordinate | servingCell); missing != 0 && !sealed {
		s.fieldFinding(v, FieldMissing, "the report lacks "+fieldNames(missing)+", which the configuration asks for")
	}
	if extra := v.fix.Known & requestable &^ asked &^ eitherCell(v.criteria.mayAsk); extra != 0 && !s.plan.partial.holds() {
		s.fieldFinding(v, FieldUnrequested, "the report gives "+fieldNames(extra)+", which the configuration does not ask for")
	}
}

func (s *subject) fieldFinding(v *review, name Name, detail string) {
	p := s.finding(v, moment{}, Finding{Severity: Warning, Name: name, Detail: detail})
	p.lowering = s.offerDoubt(s.plan, true)
	s.raise(p, v.time, s.plan.sent, v.moment)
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
	if n := len(names); n > 2 {
		names = []string{strings.Join(names[:n-1], ", "), names[n-1]}
	}
	return strings.Join(names, " and ")
}
