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
		"CurrentServingNcgi", "CL_NeighbouringNcgi", "NeighbouringNcgi", "PointCoordinate", "CL_BearingAndSpeed", "FunctionalAlias",
	}
	pointNames = vocabulary{"longitude", "latitude", "altitude", "horizontalaccuracy", "verticalaccuracy", "PointCoordinate"}
)

const (
	pointFields = Coordinate | Altitude | HorizontalAccuracy | VerticalAccuracy
	allFields   = pointFields | MeasuredAt | ServingECGI | ServingNCGI | Neighbours | MBMSArea | MBSFNArea
)

// A reportReader reads the Report element of a location body.
type reportReader struct {
	*draft
	xml      *xmlReader
	crypto   *decrypter
	triggers cache[[]TriggerID]
	scratch  []byte
	// sealedPosition says that some of the report's latitude and longitude was encrypted.
	sealedPosition bool
}

func (r *reportReader) read(n xmltree.Node, s *Sighting) {
	s.ReportID = RequestID(r.xml.attribute(n, "ReportID"))
	reportType := r.xml.attribute(n, "ReportType")
	s.Emergency = bytes.EqualFold(reportType, []byte("Emergency"))
	if reportType == nil {
		r.tolerate(noReportType)
	}
	r.scratch = r.scratch[:0]
	located := false
	for c := range members(n) {
		switch r.xml.name(c, reportNames) {
		case "TriggerId":
			if id := c.Text(); len(id) > 0 {
				r.scratch = append(append(r.scratch, id...), 0)
			}
			if located {
				r.tolerate(elementOrder)
			}
		case "CurrentLocation":
			r.protectedLocation(c, &s.Report)
			located = true
		case "EmergencyEventType":
			r.tolerate(emergencyEvent)
			s.Emergency = s.Emergency || reportType == nil
		default:
			if string(serviceSuffix(c.Name())) == "reporting-uri" {
				r.reportingURI(c, s)
			}
		}
	}
	s.Triggers = r.triggerList(r.scratch)
}

func (r *reportReader) reportingURI(n xmltree.Node, s *Sighting) {
	switch id, ok := r.xml.uri(n); {
	case !ok:
		s.Naming = Unreadable
	case id != "":
		s.User, s.Naming = id, ByServer
	}
}

// triggerList shares one slice among the reports that name the same triggers, each ended by a NUL in packed.
func (r *reportReader) triggerList(packed []byte) []TriggerID {
	list, ok := r.triggers.get(packed)
	if !ok && len(packed) > 0 {
		for id := range strings.SplitSeq(string(packed[:len(packed)-1]), "\x00") {
			list = append(list, TriggerID(id))
		}
		r.triggers.put(packed, list, forFleets)
	}
	return list
}

// protectedLocation reads a CurrentLocation, and sums up how it was protected.
func (r *reportReader) protectedLocation(n xmltree.Node, report *Report) {
	r.crypto.startProtection()
	r.sealedPosition = false
	r.currentLocation(n, report)
	report.Protection, report.Key = r.crypto.protection, r.crypto.key
	if report.Protection != Clear && report.Known.Has(Coordinate) && !r.sealedPosition {
		report.Protection, report.PartlyEncrypted = Clear, true
	}
}

func (r *reportReader) currentLocation(n xmltree.Node, report *Report) {
	l := &report.Location
	content, ok := r.crypto.open(n)
	r.sealedPosition = content != n
	if !ok {
		l.Unreadable = allFields
		return
	}
	for c := range members(content) {
		switch name := r.xml.name(c, locationNames); name {
		case "CurrentServingEcgi":
			l.ECGI, _ = r.cell(c, l, ServingECGI, false)
		case "CurrentServingNcgi":
			l.NCGI, _ = r.cell(c, l, ServingNCGI, true)
		case "NeighbouringEcgi", "CL_NeighbouringNcgi", "NeighbouringNcgi":
			if cell, ok := r.cell(c, l, Neighbours, name != "NeighbouringEcgi"); ok {
				l.Neighbours = append(l.Neighbours, cell)
			}
		case "MbmsSaId":
			l.MBMSArea = BroadcastArea(r.number(c, "SaId", l, MBMSArea, math.MaxUint16))
		case "MbsfnArea":
			l.MBSFNArea = BroadcastArea(r.number(c, "MbsfnAreaId", l, MBSFNArea, math.MaxUint8))
		case "CurrentCoordinate", "PointCoordinate":
			r.point(c, l)
		case "locTimestamp":
			r.timestamp(c, l)
		case "CL_BearingAndSpeed":
			r.velocity(c, l)
		case "FunctionalAlias":
			report.FunctionalAlias, _ = r.xml.uri(c)
		}
	}
}

// field returns the text of one value. It is not ok if there is none, or if it is unreadable, which it marks.
func (r *reportReader) field(n xmltree.Node, wrapper string, l *Location, field Fields) (text []byte, ok bool) {
	text, ok = r.xml.value(n, wrapper)
	if !ok {
		l.Unreadable |= field
	}
	return text, len(text) > 0
}

// accept marks a field as known if its text was valid, and otherwise notes why not.
func (r *reportReader) accept(n xmltree.Node, text []byte, l *Location, field Fields, valid bool) bool {
	if valid {
		l.Known |= field
		return true
	}
	l.Unreadable |= field
	if field != Neighbours {
		l.Known &^= field
	}
	r.invalid(string(n.Name()), text)
	return false
}

func (r *reportReader) number(n xmltree.Node, wrapper string, l *Location, field Fields, greatest int64) int64 {
	text, ok := r.field(n, wrapper, l, field)
	if !ok {
		return 0
	}
	number, valid := integer(text, 0, greatest)
	if !r.accept(n, text, l, field, valid) {
		return 0
	}
	return number
}

func (r *reportReader) cell(n xmltree.Node, l *Location, field Fields, nr bool) (Cell, bool) {
	wrapper := "Ecgi"
	if nr {
		wrapper = "Ncgi"
	}
	text, ok := r.field(n, wrapper, l, field)
	if !ok {
		return Cell{}, false
	}
	cell, valid := parseCell(text, nr)
	if !valid && !nr {
		if isUnknownCell(text) {
			r.tolerate(unknownCell)
			l.Unreadable |= field
			return Cell{}, false
		}
		cell, valid = parseShortMNC(text)
		if valid {
			r.tolerate(shortMNC)
		}
	}
	return cell, r.accept(n, text, l, field, valid)
}

func (r *reportReader) timestamp(n xmltree.Node, l *Location) {
	text, ok := r.field(n, anyWrapper, l, MeasuredAt)
	if !ok {
		return
	}
	t, zoned, valid := parseTime(text)
	if !r.accept(n, text, l, MeasuredAt, valid) {
		return
	}
	l.MeasuredAt = t
	if !zoned {
		r.tolerate(noZone)
	}
}

// point reads a tPointCoordinate.
func (r *reportReader) point(n xmltree.Node, l *Location) {
	content, ok := r.crypto.open(n)
	if !ok {
		l.Unreadable |= pointFields
		return
	}
	r.sealedPosition = r.sealedPosition || content != n
	var latitude, longitude axis
	for c := range members(content) {
		switch r.xml.name(c, pointNames) {
		case "longitude":
			if latitude.present {
				r.tolerate(elementOrder)
			}
			r.axis(c, &longitude)
		case "latitude":
			r.axis(c, &latitude)
		case "altitude":
			r.altitude(c, l)
		case "horizontalaccuracy":
			l.HorizontalCode = AccuracyCode(r.number(c, "onebyteunsignedhalfrange", l, HorizontalAccuracy, geo.MaxUncertaintyCode))
		case "verticalaccuracy":
			l.VerticalCode = AccuracyCode(r.number(c, "onebyteunsignedhalfrange", l, VerticalAccuracy, geo.MaxUncertaintyCode))
		case "PointCoordinate":
			r.point(c, l)
		}
	}
	if !latitude.present && !longitude.present {
		return
	}
	if latitude.bad || longitude.bad || !r.position(latitude, longitude, string(n.Name()) == "PointCoordinate", l) {
		l.Unreadable |= Coordinate
	}
}

func (r *reportReader) axis(n xmltree.Node, a *axis) {
	before := r.crypto.decryptions
	text, ok := r.xml.value(n, "threebytes")
	r.sealedPosition = r.sealedPosition || r.crypto.decryptions > before
	switch {
	case !ok:
		*a = axis{present: true, bad: true}
	case a.present:
		r.note(anomaly.ValueInvalid, "coordinate", "%s is given twice", n.Name())
		a.bad = true
	case len(text) > 0:
		*a = parseAxis(text)
		if a.bad {
			r.invalid(string(n.Name()), text)
		}
	}
}

// position sets both halves of the coordinate or neither. InDegrees says that the sender is known to write degrees.
func (r *reportReader) position(latitude, longitude axis, inDegrees bool, l *Location) bool {
	north, east := latitude.number, longitude.number
	fitsDegrees := math.Abs(north) <= 90 && math.Abs(east) <= 180
	switch {
	case !latitude.present || !longitude.present:
		r.note(anomaly.ValueInvalid, "coordinate", "a coordinate has only one of latitude and longitude")
		return false
	case latitude.decimal || longitude.decimal:
		if fitsDegrees {
			r.tolerate(decimalDegrees)
			l.Point = Point{north, east}
			if l.Point != (Point{}) {
				l.Known |= Coordinate
			}
			return true
		}
	case inDegrees && fitsDegrees:
		r.note(anomaly.ValueInvalid, "coordinate", "%v, %v may be degrees or codes", north, east)
		return false
	case north >= 0 && north <= geo.MaxCode && east >= 0:
		if east > geo.MaxCode {
			r.tolerate(longitudeWrap)
		}
		l.setCodes(uint32(north), uint32(east)&geo.MaxCode)
		return true
	}
	r.note(anomaly.ValueInvalid, "coordinate", "latitude %.10g, longitude %.10g is out of range", north, east)
	return false
}

func (r *reportReader) altitude(n xmltree.Node, l *Location) {
	text, ok := r.field(n, "twobytes", l, Altitude)
	if !ok {
		return
	}
	metres, signBit, valid := parseAltitude(text)
	l.Altitude = metres
	if r.accept(n, text, l, Altitude, valid) && signBit {
		r.tolerate(signedAltitude)
	}
}
