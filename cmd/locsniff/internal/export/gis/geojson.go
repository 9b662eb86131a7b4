package gis

import (
	"strings"

	"locsniff/dissect"
)

// geoJSON is a FeatureCollection (RFC 7946), one feature on a line: a Point for each fix, at once,
// and later each user's track. A fix with no coordinate has a null geometry.
type geoJSON struct {
	values  properties
	started bool
}

// jsonEscaper is enough for printable text.
var jsonEscaper = strings.NewReplacer(`"`, `\"`, `\`, `\\`)

func (g *geoJSON) begin(b []byte, _ string) []byte {
	return append(b, `{"type":"FeatureCollection","features":[`...)
}

func (g *geoJSON) end(b []byte, note string) []byte {
	b = append(b, "\n]"...)
	if note != "" { // a foreign member (RFC 7946 6.1)
		b = appendAll(b, `,"note":"`, jsonEscaper.Replace(note), `"`)
	}
	return append(b, "}\n"...)
}

func (g *geoJSON) fix(b, held []byte, f Fix) (_, _ []byte) {
	g.values.load(f.Values)
	b = g.feature(b)
	if !f.Known.Has(dissect.Coordinate) {
		return append(b, "null}"...), held
	}
	return appendJSONPoint(b, f.Point), held
}

func (g *geoJSON) piece(b []byte, p *piece) []byte {
	parts := splitAtAntimeridian(p.line)
	if len(parts) == 0 {
		return b
	}
	g.values = g.values[:0]
	g.values.text("user", string(p.user))
	g.values.text("start", timestamp(p.line[0].time))
	g.values.text("end", timestamp(p.line[len(p.line)-1].time))
	return appendJSONLines(g.feature(b), parts)
}

// appendJSONPoint writes a feature's geometry, and closes the feature.
func appendJSONPoint(b []byte, p dissect.Point) []byte {
	return append(appendPosition(append(b, `{"type":"Point","coordinates":[`...), p), "]}}"...)
}

// appendJSONLines does the same for a line in one or more parts.
func appendJSONLines(b []byte, parts [][]dissect.Point) []byte {
	if len(parts) == 1 {
		b = appendJSONLine(append(b, `{"type":"LineString","coordinates":`...), parts[0])
		return append(b, "}}"...)
	}
	b = append(b, `{"type":"MultiLineString","coordinates":[`...)
	for _, part := range parts {
		b = append(appendJSONLine(b, part), ',')
	}
	return append(b[:len(b)-1], "]}}"...)
}

// feature opens a feature that has g.values, up to where its geometry goes.
func (g *geoJSON) feature(b []byte) []byte {
	if g.started {
		b = append(b, ',')
	}
	g.started = true
	b = append(b, "\n"+`{"type":"Feature","properties":{`...)
	for _, p := range g.values {
		if p.text {
			b = appendAll(b, `"`, p.name, `":"`, jsonEscaper.Replace(p.value), `",`)
		} else {
			b = appendAll(b, `"`, p.name, `":`, p.value, `,`)
		}
	}
	return append(b[:len(b)-1], `},"geometry":`...)
}

func appendJSONLine(b []byte, line []dissect.Point) []byte {
	b = append(b, '[')
	for _, point := range line {
		b = append(appendPosition(append(b, '['), point), "],"...)
	}
	return append(b[:len(b)-1], ']')
}

func appendAll(b []byte, texts ...string) []byte {
	for _, text := range texts {
		b = append(b, text...)
	}
	return b
}
