package audit_test

import (
	"math"
	"slices"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

// reading is a set of choices that TS 24.379 13.3 and its implementations leave to a client.
type reading uint16

const (
	dropsWhatIsNoLongerTrue reading = 1 << iota
	ownSchedule                     // reports and Updates do not restart the periodic clock
	addsUpThePath
	answersKeepFirings // an answer names nothing, and what has fired stays held
	answersNameFirings // with neither, an answer resets the triggers
	noIntervalInEmergency
	noTimerAtConfiguration
	radiusInSteps
	ridesOnCalls
	readingCount
)

// place is where a model client is, on a flat map in metres.
type place struct{ east, north float64 }

func (p place) cell() dissect.Cell {
	c := LTE(uint64(1000 + math.Floor(p.east/250) + 20*math.Floor(p.north/250)))
	if p.east > 500 {
		c.PLMN = PLMN("001020")
	}
	return c
}

func (p place) trackingArea() dissect.TrackingArea {
	return dissect.TrackingArea{PLMN: p.cell().PLMN, Code: uint32(100 + math.Floor(p.north/500))}
}

func (p place) broadcastArea() dissect.BroadcastArea {
	return dissect.BroadcastArea(100 + math.Floor((p.east+p.north)/400))
}

// The areas of the model: an L across the antimeridian, and a quarter circle.
var (
	modelPolygon = &dissect.Area{Corners: []dissect.Point{
		MetresFrom(0, 0), MetresFrom(400, 0), MetresFrom(400, 200), MetresFrom(200, 200), MetresFrom(200, 400), MetresFrom(0, 400),
	}}
	modelArc = &dissect.Area{Arc: &dissect.Arc{Center: MetresFrom(0, 0), Radius: 100, IncludedAngle: 90}}
)

// client follows its configuration under one reading. It shares no logic with the audit.
type client struct {
	reading                   reading
	normal, emergencyTriggers []dissect.Trigger
	interval                  float64
	inEmergency               bool

	here, before, reported place
	path                   float64
	timer, periodStart     float64
	fired                  []dissect.Trigger
}

func (c *client) has(r reading) bool { return c.reading&r != 0 }

func (c *client) triggers() []dissect.Trigger {
	if c.inEmergency && c.emergencyTriggers != nil {
		return c.emergencyTriggers
	}
	return c.normal
}

func (c *client) configure(now float64, config *dissect.Configuration) {
	if !config.Update {
		c.normal, c.emergencyTriggers, c.fired = nil, config.EmergencyTriggers, nil
	}
	for _, t := range config.Triggers {
		same := func(o dissect.Trigger) bool { return o.ID == t.ID }
		c.normal, c.fired = append(slices.DeleteFunc(c.normal, same), t), slices.DeleteFunc(c.fired, same)
	}
	if config.Information != nil {
		c.interval = config.Information.MinimumInterval.Seconds()
	}
	if !config.Update || !c.has(ownSchedule) {
		c.periodStart = now
	}
	if c.timer = now + c.interval; c.has(noTimerAtConfiguration) {
		c.timer = now
	}
	c.reported, c.path = c.here, 0
	c.signal(dissect.ConfigurationTrigger)
}

func (c *client) setEmergency(now float64, on bool) {
	c.inEmergency = on
	if c.emergencyTriggers != nil {
		c.fired, c.periodStart = nil, now
	}
}

func (c *client) signal(kind dissect.TriggerKind) {
	for _, t := range c.triggers() {
		if t.Kind == kind {
			c.fire(t)
		}
	}
}

func (c *client) fire(t dissect.Trigger) {
	if !slices.ContainsFunc(c.fired, func(o dissect.Trigger) bool { return o.ID == t.ID }) {
		c.fired = append(c.fired, t)
	}
}

func (c *client) inArea(a *dissect.Area, p place) bool {
	if a == modelPolygon {
		return min(p.east, p.north) > 0 && max(p.east, p.north) < 400 && min(p.east, p.north) < 200
	}
	radius := 100.0
	if c.has(radiusInSteps) {
		radius = 500
	}
	return min(p.east, p.north) > 0 && math.Hypot(p.east, p.north) < radius
}

func (c *client) changed(t *dissect.Trigger, a, b place) bool {
	switch t.Kind {
	case dissect.CellTrigger:
		return transition(t, a.cell(), b.cell(), t.Cell)
	case dissect.PLMNTrigger:
		return transition(t, a.cell().PLMN, b.cell().PLMN, t.PLMN)
	case dissect.TrackingAreaTrigger:
		return transition(t, a.trackingArea(), b.trackingArea(), t.TrackingArea)
	case dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger:
		return transition(t, a.broadcastArea(), b.broadcastArea(), t.BroadcastArea)
	case dissect.AreaTrigger:
		return transition(t, c.inArea(t.Area, a), c.inArea(t.Area, b), true)
	case dissect.DistanceTrigger:
		return c.has(addsUpThePath) && c.path >= float64(t.Distance) ||
			math.Hypot(b.east-c.reported.east, b.north-c.reported.north) >= float64(t.Distance)
	}
	return false
}

func transition[T comparable](t *dissect.Trigger, was, is, operand T) bool {
	return was != is && (t.Transition == dissect.AnyChange || t.Transition == dissect.Enter && is == operand || t.Transition == dissect.Exit && was == operand)
}

// move takes the client to a new place, and reports whether a report is due.
func (c *client) move(now float64, to place) bool {
	c.before, c.here = c.here, to
	c.path += math.Hypot(to.east-c.before.east, to.north-c.before.north)
	triggers := c.triggers()
	for i := range triggers {
		t := &triggers[i]
		if t.Kind == dissect.PeriodicTrigger && now >= c.periodStart+t.Period.Seconds() {
			c.periodStart = now
			c.fire(*t)
		} else if c.changed(t, c.before, to) {
			c.fire(*t)
		}
	}
	if now < c.timer && (!c.inEmergency || !c.has(noIntervalInEmergency)) {
		return false
	}
	if c.has(dropsWhatIsNoLongerTrue) {
		c.fired = slices.DeleteFunc(c.fired, func(t dissect.Trigger) bool {
			if t.Kind >= dissect.LogOnTrigger && t.Kind <= dissect.ConfigurationTrigger {
				return now-c.timer < modelStep // it was held
			}
			return t.Kind != dissect.PeriodicTrigger && !c.changed(&t, c.reported, to)
		})
	}
	return len(c.fired) > 0
}

// report returns the triggers to name, and resets them.
func (c *client) report(now float64, triggered bool) (ids string) {
	if triggered || c.has(answersNameFirings) {
		for _, t := range c.fired {
			ids += " " + string(t.ID)
		}
	}
	if ids != "" || !c.has(answersKeepFirings) {
		c.fired = nil
	}
	if !c.has(ownSchedule) {
		c.periodStart = now
	}
	c.reported, c.path, c.timer = c.here, 0, now+c.interval
	return ids
}
