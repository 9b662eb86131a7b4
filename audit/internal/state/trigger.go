package state

import (
	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/internal/instant"
)

// maxTriggers caps those of one set of criteria. Beyond it the oldest are forgotten.
const maxTriggers = 256

// Flaw says why a trigger can't be judged, as a predicate: "has no period". It is empty for a sound one.
type Flaw string

// The flaws that callers tell apart.
const (
	Unreadable Flaw = "has a value that can't be read"
	SharedID   Flaw = "shares its ID with another trigger"
)

// Definition is what a trigger means. Handsets with the same configuration share it.
type Definition struct {
	*dissect.Trigger
	Description string
	// Shapes holds each reading of the trigger's area.
	Shapes []geo.Shape
	// Defect is the flaw that it has by itself.
	Defect Flaw
}

// Standing says how sure it is that a handset runs a trigger.
type Standing uint8

// The standings.
const (
	Certain  Standing = iota
	OneOf             // an Update reused its ID, so the handset runs one or more of those that share it
	Optional          // a configuration with no scope came after it, and may have replaced it
)

// Trigger is a trigger that is in force on one handset.
type Trigger struct {
	*Definition
	Row *Row
	// Named is the last report that named it, and Misses counts the firings that it has missed since.
	Named  Moment
	Misses *Streak
	Floor  Floor

	Standing Standing
	// Doubled is set where the same trigger came again, so that the handset may run it twice.
	Doubled  bool
	sharesID bool
}

// Floor is the earliest that a periodic trigger can fire again, whether the handset restarts
// its period at every report or keeps to a schedule of its own. Each time is 0 where it is not known.
type Floor struct {
	// Arrival goes by when the reports were seen, and Measured by their timestamps.
	Arrival, Measured instant.Time
	// Delayed is Arrival if any report may have been held up for as long as SIP resends one.
	Delayed instant.Time
	// AfterEarly is set where it follows from a firing that came too early, and so says nothing of the handset's schedule.
	AfterEarly bool
}

// Flaw says why the trigger can't be judged.
func (t *Trigger) Flaw() Flaw {
	if t.sharesID {
		return SharedID
	}
	return t.Defect
}

// definitions keeps the latest, since most handsets get the same triggers.
type definitions map[*dissect.Trigger]*Definition

func (ds definitions) of(t *dissect.Trigger) *Definition {
	const most = 4096
	if ds[t] == nil {
		if len(ds) == most {
			clear(ds)
		}
		d := &Definition{Trigger: t, Description: Describe(t)}
		d.Shapes, d.Defect = examine(t)
		ds[t] = d
	}
	return ds[t]
}

func examine(t *dissect.Trigger) ([]geo.Shape, Flaw) {
	switch {
	case t.ID == "":
		return nil, "has no ID"
	case t.Unreadable:
		return nil, Unreadable
	case t.Area != nil:
		return readings(t.Area)
	case t.Kind == dissect.PeriodicTrigger && t.Period <= 0:
		return nil, "has no period"
	case t.Kind == dissect.DistanceTrigger && t.Distance <= 0:
		return nil, "has no distance"
	case t.Kind == dissect.AreaTrigger && t.Transition != dissect.AnyChange:
		return nil, "has no area"
	}
	return nil, ""
}

// readings returns each shape that a client may take an area for. Where it has both a polygon and an arc,
// what holds for each alone also holds for their union and their intersection.
func readings(a *dissect.Area) (shapes []geo.Shape, flaw Flaw) {
	const radiusStep = 5 // the unit of the inner radius of TS 23.032 6.6, which some clients use for Radius
	if len(a.Corners) > 0 || a.Arc == nil {
		corners := make([]geo.Point, len(a.Corners))
		for i, c := range a.Corners {
			corners[i] = geo.Point(c)
		}
		polygon, err := geo.NewPolygon(corners)
		if err != nil {
			return nil, Flaw("has a polygon that " + err.Error())
		}
		shapes = append(shapes, polygon)
	}
	if arc := a.Arc; arc != nil {
		for _, unit := range [...]float64{1, radiusStep} {
			sector, err := geo.NewSector(geo.Point(arc.Center), unit*float64(arc.Radius), arc.OffsetAngle, arc.IncludedAngle)
			if err != nil {
				return nil, Flaw("has an arc that " + err.Error())
			}
			shapes = append(shapes, sector)
		}
	}
	return shapes, ""
}

// triggersOf prepares one set of a configuration's triggers for this service.
func (s *Service) triggersOf(sent []dissect.Trigger, emergency bool) []Trigger {
	sent = sent[max(0, len(sent)-maxTriggers-1):] // one more than the cap, so that the excess is noticed
	set := Criteria{Triggers: make([]Trigger, 0, len(sent))}
	for i := range sent {
		t := Trigger{Definition: s.Fleet().definitions.of(&sent[i])}
		earlier := set.Find(t.ID)
		switch {
		case earlier == nil || t.ID == "":
		case t.Kind == dissect.OtherTrigger: // the parts of a trigger from a later release may repeat its ID
			continue
		case earlier.Kind == dissect.OtherTrigger:
			earlier.Row.Configurations--
			t.Row = s.Tally.configuredRow(t.Definition, emergency)
			*earlier = t
			continue
		default:
			t.sharesID, earlier.sharesID = true, true
		}
		t.Row = s.Tally.configuredRow(t.Definition, emergency)
		set.Triggers = append(set.Triggers, t)
	}
	return set.Triggers
}
