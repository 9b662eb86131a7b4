package dissect

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
)

// The codes of 48.8566 N, 2.3522 E, and a cell.
const (
	parisLatitude, parisLongitude = 4553765, 109620
	paris                         = "48.856598,2.352190"
	ecgi                          = "001010" + "0000000000000000000100000010"
)

func newDecoder(t testing.TB, keyStore string) *Decoder {
	t.Helper()
	var paths []string
	if keyStore != "" {
		paths = append(paths, mctest.WriteFile(t, "keys.csv", keyStore))
	}
	store, err := keys.Load(keys.Paths(paths...)...)
	if err != nil {
		t.Fatal(err)
	}
	return NewDecoder(store.Searcher())
}

func message(bodies ...mctest.Body) mctest.SIP {
	return mctest.SIP{From: "sip:ue@ims.example.org", To: "sip:pf@example.org", CallID: "1", Bodies: bodies}
}

func (d *Decoder) text(data string) *Message {
	m := new(Message)
	d.Decode(&capture.Payload{Data: []byte(data)}, m)
	return m
}

func (d *Decoder) bodiesOf(bodies ...mctest.Body) *Message {
	return d.text(message(bodies...).String())
}

// brief lists what is known of a location, and "?" if some of it is unreadable.
func brief(l *Location) string {
	var parts []string
	add := func(field Fields, format string, args ...any) {
		if l.Known.Has(field) {
			parts = append(parts, fmt.Sprintf(format, args...))
		}
	}
	add(Coordinate, "%.6f,%.6f", l.Point.Latitude, l.Point.Longitude)
	add(Altitude, "alt=%v", l.Altitude)
	add(HorizontalAccuracy, "h=%.1f", l.HorizontalAccuracy())
	add(VerticalAccuracy, "v=%.1f", l.VerticalAccuracy())
	add(MeasuredAt, "at=%s", l.MeasuredAt.Format(time.RFC3339Nano))
	add(ServingECGI, "ecgi=%s", l.ECGI)
	add(ServingNCGI, "ncgi=%s", l.NCGI)
	add(Neighbours, "near=%s", l.Neighbours)
	add(MBMSArea, "sa=%d", l.MBMSArea)
	add(MBSFNArea, "mbsfn=%d", l.MBSFNArea)
	if l.Unreadable != 0 {
		parts = append(parts, "?")
	}
	return strings.Join(parts, " ")
}

// summary gives each sighting in brackets, and then the anomalies.
func summary(m *Message) string {
	var parts []string
	for _, s := range m.Sightings {
		text := brief(&s.Location)
		if s.Protection != Clear {
			text += " " + s.Protection.String()
		}
		if s.User != "" {
			text += " of " + string(s.User)
		}
		if s.Emergency {
			text += " emergency"
		}
		parts = append(parts, "["+strings.TrimSpace(text)+"]")
	}
	for _, n := range m.Notes {
		name := n.Kind.Name
		if name == "dialect" {
			name = n.Subject
		}
		parts = append(parts, name)
	}
	return strings.Join(parts, " ")
}
