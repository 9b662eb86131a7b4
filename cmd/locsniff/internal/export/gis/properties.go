package gis

import (
	"strconv"
	"strings"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/textenc"
)

// property is a known value of a row, under the name of its column.
type property struct {
	name, value string
	// text is set for a string, and unset for a number or a truth value.
	text bool
}

type properties []property

func (p *properties) text(name, value string) {
	if value != "" {
		*p = append(*p, property{name, textenc.Printable(value), true})
	}
}

func (p *properties) literal(name, value string) { *p = append(*p, property{name, value, false}) }

// load replaces p with the known values of a row. Lists are joined with "|", as GIS attribute tables are flat.
func (p *properties) load(values []record.Value) {
	*p = (*p)[:0]
	for _, v := range values {
		switch {
		case !v.Known:
		case v.Type == record.TimeType:
			p.text(v.Column, timestamp(v.Time))
		case v.Type == record.DecimalType:
			p.literal(v.Column, strconv.FormatFloat(v.Decimal, 'f', v.Places, 64))
		case v.Type == record.IntegerType:
			p.literal(v.Column, strconv.FormatInt(v.Integer, 10))
		case v.Type == record.BooleanType:
			p.literal(v.Column, strconv.FormatBool(v.Boolean))
		case v.Type == record.ListType:
			p.text(v.Column, strings.Join(v.List, "|"))
		default:
			p.text(v.Column, v.Text)
		}
	}
}

func timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000000Z") }

func appendDegrees(b []byte, degrees float64) []byte {
	return strconv.AppendFloat(b, degrees, 'f', 6, 64)
}

// appendPosition writes "longitude,latitude", the order of both GeoJSON and KML.
func appendPosition(b []byte, p dissect.Point) []byte {
	return appendDegrees(append(appendDegrees(b, p.Longitude), ','), p.Latitude)
}
