package report

import (
	"math"
	"strings"

	"locsniff/dissect"
	"locsniff/timeline"
)

var fieldBits = map[string]dissect.Fields{
	"coordinate": dissect.Coordinate, "altitude": dissect.Altitude, "measured": dissect.MeasuredAt,
	"accuracy": dissect.HorizontalAccuracy, "verticalAccuracy": dissect.VerticalAccuracy,
	"cell": dissect.ServingECGI | dissect.ServingNCGI, "neighbours": dissect.Neighbours,
	"mbms": dissect.MBMSArea, "mbsfn": dissect.MBSFNArea,
}

// microdegrees rounds as the timeline's six decimals do.
func microdegrees(degrees float64) int64 { return int64(math.RoundToEven(degrees * 1e6)) }

func decimetres(m dissect.Metres) int64 { return int64(math.RoundToEven(float64(m) * 10)) }

func (b *builder) fixTable() table {
	type row = *timeline.Fix
	return tabulate(b.Fixes, numbers[row]{
		"user":             func(f row) int64 { return b.users[f.User] },
		"time":             func(f row) int64 { return f.Time.UnixMicro() },
		"file":             func(f row) int64 { return b.files[f.Frame.File] },
		"frame":            func(f row) int64 { return int64(f.Frame.Number) },
		"known":            func(f row) int64 { return int64(f.Known) },
		"unreadable":       func(f row) int64 { return int64(f.Unreadable) },
		"latitude":         func(f row) int64 { return microdegrees(f.Point.Latitude) },
		"longitude":        func(f row) int64 { return microdegrees(f.Point.Longitude) },
		"altitude":         func(f row) int64 { return decimetres(f.Altitude) },
		"accuracy":         func(f row) int64 { return decimetres(f.HorizontalAccuracy()) },
		"verticalAccuracy": func(f row) int64 { return decimetres(f.VerticalAccuracy()) },
		"mbms":             func(f row) int64 { return int64(f.MBMSArea) },
		"mbsfn":            func(f row) int64 { return int64(f.MBSFNArea) },
		"emergency":        func(f row) int64 { return flag(f.Emergency) },
		"relayed":          func(f row) int64 { return flag(f.Relayed) },
		"sightings":        func(f row) int64 { return int64(f.Sightings) },
		// A handset's clock can be centuries out, which in microseconds is more than JavaScript holds exactly.
		"measuredSecond": func(f row) int64 { return f.MeasuredAt.Unix() },
		"measuredMicro":  func(f row) int64 { return int64(f.MeasuredAt.Nanosecond() / 1000) },
	}, texts[row]{
		"service":    func(f row) string { return f.Service.String() },
		"source":     func(f row) string { return f.Source.String() },
		"protection": func(f row) string { return f.Protection.String() },
		"carrier":    func(f row) string { return string(f.Carrier) },
		"sip":        func(f row) string { return string(f.SIPIdentity) },
		"reportId":   func(f row) string { return string(f.ReportID) },
		"cell":       servingCell,
		"secondCell": secondCell,
		"site": func(f row) string {
			cell, _ := f.ServingCell()
			return b.Sites.Of(cell).Name
		},
		"neighbours": func(f row) string { return list(f.Neighbours, dissect.Cell.String) },
		"triggers": func(f row) string {
			return list(f.Triggers, func(id dissect.TriggerID) string { return string(id) })
		},
	})
}

func servingCell(f *timeline.Fix) string {
	if cell, ok := f.ServingCell(); ok {
		return cell.String()
	}
	return ""
}

// secondCell is the NCGI of a fix that has an ECGI too.
func secondCell(f *timeline.Fix) string {
	if f.Known.Has(dissect.ServingECGI) && f.Known.Has(dissect.ServingNCGI) {
		return f.NCGI.String()
	}
	return ""
}

func list[T any](items []T, name func(T) string) string {
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	return strings.Join(names, ", ")
}
