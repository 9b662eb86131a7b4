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
		"GeographicalCoordinate", "minimumIntervalLength", "R_BearingAndSpeed",
	}
	requestedFields = map[string]Fields{
		"ServingEcgi": ServingECGI, "ServingNcgi": ServingNCGI, "NeighbouringEcgi": Neighbours, "NeighbouringNcgi": Neighbours,
		"MbmsSaId": MBMSArea, "MbsfnArea": MBSFNArea, "GeographicalCoordinate": Coordinate, "R_BearingAndSpeed": Velocity,
	}
	areaNames = vocabulary{"PolygonArea", "EllipsoidArcArea", "InnerBorderWidth", "OuterBorderWidth"}
	arcNames  = vocabulary{"Center", "Radius", "OffsetAngle", "IncludedAngle"}

	// triggerKinds is keyed by element name in lower case, without "Any", "EnterSpecific", "ExitSpecific" and "Change".
	triggerKinds = map[string]TriggerKind{
		"cell": CellTrigger, "nrcell": CellTrigger, "trackingarea": TrackingAreaTrigger, "plmn": PLMNTrigger,
		"mbmssa": MBMSAreaTrigger, "mbsfnarea": MBSFNAreaTrigger, "area": AreaTrigger, "areatype": AreaTrigger,
		"periodicreport": PeriodicTrigger, "travelleddistance": DistanceTrigger, "initiallogon": LogOnTrigger,
		"groupcallnonemergency": GroupCallTrigger, "privatecallnonemergency": PrivateCallTrigger,
		"locationconfigurationreceived": ConfigurationTrigger, "addaptivetrigger": AdaptiveTrigger, "adaptivetrigger": AdaptiveTrigger,
		"groupcallemergency": GroupEmergencyTrigger, "groupcallimminentperil": ImminentPerilTrigger,
		"privatecallemergency": PrivateEmergencyTrigger, "initiateemergencyalert": AlertTrigger,
	}
)

// A configurationReader reads the Configuration element of a location body.
type configurationReader struct {
	*draft
	xml     *xmlReader
	crypto  *decrypter
	reports *reportReader // for the points of an area
	known   cache[*Configuration]
}

func (r *configurationReader) read(n xmltree.Node) *Configuration {
	scope := r.xml.attribute(n, "ConfigScope")
	c := &Configuration{Update: bytes.EqualFold(scope, []byte("Update"))}
	c.Unscoped = !c.Update && !bytes.EqualFold(scope, []byte("Full"))
	var looseMinimum time.Duration
	for m := range members(n) {
		switch r.xml.name(m, configurationNames) {
		case "NonEmergencyLocationInformation":
			c.Information = r.information(m)
		case "EmergencyLocationInformation":
			c.EmergencyInformation = r.information(m)
		case "TriggeringCriteria":
			r.criteria(m, c, &c.Triggers)
		case "EmergencyTriggeringCriteria":
			c.HasEmergencyTriggers = true
			r.criteria(m, c, &c.EmergencyTriggers)
		case "minimumIntervalLength":
			r.tolerate(looseInterval)
			looseMinimum = r.seconds(m)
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

func (r *configurationReader) information(n xmltree.Node) *Information {
	info := &Information{}
	for m := range members(n) {
		name := r.xml.name(m, informationNames)
		info.Fields |= requestedFields[name]
		if name == "minimumIntervalLength" {
			info.MinimumInterval = r.seconds(m)
		}
	}
	return info
}

// bounded reads an element's integer, and notes it if it is not within 0 and greatest.
func (r *configurationReader) bounded(n xmltree.Node, greatest int64) (int64, bool) {
	text, ok := r.xml.value(n, anyWrapper)
	number, valid := integer(text, 0, greatest)
	if !valid {
		if ok {
			r.invalid(string(n.Name()), text)
		}
		return 0, false
	}
	return number, true
}

func (r *configurationReader) seconds(n xmltree.Node) time.Duration {
	seconds, _ := r.bounded(n, math.MaxInt32)
	return time.Duration(seconds) * time.Second
}

// criteria collects every element below n that has a TriggerId, so that a trigger
// from a later release or a vendor is known by its ID even where its meaning is not.
func (r *configurationReader) criteria(n xmltree.Node, c *Configuration, list *[]Trigger) {
	for m := n.First(); m.Exists(); m = m.Next() {
		if string(m.Name()) == "EmergencyTriggeringCriteria" {
			c.HasEmergencyTriggers = true
			r.criteria(m, c, &c.EmergencyTriggers)
			continue
		}
		t := classifyTrigger(string(m.Name()))
		if isForeign(n, m) {
			t.Kind, t.Transition = OtherTrigger, AnyChange
		}
		t.ID = TriggerID(r.xml.attribute(m, "TriggerId"))
		switch {
		case t.Kind == AreaTrigger && t.Transition != AnyChange:
			r.areaTrigger(m, t, c, list)
		case t.ID == "" && t.Kind != OtherTrigger && (!m.First().Exists() || t.Kind == AdaptiveTrigger):
			r.addTrigger(&c.Nameless, t)
			r.criteria(m, c, list)
		case t.Kind == AdaptiveTrigger: // its operands have TriggerIds too
			r.adaptive(m, &t)
			r.addTrigger(list, t)
			r.criteria(m, c, list)
		case t.ID == "": // a group such as CellChange, or a trigger that is nested in its own name
			r.criteria(m, c, list)
		case t.Kind == OtherTrigger: // its children can have a TriggerId of their own
			r.addTrigger(list, t)
			r.criteria(m, c, list)
		default:
			r.operand(m, &t)
			r.addTrigger(list, t)
		}
	}
}

func (r *configurationReader) areaTrigger(n xmltree.Node, t Trigger, c *Configuration, list *[]Trigger) {
	shape := n.Child("GeographicalArea")
	if !shape.Exists() {
		shape = n
	}
	t.Area = r.area(shape)
	t.Unreadable = t.Area == nil
	// The prose puts a TriggerId on GeographicalArea too. With two IDs, a client may quote either.
	switch inner := TriggerID(r.xml.attribute(shape, "TriggerId")); {
	case t.ID == "":
		t.ID = inner
	case inner != "" && inner != t.ID:
		r.addTrigger(list, Trigger{ID: inner, Element: "GeographicalArea"})
	}
	if t.ID == "" {
		list = &c.Nameless
	}
	r.addTrigger(list, t)
}

func (r *configurationReader) addTrigger(list *[]Trigger, t Trigger) {
	if len(*list) == maxTriggers {
		r.invalid("TriggeringCriteria", []byte("over the limit of 4096 triggers"))
		r.m.Damaged = true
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
func (r *configurationReader) operand(n xmltree.Node, t *Trigger) {
	var number int64
	ok := true
	switch {
	case t.Kind == PeriodicTrigger:
		t.Period = r.seconds(n)
		ok = t.Period > 0
	case t.Kind == DistanceTrigger:
		number, ok = r.bounded(n, math.MaxInt32)
		t.Distance = Metres(number)
	case t.Transition == AnyChange:
	case t.Kind == MBMSAreaTrigger || t.Kind == MBSFNAreaTrigger:
		number, ok = r.bounded(n, math.MaxUint16)
		t.BroadcastArea = BroadcastArea(number)
	default:
		text, readable := r.xml.value(n, anyWrapper)
		ok = readable && t.setPlace(text)
		if readable && !ok {
			r.invalid(t.Element, text)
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
func (r *configurationReader) area(n xmltree.Node) *Area {
	a, ok := &Area{}, true
	for m := range members(n) {
		switch r.xml.name(m, areaNames) {
		case "PolygonArea":
			for corner := range members(m) {
				if alike(corner.Name(), "Corner") {
					p, readable := r.corner(corner)
					a.Corners, ok = append(a.Corners, p), ok && readable
				}
			}
		case "EllipsoidArcArea":
			a.Arc = r.arc(m)
			ok = ok && a.Arc != nil
		case "InnerBorderWidth", "OuterBorderWidth":
			width, _ := r.bounded(m, geo.MaxUncertaintyCode)
			a.Border = max(a.Border, Metres(width))
		}
	}
	if !ok {
		return nil
	}
	return a
}

func (r *configurationReader) corner(n xmltree.Node) (Point, bool) {
	var l Location
	r.reports.point(n, &l)
	return l.Point, l.Known.Has(Coordinate | CoordinateCodes)
}

func (r *configurationReader) arc(n xmltree.Node) *Arc {
	const maxAngleCode = 179
	var arc Arc
	read := map[string]bool{}
	for m := range members(n) {
		var number int64
		switch name := r.xml.name(m, arcNames); name {
		case "Center":
			arc.Center, read[name] = r.corner(m)
		case "Radius":
			number, read[name] = r.bounded(m, math.MaxInt32)
			arc.Radius = uint32(number)
		case "OffsetAngle":
			number, read[name] = r.bounded(m, maxAngleCode)
			arc.OffsetAngle = geo.OffsetAngle(uint8(number))
		case "IncludedAngle":
			number, read[name] = r.bounded(m, maxAngleCode)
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

// readShared reads a body only once, if the Configuration is all that it holds. A fleet is sent the same few.
func (r *configurationReader) readShared(root, n xmltree.Node, body []byte) *Configuration {
	if root.First() != n || n.Next().Exists() {
		return r.read(n)
	}
	c, known := r.known.get(body)
	if known {
		return c
	}
	decryptions := r.crypto.decryptions
	c = r.read(n)
	if len(r.m.Notes) == 0 && r.crypto.decryptions == decryptions { // else reading it does more than give c
		r.known.put(body, c, forFleets)
	}
	return c
}
