package dissect

import (
	"bytes"
	"math"
	"strings"

	"locsniff/internal/anomaly"
	"locsniff/internal/geo"
	"locsniff/internal/xmltree"
)

var (
	reportNames   = vocabulary{"TriggerId", "CurrentLocation", "EmergencyEventType"}
	locationNames = vocabulary{
		"CurrentServingEcgi", "CurrentCoordinate", "locTimestamp", "NeighbouringEcgi", "MbmsSaId", "MbsfnArea",
		"CurrentServingNcgi", "CL_NeighbouringNcgi", "NeighbouringNcgi", "PointCoordinate",
	}
	pointNames = vocabulary{"longitude", "latitude", "altitude", "horizontalaccuracy", "verticalaccuracy", "PointCoordinate"}
)

const (
	pointFields = Coordinate | Altitude | HorizontalAccuracy | VerticalAccuracy
	allFields   = pointFields | MeasuredAt | ServingECGI | ServingNCGI | Neighbours | MBMSArea | MBSFNArea
)

func (d *Decoder) report(n xmltree.Node, s *Sighting) {
	s.ReportID = RequestID(d.attribute(n, "ReportID"))
	reportType := d.attribute(n, "ReportType")
	s.Emergency = bytes.EqualFold(reportType, []byte("Emergency"))
	if reportType == nil {
		d.tolerate(noReportType)
	}
	d.scratch = d.scratch[:0]
	located := false
	for c := range members(n) {
		switch d.name(c, reportNames) {
		case "TriggerId":
			if id := c.Text(); len(id) > 0 {
				d.scratch = append(append(d.scratch, id...), 0)
			}
			if located {
				d.tolerate(elementOrder)
			}
		case "CurrentLocation":
			d.startProtection()
			d.currentLocation(c, &s.Location)
			s.Protection, s.Key, located = d.protection, d.key, true
		case "EmergencyEventType":
			d.tolerate(emergencyEvent)
			s.Emergency = s.Emergency || reportType == nil
		default:
			if string(serviceSuffix(c.Name())) == "reporting-uri" {
				d.reportingURI(c, s)
			}
		}
	}
	s.Triggers = d.triggerList(d.scratch)
}

func (d *Decoder) reportingURI(n xmltree.Node, s *Sighting) {
	switch id, ok := d.uri(n); {
	case !ok:
		s.Naming = Unreadable
	case id != "":
		s.Subject, s.Naming = id, ByServer
	}
}

// triggerList shares one slice among the reports that name the same triggers, each ended by a NUL in packed.
func (d *Decoder) triggerList(packed []byte) []TriggerID {
	list, ok := d.triggers.get(packed)
	if !ok && len(packed) > 0 {
		for id := range strings.SplitSeq(string(packed[:len(packed)-1]), "\x00") {
			list = append(list, TriggerID(id))
		}
		d.triggers.put(packed, list, forFleets)
	}
	return list
}

func (d *Decoder) currentLocation(n xmltree.Node, l *Location) {
	content, ok := d.open(n)
	if !ok {
		l.Unreadable = allFields
		return
	}
	for c := range members(content) {
		switch name := d.name(c, locationNames); name {
		case "CurrentServingEcgi":
			l.ECGI, _ = d.cell(c, l, ServingECGI, false)
		case "CurrentServingNcgi":
			l.NCGI, _ = d.cell(c, l, ServingNCGI, true)
		case "NeighbouringEcgi", "CL_NeighbouringNcgi", "NeighbouringNcgi":
			if cell, ok := d.cell(c, l, Neighbours, name != "NeighbouringEcgi"); ok {
				l.Neighbours = append(l.Neighbours, cell)
			}
		case "MbmsSaId":
			l.MBMSArea = BroadcastArea(d.number(c, "SaId", l, MBMSArea, math.MaxUint16))
		case "MbsfnArea":
			l.MBSFNArea = BroadcastArea(d.number(c, "MbsfnAreaId", l, MBSFNArea, math.MaxUint8))
		case "CurrentCoordinate", "PointCoordinate":
			d.point(c, l)
		case "locTimestamp":
			d.timestamp(c, l)
		}
	}
}

// field returns the text of one value. It is not ok if there is none, or if it is unreadable, which it marks.
func (d *Decoder) field(n xmltree.Node, wrapper string, l *Location, field Fields) (text []byte, ok bool) {
	text, ok = d.value(n, wrapper)
	if !ok {
		l.Unreadable |= field
	}
	return text, len(text) > 0
}

// accept marks a field as known if its text was valid, and otherwise notes why not.
func (d *Decoder) accept(n xmltree.Node, text []byte, l *Location, field Fields, valid bool) bool {
	if valid {
		l.Known |= field
		return true
	}
	l.Unreadable |= field
	if field != Neighbours {
		l.Known &^= field
	}
	d.invalid(string(n.Name()), text)
	return false
}

func (d *Decoder) number(n xmltree.Node, wrapper string, l *Location, field Fields, greatest int64) int64 {
	text, ok := d.field(n, wrapper, l, field)
	if !ok {
		return 0
	}
	number, valid := integer(text, 0, greatest)
	if !d.accept(n, text, l, field, valid) {
		return 0
	}
	return number
}

func (d *Decoder) cell(n xmltree.Node, l *Location, field Fields, nr bool) (Cell, bool) {
	wrapper := "Ecgi"
	if nr {
		wrapper = "Ncgi"
	}
	text, ok := d.field(n, wrapper, l, field)
	if !ok {
		return Cell{}, false
	}
	cell, valid := parseCell(text, nr)
	if !valid && !nr {
		if isUnknownCell(text) {
			d.tolerate(unknownCell)
			l.Unreadable |= field
			return Cell{}, false
		}
		cell, valid = parseShortMNC(text)
		if valid {
			d.tolerate(shortMNC)
		}
	}
	return cell, d.accept(n, text, l, field, valid)
}

func (d *Decoder) timestamp(n xmltree.Node, l *Location) {
	text, ok := d.field(n, anyWrapper, l, MeasuredAt)
	if !ok {
		return
	}
	t, zoned, valid := parseTime(text)
	if !d.accept(n, text, l, MeasuredAt, valid) {
		return
	}
	l.MeasuredAt = t
	if !zoned {
		d.tolerate(noZone)
	}
}

// point reads a tPointCoordinate.
func (d *Decoder) point(n xmltree.Node, l *Location) {
	content, ok := d.open(n)
	if !ok {
		l.Unreadable |= pointFields
		return
	}
	var latitude, longitude axis
	for c := range members(content) {
		switch d.name(c, pointNames) {
		case "longitude":
			if latitude.present {
				d.tolerate(elementOrder)
			}
			d.axis(c, &longitude)
		case "latitude":
			d.axis(c, &latitude)
		case "altitude":
			d.altitude(c, l)
		case "horizontalaccuracy":
			l.HorizontalCode = AccuracyCode(d.number(c, "onebyteunsignedhalfrange", l, HorizontalAccuracy, geo.MaxUncertaintyCode))
		case "verticalaccuracy":
			l.VerticalCode = AccuracyCode(d.number(c, "onebyteunsignedhalfrange", l, VerticalAccuracy, geo.MaxUncertaintyCode))
		case "PointCoordinate":
			d.point(c, l)
		}
	}
	if !latitude.present && !longitude.present {
		return
	}
	if latitude.bad || longitude.bad || !d.position(latitude, longitude, string(n.Name()) == "PointCoordinate", l) {
		l.Unreadable |= Coordinate
	}
}

func (d *Decoder) axis(n xmltree.Node, a *axis) {
	text, ok := d.value(n, "threebytes")
	switch {
	case !ok:
		*a = axis{present: true, bad: true}
	case a.present:
		d.note(anomaly.ValueInvalid, "coordinate", "%s is given twice", n.Name())
		a.bad = true
	case len(text) > 0:
		*a = parseAxis(text)
		if a.bad {
			d.invalid(string(n.Name()), text)
		}
	}
}

// position sets both halves of the coordinate or neither. InDegrees says that the sender is known to write degrees.
func (d *Decoder) position(latitude, longitude axis, inDegrees bool, l *Location) bool {
	north, east := latitude.number, longitude.number
	fitsDegrees := math.Abs(north) <= 90 && math.Abs(east) <= 180
	switch {
	case !latitude.present || !longitude.present:
		d.note(anomaly.ValueInvalid, "coordinate", "a coordinate has only one of latitude and longitude")
		return false
	case latitude.decimal || longitude.decimal:
		if fitsDegrees {
			d.tolerate(decimalDegrees)
			l.Point, l.Known = Point{north, east}, l.Known|Coordinate
			return true
		}
	case inDegrees && fitsDegrees:
		d.note(anomaly.ValueInvalid, "coordinate", "%v, %v may be degrees or codes", north, east)
		return false
	case north >= 0 && north <= geo.MaxCode && east >= 0:
		if east > geo.MaxCode {
			d.tolerate(longitudeWrap)
		}
		l.setCodes(uint32(north), uint32(east)&geo.MaxCode)
		return true
	}
	d.note(anomaly.ValueInvalid, "coordinate", "latitude %.10g, longitude %.10g is out of range", north, east)
	return false
}

func (d *Decoder) altitude(n xmltree.Node, l *Location) {
	text, ok := d.field(n, "twobytes", l, Altitude)
	if !ok {
		return
	}
	metres, signBit, valid := parseAltitude(text)
	l.Altitude = metres
	if d.accept(n, text, l, Altitude, valid) && signBit {
		d.tolerate(signedAltitude)
	}
}
