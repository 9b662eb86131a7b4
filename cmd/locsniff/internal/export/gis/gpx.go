package gis

import (
	"encoding/xml"
	"strconv"
	"strings"

	"locsniff/dissect"
	"locsniff/internal/textenc"
)

// gpx is GPX 1.1: a track for each user, with a point for each fix. A fix with no coordinate is left out.
// It writes no waypoints, because the schema wants them all before the first track, and a stream has no end.
type gpx struct {
	values properties
	// open is the user's piece whose track is not yet closed, in case the next piece is theirs too.
	open *piece
}

// xmlEscaper is enough for printable text outside attributes.
var xmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (g *gpx) begin(b []byte, note string) []byte {
	b = append(b, xml.Header+`<gpx version="1.1" creator="locsniff" xmlns="http://www.topografix.com/GPX/1/1"`+
		` xmlns:locsniff="urn:locsniff:gpx:1">`+"\n"...)
	if note != "" {
		b = appendAll(b, "<metadata><desc>", xmlEscaper.Replace(note), "</desc></metadata>\n")
	}
	return b
}

func (g *gpx) end(b []byte, _ string) []byte { return append(g.closeTrack(b), "</gpx>\n"...) }

func (g *gpx) closeTrack(b []byte) []byte {
	if g.open == nil {
		return b
	}
	return append(b, "</trkseg></trk>\n"...)
}

func (g *gpx) fix(b, held []byte, f Fix) (_, _ []byte) {
	if !f.Known.Has(dissect.Coordinate) {
		return b, held
	}
	longitude := f.Point.Longitude
	if longitude >= 179.9999995 { // the schema excludes +180
		longitude = -180
	}
	held = appendDegrees(append(held, `<trkpt lat="`...), f.Point.Latitude)
	held = append(appendDegrees(append(held, `" lon="`...), longitude), `">`...)
	if f.Known.Has(dissect.Altitude) {
		held = appendAll(held, "<ele>", strconv.FormatFloat(float64(f.Altitude), 'f', -1, 64), "</ele>")
	}
	held = appendAll(held, "<time>", timestamp(f.Time), "</time>")
	if f.Emergency {
		held = append(held, "<type>emergency</type>"...)
	}
	held = append(held, "<extensions>"...)
	g.values.load(f.Values)
	for _, p := range g.values {
		switch p.name {
		case "time", "user", "latitude", "longitude", "altitude_m": // GPX has its own place for these
		default:
			held = appendAll(held, "<locsniff:", p.name, ">", xmlEscaper.Replace(p.value), "</locsniff:", p.name, ">")
		}
	}
	return b, append(held, "</extensions></trkpt>\n"...)
}

func (g *gpx) piece(b []byte, p *piece) []byte {
	if g.open != p {
		b = appendAll(g.closeTrack(b), "<trk><name>", xmlEscaper.Replace(textenc.Printable(string(p.user))), "</name><trkseg>\n")
		b = append(b, p.joint...)
		g.open = p
	}
	return append(b, p.held...)
}
