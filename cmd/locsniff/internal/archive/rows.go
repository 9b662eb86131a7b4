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

// spanColumns are those that are read, of export.Style.SpanKind.
var spanColumns = []string{
	"start", "end", "user", "state", "continues", "serving_cell", "client", "cause", "finding", "in_incident", "reason",
	"last_seen", "latitude", "longitude", "next_seen", "next_latitude", "next_longitude", "sip_identity", "service",
}

// longestSpan is more than any run of a monitor. It keeps one damaged date from making a million hours.
const longestSpan = 2 * 366 * 24 * time.Hour

// Spans passes on the spans that may reach into a period, each user's in time order. The span is reused.
//
// Time counts once: where a user's span overlaps an earlier one, as when two monitors saw them, it is cut.
func (a *Archive) Spans(ctx context.Context, within Period, use func(*availability.Span)) error {
	var (
		span     availability.Span
		texts    = texts{}
		until    = map[dissect.Identity]time.Time{}
		repeated float64
	)
	err := a.read(ctx, spanRows, within, spanColumns, func(fields [][]byte) error {
		err := parseSpan(&span, fields, texts)
		if err != nil {
			return err
		}
		whole := span.Duration()
		if span.Clip(until[span.User], time.Time{}) {
			until[span.User], whole = span.End, whole-span.Duration()
			use(&span)
		}
		repeated += whole.Seconds()
		return nil
	})
	if repeated >= 1 {
		a.Warn(fmt.Errorf("%.0f s of users' time are in more than one row, and only the first was counted", repeated))
	}
	return err
}

func parseSpan(s *availability.Span, fields [][]byte, texts texts) error {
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
		Start: start, End: end, User: dissect.Identity(texts.of(fields[2])), State: states[state], Continues: isTrue(fields[4]),
		Cell: cell, Service: parseService(fields[18]), Client: texts.of(fields[6]), SIPIdentity: dissect.Identity(texts.of(fields[17])),
	}
	if s.State == audit.Located { // most are, and nothing asks for their place
		return nil
	}
	s.Cause, s.Finding = audit.Cause(texts.of(fields[7])), audit.Name(texts.of(fields[8]))
	s.InIncident, s.Limit = isTrue(fields[9]), audit.Limit(texts.of(fields[10]))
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

// Users returns the name and the SIP identity of everyone who has spans in about a period.
func (a *Archive) Users(ctx context.Context, within Period) (users [][2]dissect.Identity, err error) {
	seen := map[string]bool{}
	quiet := Archive{a.dirs, func(error) {}} // Spans will warn
	err = quiet.read(ctx, spanRows, within, []string{"user", "state", "sip_identity"}, func(fields [][]byte) error {
		if !seen[string(fields[0])] {
			seen[string(fields[0])] = true
			users = append(users, [2]dissect.Identity{dissect.Identity(fields[0]), dissect.Identity(fields[2])})
		}
		return nil
	})
	return users, err
}

// HasFixes reports whether the archive has the files that Positions reads.
func (a *Archive) HasFixes() bool { return len(a.files(fixRows)) > 0 }

// Positions passes on the fixes that have a position, from about a period.
func (a *Archive) Positions(ctx context.Context, within Period, use func(dissect.Identity, availability.Sighting)) error {
	texts := texts{}
	return a.read(ctx, fixRows, within, []string{"time", "user", "latitude", "longitude"}, func(fields [][]byte) error {
		sighting, err := parseSighting(fields[0], fields[2], fields[3])
		if sighting.Known() {
			use(dissect.Identity(texts.of(fields[1])), sighting)
		}
		return err
	})
}

// texts keeps one copy of each text, since a month's rows repeat the same few.
type texts map[string]string

func (t texts) of(field []byte) string {
	text, known := t[string(field)]
	if !known {
		text = string(field)
		t[text] = text
	}
	return text
}

func isTrue(field []byte) bool { return bytes.EqualFold(field, []byte("true")) }

func parseTime(field []byte) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, string(field))
	if err != nil {
		return t, fmt.Errorf("%.40q is no time", field)
	}
	return t, nil
}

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
