package gis

import (
	"strconv"
	"strings"
	"time"

	"locsniff/dissect"
	"locsniff/internal/textenc"
	"locsniff/timeline"
)

// property is a known value of a fix, under the name of its timeline column.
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

func (p *properties) number(name string, known bool, value float64, decimals int) {
	if known {
		*p = append(*p, property{name, strconv.FormatFloat(value, 'f', decimals, 64), false})
	}
}

func (p *properties) truth(name string, value bool) {
	*p = append(*p, property{name, strconv.FormatBool(value), false})
}

// load replaces p with the values of f. Lists are joined with "|", as GIS attribute tables are flat.
func (p *properties) load(f *timeline.Fix) {
	*p = (*p)[:0]
	has := f.Known.Has
	p.text("time", timestamp(f.Time))
	p.text("user", string(f.User))
	p.text("service", f.Service.String())
	p.text("source", f.Source.String())
	p.number("latitude", has(dissect.Coordinate), f.Point.Latitude, 6)
	p.number("longitude", has(dissect.Coordinate), f.Point.Longitude, 6)
	p.number("altitude_m", has(dissect.Altitude), float64(f.Altitude), -1)
	p.number("horizontal_accuracy_m", has(dissect.HorizontalAccuracy), float64(f.HorizontalAccuracy()), 1)
	if has(dissect.MeasuredAt) {
		p.text("measured_at", timestamp(f.MeasuredAt))
	}
	if cell, ok := f.ServingCell(); ok {
		p.text("serving_cell", cell.String())
	}
	p.text("neighbour_cells", join(f.Neighbours, dissect.Cell.String))
	p.number("mbms_sa", has(dissect.MBMSArea), float64(f.MBMSArea), 0)
	p.number("mbsfn_area", has(dissect.MBSFNArea), float64(f.MBSFNArea), 0)
	p.truth("emergency", f.Emergency)
	p.text("triggers", join(f.Triggers, func(id dissect.TriggerID) string { return string(id) }))
	p.text("report_id", string(f.ReportID))
	p.text("protection", f.Protection.String())
	p.text("sip_identity", string(f.SIPIdentity))
	p.number("frame", f.Frame.Number > 0, float64(f.Frame.Number), 0)
	p.text("file", f.Frame.File)
	p.number("sightings", f.Sightings > 0, float64(f.Sightings), 0)
	p.truth("relayed", f.Relayed)
	p.text("carrier", string(f.Carrier))
	p.number("vertical_accuracy_m", has(dissect.VerticalAccuracy), float64(f.VerticalAccuracy()), 1)
}

func join[T any](items []T, name func(T) string) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return strings.Join(names, "|")
}

func timestamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000000Z") }

func appendDegrees(b []byte, degrees float64) []byte {
	return strconv.AppendFloat(b, degrees, 'f', 6, 64)
}

// appendPosition writes "longitude,latitude", the order of both GeoJSON and KML.
func appendPosition(b []byte, p dissect.Point) []byte {
	return appendDegrees(append(appendDegrees(b, p.Longitude), ','), p.Latitude)
}
