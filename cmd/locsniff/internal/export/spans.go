package export

import (
	"io"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/availability"
)

// SpanKind is the rows of "availability --spans", and of the monitor's folder of spans, which package archive reads back.
func (s Style) SpanKind() record.Kind[availability.Span] {
	kind := record.Kind[availability.Span]{Name: "spans", Fields: func(r *record.Row, span availability.Span) {
		r.Time("start", span.Start, true)
		r.Time("end", span.End, true)
		r.Text("user", string(span.User))
		r.Text("state", span.State.String())
		r.Decimal("duration_s", span.Duration().Seconds(), 1, true)
		r.Boolean("continues", span.Continues, true)
		r.Text("cause", string(span.Cause))
		r.Text("finding", string(span.Finding))
		r.Boolean("in_incident", span.InIncident, span.State == audit.Lost)
		r.Text("reason", string(span.Limit))
		r.Text("serving_cell", knownCell(span.Cell))
		sightingFields(r, "last_seen", "", span.Last)
		sightingFields(r, "next_seen", "next_", span.Next)
		r.Text("service", span.Service.String())
		r.Text("client", span.Client)
		r.Text("sip_identity", string(span.SIPIdentity))
	}}
	return withNames(s, kind, func(span availability.Span) naming { return naming{span.User, span.SIPIdentity, span.Cell} })
}

func sightingFields(r *record.Row, timeColumn, prefix string, s availability.Sighting) {
	r.Decimal(prefix+"latitude", s.Latitude, 6, s.Known())
	r.Decimal(prefix+"longitude", s.Longitude, 6, s.Known())
	r.Time(timeColumn, s.Time, s.Known())
}

// NewSpans returns a writer of spans. Its table has one line for each, in the order given.
func NewSpans(w io.Writer, style Style) Writer[availability.Span] {
	if style.Format != Table {
		return newPlacedRecords(w, style, style.SpanKind(), spanPin)
	}
	columns := []column{{width: dayWidth}, {title: "USER", width: 28}, {title: "STATE", width: 10}, {title: "FOR", width: 8, right: true},
		{title: "LAST SEEN AT", width: 20, spare: 1}, {title: "CELL", width: 16, spare: 2}, {title: "WHY", width: 16}}
	return &spanTable{dayGrid{grid: grid{w: w, style: style, columns: columns}}}
}

func spanPin(s availability.Span) pin {
	p := pin{name: s.Start.UTC().Format("15:04:05Z ") + string(s.User) + " " + s.State.String()}
	if s.Last.Known() {
		p.point = &s.Last.Point
	}
	return p
}

type spanTable struct{ dayGrid }

func (t *spanTable) Write(s availability.Span) error {
	err := t.startDay(t.style.day(s.Start))
	if err != nil {
		return err
	}
	state, why := cell{s.State.String(), yellow}, string(s.Limit)
	if s.State == audit.Lost {
		state.ink, why = red, string(s.Cause)+" ("+string(s.Finding)+")"
	}
	return t.row(cell{text: t.style.clock(s.Start)}, cell{text: t.style.shortUser(s.User, s.SIPIdentity)}, state,
		cell{text: Length(availability.Seconds(s.Duration().Seconds()))},
		cell{text: pointText(s.Last.Point, s.Last.Known())}, cell{text: t.style.shortCell(s.Cell)}, cell{text: why})
}

func (t *spanTable) Close() error { return nil }
