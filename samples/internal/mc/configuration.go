package mc

import (
	"time"

	"locsniff/samples/internal/city"
)

// The TriggerId of the triggers that have no name of their own.
const (
	TriggerCell       = "cell"
	TriggerPeriodic   = "periodic"
	TriggerDistance   = "distance"
	TriggerConfigured = "configured"
	TriggerAdaptive   = "adaptive"
)

// Scope says what a configuration does to the one in force.
type Scope int

// Full replaces it, and Update adds to it. With Unscoped the client chooses.
const (
	Full Scope = iota
	Update
	Unscoped
)

// Configuration tells a client when to report (TS 24.379 F.3).
type Configuration struct {
	Scope             Scope
	Normal, Emergency Criteria
}

// Criteria is what to report, and when. A zero field asks for nothing.
type Criteria struct {
	// MinInterval also asks for the serving cell and the coordinate.
	MinInterval time.Duration
	Neighbours  bool

	// Prefix starts the IDs of all but the zone's triggers.
	Prefix     string
	CellChange bool
	Period     time.Duration
	Distance   city.Length
	Zone       *Zone
	// OnConfiguration asks for a report whenever a configuration arrives.
	OnConfiguration bool
	Adaptive        Adaptive
}

// Adaptive is a trigger that fires early for a user who moves, and by a deadline for one who doesn't.
type Adaptive struct {
	MinPeriod, AdditionalTime time.Duration
	MinDistance               city.Length
}

// Deadline is the longest time from one report to the next, or zero where there is no such trigger.
func (a Adaptive) Deadline() time.Duration { return a.MinPeriod + a.AdditionalTime }

// Zone is an area with a trigger for entering it and one for leaving it.
type Zone struct {
	Name string
	Area city.Area
}

// Enter returns the TriggerId for entering.
func (z *Zone) Enter() string { return z.Name + "-in" }

// Exit returns the TriggerId for leaving.
func (z *Zone) Exit() string { return z.Name + "-out" }

// Configuration writes a configuration whose areas lie in a city.
func (e Encoder) Configuration(c Configuration, in city.City) Part {
	return e.locationInfo(func(d *document) {
		scope := [...]string{Full: ` ConfigScope="Full"`, Update: ` ConfigScope="Update"`, Unscoped: ""}
		d.write("<Configuration", scope[c.Scope], ">")
		d.requested("NonEmergencyLocationInformation", c.Normal)
		d.requested("EmergencyLocationInformation", c.Emergency)
		d.triggers("TriggeringCriteria", c.Normal, in)
		if c.Emergency != (Criteria{}) {
			d.write("<anyExt>")
			d.triggers("EmergencyTriggeringCriteria", c.Emergency, in)
			d.write("</anyExt>")
		}
		d.write("</Configuration>")
	})
}

func (d *document) requested(name string, c Criteria) {
	if c.MinInterval == 0 {
		return
	}
	d.write("<", name, "><ServingEcgi/>")
	if c.Neighbours {
		d.write("<NeighbouringEcgi/><NeighbouringEcgi/>")
	}
	d.write("<GeographicalCoordinate/>")
	d.element("minimumIntervalLength", decimal(c.MinInterval/time.Second))
	d.write("</", name, ">")
}

func (d *document) triggers(name string, c Criteria, in city.City) {
	d.write("<", name, ">")
	if c.CellChange {
		d.write(`<CellChange><AnyCellChange TriggerId="`, c.Prefix, TriggerCell, `"/></CellChange>`)
	}
	if c.Period != 0 {
		d.write(`<PeriodicReport TriggerId="`, c.Prefix, TriggerPeriodic, `">`, decimal(c.Period/time.Second), "</PeriodicReport>")
	}
	if c.Distance != 0 {
		d.write(`<TravelledDistance TriggerId="`, c.Prefix, TriggerDistance, `">`, decimal(c.Distance/city.Metre), "</TravelledDistance>")
	}
	if c.OnConfiguration {
		event := "Mc" + string(d.Service[len("mc"):]) + "SignallingEvent"
		d.write("<", event, `><LocationConfigurationReceived TriggerId="`, c.Prefix, TriggerConfigured, `"/></`, event, ">")
	}
	d.write("<GeographicalAreaChange>")
	if z := c.Zone; z != nil {
		d.area("EnterSpecificAreaType", z.Enter(), z.Area, in)
		d.area("ExitSpecificAreaType", z.Exit(), z.Area, in)
	}
	d.write("</GeographicalAreaChange>")
	if a := c.Adaptive; a.Deadline() != 0 { // the schema misspells it
		d.write(`<anyExt><AddaptiveTrigger TriggerId="`, c.Prefix, TriggerAdaptive, `">`)
		d.write(`<MinPeriod TriggerId="`, c.Prefix, `min-period">`, decimal(a.MinPeriod/time.Second), "</MinPeriod>")
		d.element("MinDistance", decimal(a.MinDistance/city.Metre))
		d.element("AdditionalTime", decimal(a.AdditionalTime/time.Second))
		d.write("</AddaptiveTrigger></anyExt>")
	}
	d.write("</", name, ">")
}

func (d *document) area(name, id string, area city.Area, in city.City) {
	point := func(name string, p city.Point) {
		d.write("<", name, ">")
		coordinates(d.clear, in.Position(p))
		d.write("</", name, ">")
	}
	d.write("<", name, ` TriggerId="`, id, `"><GeographicalArea>`)
	switch a := area.(type) {
	case city.Polygon:
		d.write("<PolygonArea>")
		for _, corner := range a {
			point("Corner", corner)
		}
		d.write("</PolygonArea>")
	case city.Arc: // The angles are coded as in TS 23.032 6.7.
		d.write("<EllipsoidArcArea>")
		point("Center", a.Centre)
		d.element("Radius", decimal(a.Radius/city.Metre))
		d.element("OffsetAngle", decimal(a.Offset/2))
		d.element("IncludedAngle", decimal(a.Included/2-1))
		d.write("</EllipsoidArcArea>")
	}
	d.write("</GeographicalArea></", name, ">")
}
