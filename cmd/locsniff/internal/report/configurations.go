package report

import (
	"fmt"
	"strings"

	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/internal/textenc"
)

type configuration struct {
	Update               bool      `json:"update"`
	Information          string    `json:"information"`
	EmergencyInformation string    `json:"emergencyInformation"`
	Triggers             []trigger `json:"triggers"`
}

type trigger struct {
	ID        string `json:"id"`
	Criterion string `json:"criterion"`
	Emergency bool   `json:"emergency"`
	Area      int64  `json:"area"`
	Period    int64  `json:"period"`
}

// area is the outlines of a dissect.Area, as longitude and latitude.
type area struct {
	Rings []orb.Ring `json:"rings"`
	// Alternative is the arc with its radius read in steps of 5 m; Rings has it in metres.
	Alternative orb.Ring `json:"alternative"`
}

// catalogue holds each distinct configuration and area once: a fleet mostly shares them.
type catalogue struct {
	configurations []configuration
	areas          []area

	byPointer                   map[*dissect.Configuration]int64
	configurationRows, areaRows map[string]int64
}

func newCatalogue() *catalogue {
	return &catalogue{
		configurations: []configuration{}, areas: []area{},
		byPointer: map[*dissect.Configuration]int64{nil: none}, configurationRows: map[string]int64{}, areaRows: map[string]int64{},
	}
}

// intern returns the row of a value, which it adds to the list if it is new.
func intern[T any](values *[]T, rows map[string]int64, value T) int64 {
	key := fmt.Sprintf("%#v", value)
	row, ok := rows[key]
	if !ok {
		row = int64(len(*values))
		rows[key], *values = row, append(*values, value)
	}
	return row
}

func (c *catalogue) configuration(from *dissect.Configuration) int64 {
	if row, ok := c.byPointer[from]; ok {
		return row
	}
	to := configuration{from.Update, information(from.Information), information(from.EmergencyInformation), []trigger{}}
	add := func(triggers []dissect.Trigger, emergency bool) {
		for i := range triggers {
			t := &triggers[i]
			to.Triggers = append(to.Triggers, trigger{textenc.Printable(string(t.ID)), textenc.Printable(audit.Describe(t)), emergency, c.area(t), t.Period.Microseconds()})
		}
	}
	add(from.Triggers, false)
	add(from.EmergencyTriggers, true)
	c.byPointer[from] = intern(&c.configurations, c.configurationRows, to)
	return c.byPointer[from]
}

func information(info *dissect.Information) string {
	if info == nil {
		return ""
	}
	var names []string
	for _, f := range []struct {
		field dissect.Fields
		name  string
	}{
		{dissect.Coordinate, "coordinate"}, {dissect.ServingECGI, "serving ECGI"}, {dissect.ServingNCGI, "serving NCGI"},
		{dissect.Neighbours, "neighbour cells"}, {dissect.MBMSArea, "MBMS service area"}, {dissect.MBSFNArea, "MBSFN area"},
	} {
		if info.Fields.Has(f.field) {
			names = append(names, f.name)
		}
	}
	text := strings.Join(names, ", ")
	if text == "" {
		text = "no field"
	}
	if info.MinimumInterval > 0 {
		text += fmt.Sprintf("; at least %g s apart", info.MinimumInterval.Seconds())
	}
	return text
}

// area leaves out that of an unreadable trigger: with a corner missing, it would be the wrong shape.
func (c *catalogue) area(t *dissect.Trigger) int64 {
	if t.Area == nil || t.Unreadable {
		return none
	}
	var a area
	if len(t.Area.Corners) > 0 {
		var ring orb.Ring
		for _, p := range t.Area.Corners {
			ring = append(ring, rounded(orb.Point{p.Longitude, p.Latitude}))
		}
		a.Rings = append(a.Rings, ring)
	}
	if arc := t.Area.Arc; arc != nil {
		if ring := sector(arc, float64(arc.Radius)); ring != nil {
			a.Rings = append(a.Rings, ring)
		}
		a.Alternative = sector(arc, 5*float64(arc.Radius))
	}
	if a.Rings == nil {
		return none
	}
	return intern(&c.areas, c.areaRows, a)
}

// sector outlines an arc, or returns nil for one that reaches a pole, which the map can't show.
func sector(arc *dissect.Arc, metres float64) orb.Ring {
	const steps = 72
	centre := orb.Point{arc.Center.Longitude, arc.Center.Latitude}
	if metres >= min(orbgeo.DistanceHaversine(centre, orb.Point{0, 90}), orbgeo.DistanceHaversine(centre, orb.Point{0, -90})) {
		return nil
	}
	var ring orb.Ring
	if arc.IncludedAngle < 360 {
		ring = append(ring, rounded(centre))
	}
	for i := range steps + 1 {
		bearing := arc.OffsetAngle + min(arc.IncludedAngle, 360)*float64(i)/steps
		ring = append(ring, rounded(orbgeo.PointAtBearingAndDistance(centre, bearing, metres)))
	}
	return ring
}

func rounded(p orb.Point) orb.Point {
	return orb.Point{float64(microdegrees(p[0])) / 1e6, float64(microdegrees(p[1])) / 1e6}
}
