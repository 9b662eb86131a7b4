package mc

import (
	"time"

	"locsniff/samples/internal/city"
)

// Report is a location report (TS 24.379 F.3).
type Report struct {
	ID        string // of the Request that it answers
	Emergency bool
	Triggers  []string
	// About is whose location it is, in a report that the server passes on.
	About URI
	// Alias is the user's functional alias, if they have one.
	Alias URI
	// Serving is zero on Wi-Fi, and Position where the receiver has no fix.
	Serving city.Cell
	// Neighbours is empty unless they were asked for.
	Neighbours []city.Cell
	Position   city.Position
	// Altitude is left out when it is zero.
	Altitude city.Length
	// Accuracy is the uncertainty code K of TS 23.032 6.2. It and Measured are left out when zero.
	Accuracy uint8
	Measured time.Time
}

func (e Encoder) locationInfo(content func(*document)) Part {
	d := e.document()
	d.write(`<location-info xmlns="urn:3gpp:ns:`, string(e.Service), `LocationInfo:1.0">`)
	content(d)
	d.write("</location-info>")
	return d.part("location-info")
}

// Request asks for a location.
type Request struct {
	ID string // some servers send none
	// Refresh asks the server for a new position, in place of one that it has stored.
	Refresh bool
}

// Request writes a location request.
func (e Encoder) Request(r Request) Part {
	return e.locationInfo(func(d *document) {
		d.write("<Request")
		if r.ID != "" {
			d.write(` RequestId="`, r.ID, `"`)
		}
		if r.Refresh {
			d.write(` refresh="true"`)
		}
		d.write("/>")
	})
}

// Report writes a location report.
func (e Encoder) Report(r Report) Part {
	return e.locationInfo(func(d *document) {
		d.write("<Report")
		if r.ID != "" {
			d.write(` ReportID="`, r.ID, `"`)
		}
		if r.Emergency {
			d.write(` ReportType="Emergency">`)
		} else {
			d.write(` ReportType="NonEmergency">`)
		}
		for _, id := range r.Triggers {
			d.element("TriggerId", id)
		}
		if r.About != "" {
			d.element(string(e.Service)+"-reporting-uri", string(r.About))
		}
		d.currentLocation(r)
		d.write("</Report>")
	})
}

func (d *document) currentLocation(r Report) {
	d.write("<CurrentLocation>")
	if r.Serving != 0 {
		d.protected("CurrentServingEcgi", "Ecgi", ecgi(r.Serving))
	}
	for _, cell := range r.Neighbours {
		d.protected("NeighbouringEcgi", "Ecgi", ecgi(cell))
	}
	d.write("<CurrentCoordinate>")
	coordinates(d.protected, r.Position)
	d.write("<anyExt>")
	if r.Altitude != 0 {
		d.protected("altitude", "twobytes", decimal(r.Altitude/city.Metre))
	}
	if r.Accuracy != 0 {
		d.protected("horizontalaccuracy", "onebyteunsignedhalfrange", decimal(r.Accuracy))
	}
	d.write("</anyExt></CurrentCoordinate>")
	if !r.Measured.IsZero() || r.Alias != "" {
		d.write("<anyExt>")
		if !r.Measured.IsZero() {
			d.element("locTimestamp", r.Measured.Format("2006-01-02T15:04:05.000Z"))
		}
		if r.Alias != "" {
			d.element("FunctionalAlias", string(r.Alias))
		}
		d.write("</anyExt>")
	}
	d.write("</CurrentLocation>")
}

// coordinates writes the longitude first, unlike the binary forms.
func coordinates(write func(name, wrapper, value string), p city.Position) {
	write("longitude", "threebytes", decimal(longitudeCode(p.Longitude)))
	write("latitude", "threebytes", decimal(latitudeCode(p.Latitude)))
}
