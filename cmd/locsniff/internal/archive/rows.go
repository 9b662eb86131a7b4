package archive

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/internal/roster"
	"locsniff/internal/table"
)

// spanKind reads the rows of export.Style.SpanKind.
var spanKind = rowKind[availability.Span]{
	columns: []string{
		"start", "end", "user", "state", "continues", "serving_cell", "client", "cause", "finding", "in_incident", "reason",
		"last_seen", "latitude", "longitude", "next_seen", "next_latitude", "next_longitude", "sip_identity", "service",
	},
	parse: (*parser).span,
}

// longestSpan is more than any run of a monitor. It keeps one damaged date from making a million hours.
const longestSpan = 2 * 366 * 24 * time.Hour

// Spans passes on the spans that may reach into a period, each user's in time order. The span is valid only during the call.
//
// Time counts once: where a user's span overlaps an earlier one, as when two monitors saw them, it is cut.
func (a *Archive) Spans(ctx context.Context, within Period, use func(*availability.Span)) error {
	var (
		until    = map[dissect.Identity]*time.Time{}
		repeated float64
	)
	err := readRows(ctx, a.within(spanRows, within), spanKind, a.Warn, func(span *availability.Span) {
		counted := until[span.User]
		if counted == nil {
			counted = new(time.Time)
			until[span.User] = counted
		}
		if span.Start.Before(*counted) {
			repeated += min(span.Duration(), counted.Sub(span.Start)).Seconds()
		}
		if span.Clip(*counted, time.Time{}) {
			*counted = span.End
			use(span)
		}
	})
	if repeated >= 1 {
		a.Warn(fmt.Errorf("%.0f s of users' time are in more than one row, and only the first was counted", repeated))
	}
	return err
}

func (p *parser) span(s *availability.Span, fields [][]byte) error {
	start, startErr := parseTime(fields[0])
	end, endErr := parseTime(fields[1])
	states := [...]audit.State{audit.Located, audit.Lost, audit.Unobserved}
	state := slices.IndexFunc(states[:], func(s audit.State) bool { return s.String() == string(fields[3]) })
	cell, cellErr := parseCell(fields[5])
	switch {
	case startErr != nil || endErr != nil || cellErr != nil:
		return cmp.Or(startErr, endErr, cellErr)
	case end.Before(start) || end.Sub(start) > longestSpan:
		return errors.New("its end is before its start, or years after it")
	case state < 0:
		return fmt.Errorf("%.40q is no state", fields[3])
	}
	*s = availability.Span{
		Start: start, End: end, User: dissect.Identity(p.text(fields[2])), State: states[state], Continues: isTrue(fields[4]),
		Cell: cell, Service: parseService(fields[18]), Client: p.text(fields[6]), SIPIdentity: dissect.Identity(p.text(fields[17])),
	}
	if s.State == audit.Located { // most are, and nothing asks for their place
		return nil
	}
	s.Cause, s.Finding = audit.Cause(p.text(fields[7])), audit.Name(p.text(fields[8]))
	s.InIncident, s.Limit = isTrue(fields[9]), audit.Limit(p.text(fields[10]))
	var lastErr, nextErr error
	s.Last, lastErr = parseSighting(fields[11], fields[12], fields[13])
	s.Next, nextErr = parseSighting(fields[14], fields[15], fields[16])
	return cmp.Or(lastErr, nextErr)
}

func parseService(field []byte) dissect.Service {
	service := dissect.MCVideo
	for service > 0 && service.String() != string(field) {
		service--
	}
	return service
}

// Users passes on the name and the SIP identity in each span of about a period.
func (a *Archive) Users(ctx context.Context, within Period, use func(user, sipIdentity dissect.Identity)) error {
	quiet := func(error) {} // Spans will warn
	return readRows(ctx, a.within(spanRows, within), spanKind, quiet, func(s *availability.Span) { use(s.User, s.SIPIdentity) })
}

// HasFixes reports whether the archive has the files that Positions reads.
func (a *Archive) HasFixes() bool { return len(a.files(fixRows)) > 0 }

// Positions passes on the positions of the fixes of about a period.
func (a *Archive) Positions(ctx context.Context, within Period, use func(dissect.Identity, availability.Sighting)) error {
	type position struct {
		user dissect.Identity
		availability.Sighting
	}
	kind := rowKind[position]{[]string{"time", "user", "latitude", "longitude"}, func(p *parser, row *position, fields [][]byte) (err error) {
		row.user = dissect.Identity(p.text(fields[1]))
		row.Sighting, err = parseSighting(fields[0], fields[2], fields[3])
		return err
	}}
	return readRows(ctx, a.within(fixRows, within), kind, a.Warn, func(row *position) { use(row.user, row.Sighting) })
}

func isTrue(field []byte) bool { return bytes.EqualFold(field, []byte("true")) }

func parseCell(field []byte) (dissect.Cell, error) {
	if len(field) == 0 {
		return dissect.Cell{}, nil
	}
	cell, ok := roster.ParseCell(field)
	if !ok {
		return cell, fmt.Errorf("%.40q is no cell", field)
	}
	return cell, nil
}

// parser keeps one copy of each text, since a month's rows repeat the same few.
type parser struct{ texts map[string]string }

func (p *parser) text(field []byte) string {
	if len(field) == 0 {
		return ""
	}
	text, known := p.texts[string(field)]
	if !known {
		text = string(field)
		p.texts[text] = text
	}
	return text
}

func parseTime(field []byte) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, string(field))
	if err != nil {
		return t, fmt.Errorf("%.40q is no time", field)
	}
	return t, nil
}

func parseSighting(when, latitude, longitude []byte) (availability.Sighting, error) {
	if len(latitude) == 0 {
		return availability.Sighting{}, nil
	}
	at, err := parseTime(when)
	north, northOK := table.Decimal(latitude)
	east, eastOK := table.Decimal(longitude)
	if !northOK || !eastOK || math.Abs(north) > 90 || math.Abs(east) > 180 {
		return availability.Sighting{}, fmt.Errorf("%.40q and %.40q are no position", latitude, longitude)
	}
	return availability.Sighting{Time: at, Point: dissect.Point{Latitude: north, Longitude: east}}, err
}
