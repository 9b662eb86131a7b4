package dissect

import (
	"bytes"
	"math"
	"strings"
	"time"

	"locsniff/internal/geo"
	"locsniff/internal/xmltree"
)

// maxTriggers bounds what is kept for each user. The schema allows any number of specific cells.
const maxTriggers = 4096

var (
	configurationNames = vocabulary{
		"NonEmergencyLocationInformation", "EmergencyLocationInformation",
		"TriggeringCriteria", "EmergencyTriggeringCriteria", "minimumIntervalLength",
	}
	informationNames = vocabulary{
		"ServingEcgi", "ServingNcgi", "NeighbouringEcgi", "NeighbouringNcgi", "MbmsSaId", "MbsfnArea",
		"GeographicalCoordinate", "minimumIntervalLength",
	}
	requestedFields = map[string]Fields{
		"ServingEcgi": ServingECGI, "ServingNcgi": ServingNCGI, "NeighbouringEcgi": Neighbours, "NeighbouringNcgi": Neighbours,
		"MbmsSaId": MBMSArea, "MbsfnArea": MBSFNArea, "GeographicalCoordinate": Coordinate,
	}
	areaNames = vocabulary{"PolygonArea", "EllipsoidArcArea", "InnerBorderWidth", "OuterBorderWidth"}
	arcNames  = vocabulary{"Center", "Radius", "OffsetAngle", "IncludedAngle"}

	// triggerKinds is keyed by element name in lower case, without "Any", "EnterSpecific", "ExitSpecific" and "Change".
	triggerKinds = map[string]TriggerKind{
		"cell": CellTrigger, "nrcell": CellTrigger, "trackingarea": TrackingAreaTrigger, "plmn": PLMNTrigger,
		"mbmssa": MBMSAreaTrigger, "mbsfnarea": MBSFNAreaTrigger, "area": AreaTrigger, "areatype": AreaTrigger,
		"periodicreport": PeriodicTrigger, "travelleddistance": DistanceTrigger, "initiallogon": LogOnTrigger,
		"groupcallnonemergency": GroupCallTrigger, "privatecallnonemergency": PrivateCallTrigger,
		"locationconfigurationreceived": ConfigurationTrigger,
	}
)

func (d *Decoder) configuration(n xmltree.Node) *Configuration {
	scope := d.attribute(n, "ConfigScope")
	c := &Configuration{Update: bytes.EqualFold(scope, []byte("Update"))}
	c.Unscoped = !c.Update && !bytes.EqualFold(scope, []byte("Full"))
	var looseMinimum time.Duration
	for m := range members(n) {
		switch d.name(m, configurationNames) {
		case "NonEmergencyLocationInformation":
			c.Information = d.information(m)
		case "EmergencyLocationInformation":
			c.EmergencyInformation = d.information(m)
		case "TriggeringCriteria":
			d.criteria(m, c, &c.Triggers)
		case "EmergencyTriggeringCriteria":
			c.HasEmergencyTriggers = true
			d.criteria(m, c, &c.EmergencyTriggers)
		case "minimumIntervalLength":
			d.tolerate(looseInterval)
			looseMinimum = d.seconds(m)
		}
	}
	if looseMinimum > 0 {
		if c.Information == nil {
			c.Information = &Information{}
		}
		for _, info := range []*Information{c.Information, c.EmergencyInformation} {
			if info != nil && info.MinimumInterval == 0 {
				info.MinimumInterval = looseMinimum
			}
		}
	}
	return c
}

func (d *Decoder) information(n xmltree.Node) *Information {
	info := &Information{}
	for m := range members(n) {
		name := d.name(m, informationNames)
		info.Fields |= requestedFields[name]
		if name == "minimumIntervalLength" {
			info.MinimumInterval = d.seconds(m)
		}
	}
	return info
}

// bounded reads an element's integer, and notes it if it is not within 0 and greatest.
func (d *Decoder) bounded(n xmltree.Node, greatest int64) (int64, bool) {
	text, ok := d.value(n, anyWrapper)
	number, valid := integer(text, 0, greatest)
	if !valid {
		if ok {
			d.invalid(string(n.Name()), text)
		}
		return 0, false
	}
	return number, true
}

func (d *Decoder) seconds(n xmltree.Node) time.Duration {
	seconds, _ := d.bounded(n, math.MaxInt32)
	return time.Duration(seconds) * time.Second
}

// criteria collects every element below n that has a TriggerId, so that a trigger
// from a later release or a vendor is known by its ID even where its meaning is not.
func (d *Decoder) criteria(n xmltree.Node, c *Configuration, list *[]Trigger) {
	for m := n.First(); m.Exists(); m = m.Next() {
		if string(m.Name()) == "EmergencyTriggeringCriteria" {
			c.HasEmergencyTriggers = true
			d.criteria(m, c, &c.EmergencyTriggers)
			continue
		}
		t := classifyTrigger(string(m.Name()))
		if isForeign(n, m) {
			t.Kind, t.Transition = OtherTrigger, AnyChange
		}
		t.ID = TriggerID(d.attribute(m, "TriggerId"))
		switch {
		case t.Kind == AreaTrigger && t.Transition != AnyChange:
			d.areaTrigger(m, t, list)
		case t.ID == "": // a group such as CellChange, or a trigger that is nested in its own name
			d.criteria(m, c, list)
		case t.Kind == OtherTrigger: // its children can have a TriggerId of their own
			d.addTrigger(list, t)
			d.criteria(m, c, list)
		default:
			d.operand(m, &t)
			d.addTrigger(list, t)
		}
	}
}

func (d *Decoder) areaTrigger(n xmltree.Node, t Trigger, list *[]Trigger) {
	shape := n.Child("GeographicalArea")
	if !shape.Exists() {
		shape = n
	}
	t.Area = d.area(shape)
	t.Unreadable = t.Area == nil
	// The prose puts a TriggerId on GeographicalArea too. With two IDs, a client may quote either.
	switch inner := TriggerID(d.attribute(shape, "TriggerId")); {
	case t.ID == "":
		t.ID = inner
	case inner != "" && inner != t.ID:
		d.addTrigger(list, Trigger{ID: inner, Element: "GeographicalArea"})
	}
	if t.ID != "" {
		d.addTrigger(list, t)
	}
}

func (d *Decoder) addTrigger(list *[]Trigger, t Trigger) {
	if len(*list) == maxTriggers {
		d.invalid("TriggeringCriteria", []byte("over the limit of 4096 triggers"))
		d.m.Damaged = true
		return
	}
	*list = append(*list, t)
}

func classifyTrigger(element string) Trigger {
	t := Trigger{Element: element}
	name := strings.ToLower(element)
	if rest, ok := strings.CutPrefix(name, "enterspecific"); ok {
		name, t.Transition = rest, Enter
	} else if rest, ok := strings.CutPrefix(name, "exitspecific"); ok {
		name, t.Transition = rest, Exit
	} else if rest, ok := strings.CutPrefix(name, "any"); ok {
		name = strings.TrimSuffix(rest, "change")
	}
	t.Kind = triggerKinds[name]
	if t.Kind == OtherTrigger {
		t.Transition = AnyChange
	}
	return t
}

// operand reads the cell, area number, period or distance that a trigger names.
func (d *Decoder) operand(n xmltree.Node, t *Trigger) {
	var number int64
	ok := true
	switch {
	case t.Kind == PeriodicTrigger:
		t.Period = d.seconds(n)
		ok = t.Period > 0
	case t.Kind == DistanceTrigger:
		number, ok = d.bounded(n, math.MaxInt32)
		t.Distance = Metres(number)
	case t.Transition == AnyChange:
	case t.Kind == MBMSAreaTrigger || t.Kind == MBSFNAreaTrigger:
		number, ok = d.bounded(n, math.MaxUint16)
		t.BroadcastArea = BroadcastArea(number)
	default:
		text, readable := d.value(n, anyWrapper)
		ok = readable && t.setPlace(text)
		if readable && !ok {
			d.invalid(t.Element, text)
		}
	}
	t.Unreadable = !ok
}

// setPlace reads the operand of a cell, tracking area or PLMN trigger.
func (t *Trigger) setPlace(text []byte) (ok bool) {
	switch t.Kind {
	case CellTrigger:
		t.Cell, ok = parseCell(text, len(text) == len(PLMN{})+ncgiBits)
	case TrackingAreaTrigger:
		var code uint64
		t.TrackingArea.PLMN, code, ok = plmnAndBits(text, tacBits)
		t.TrackingArea.Code = uint32(code)
	default:
		t.PLMN, _, ok = plmnAndBits(text, 0)
	}
	return ok
}

// area returns nil if any of it is unreadable: part of a polygon is another polygon.
func (d *Decoder) area(n xmltree.Node) *Area {
	a, ok := &Area{}, true
	for m := range members(n) {
		switch d.name(m, areaNames) {
		case "PolygonArea":
			for corner := range members(m) {
				if alike(corner.Name(), "Corner") {
					p, readable := d.corner(corner)
					a.Corners, ok = append(a.Corners, p), ok && readable
				}
			}
		case "EllipsoidArcArea":
			a.Arc = d.arc(m)
			ok = ok && a.Arc != nil
		case "InnerBorderWidth", "OuterBorderWidth":
			width, _ := d.bounded(m, geo.MaxUncertaintyCode)
			a.Border = max(a.Border, Metres(width))
		}
	}
	if !ok {
		return nil
	}
	return a
}

func (d *Decoder) corner(n xmltree.Node) (Point, bool) {
	var l Location
	d.point(n, &l)
	return l.Point, l.Known.Has(Coordinate)
}

func (d *Decoder) arc(n xmltree.Node) *Arc {
	const maxAngleCode = 179
	var arc Arc
	read := map[string]bool{}
	for m := range members(n) {
		var number int64
		switch name := d.name(m, arcNames); name {
		case "Center":
			arc.Center, read[name] = d.corner(m)
		case "Radius":
			number, read[name] = d.bounded(m, math.MaxInt32)
			arc.Radius = uint32(number)
		case "OffsetAngle":
			number, read[name] = d.bounded(m, maxAngleCode)
			arc.OffsetAngle = geo.OffsetAngle(uint8(number))
		case "IncludedAngle":
			number, read[name] = d.bounded(m, maxAngleCode)
			arc.IncludedAngle = geo.IncludedAngle(uint8(number))
		}
	}
	for _, name := range arcNames {
		if !read[name] {
			return nil
		}
	}
	return &arc
}
