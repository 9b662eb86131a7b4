package dissect

import (
	"bytes"
	"errors"

	"locsniff/dissect/internal/mcdata"
	"locsniff/internal/anomaly"
)

// minLocationPayload is a content type and six octets of position.
const minLocationPayload = 7

// maxWrapping bounds how often a message may be signed or protected.
const maxWrapping = 3

// shortData reads the MCData signalling and payload bodies of a message (TS 24.282 15).
func (d *Decoder) shortData() {
	d.each(dataBody, func(body []byte, _ Service) {
		if isXML(body) {
			d.xmlAsBinary(body)
			return
		}
		d.startProtection()
		d.dataMessage(body, 0)
	})
	d.shareSignalling()
}

// isXML can't mistake a binary message: "<" is no message type.
func isXML(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")), []byte("<"))
}

func (d *Decoder) xmlAsBinary(body []byte) {
	d.tolerate(xmlAsBinary)
	if root, err := d.doc.Parse(body); err == nil && string(root.Name()) == "location-info" {
		d.locationInfo(body, MCData)
		return
	}
	d.note(anomaly.MCDataUnsupported, "XML", "it is XML where TS 24.282 has a binary message")
}

func (d *Decoder) dataMessage(b []byte, depth int) {
	if len(b) == 0 || depth > maxWrapping {
		d.note(anomaly.MCDataIllFormed, "", "it is empty, or wrapped too often")
		return
	}
	t := mcdata.Type(b[0])
	hasPayload := t.Base() == mcdata.DataPayload || t.Base() == mcdata.SDSOffNetwork
	if t.Known() && !hasPayload && t.Base() != mcdata.SDSSignalling {
		return // notifications and file distribution hold no location
	}
	d.m.SDS.HasPayload = d.m.SDS.HasPayload || hasPayload
	if isProtected(b) {
		d.protectedMessage(b, hasPayload, depth)
		return
	}
	fields, err := parseData(b)
	if err != nil {
		d.m.Info.CallerUnreadable = d.m.Info.CallerUnreadable || !hasPayload
		if !errors.Is(err, mcdata.ErrUnknown) {
			d.note(anomaly.MCDataIllFormed, "", "%s: %v", t, err)
			return
		}
		d.note(anomaly.MCDataUnsupported, "", "%s: %v", t, err)
	}
	d.dataFields(fields, depth)
}

// parseData also takes a DATA PAYLOAD whose IE 0x7A has no length, and is itself the container.
func parseData(b []byte) ([]mcdata.Field, error) {
	if len(b) > 2 && mcdata.Type(b[0]) == mcdata.DataPayload && mcdata.Tag(b[2]) == mcdata.SecurePayload && isContainer(b[2:]) {
		return []mcdata.Field{
			{Offset: 1, End: 2, Tag: mcdata.PayloadCount, Value: b[1:2]},
			{Offset: 2, End: len(b), Tag: mcdata.SecurePayload, Value: b[2:]},
		}, nil
	}
	return mcdata.Parse(b)
}

func (d *Decoder) protectedMessage(b []byte, hasPayload bool, depth int) {
	plain, hidden, err := d.unprotect(b, isWholeMessage)
	switch {
	case err != nil:
		d.note(anomaly.MCDataIllFormed, "", "%s: %v", mcdata.Type(b[0]), err)
	case plain != nil:
		d.dataMessage(plain, depth+1)
	case !hasPayload:
		d.m.Info.CallerUnreadable = true
	case hidden:
		d.addShortData([]Location{{Unreadable: allFields}})
	}
}

func (d *Decoder) dataFields(fields []mcdata.Field, depth int) {
	var locations []Location
	locked := false
	for _, f := range fields {
		switch f.Tag {
		case mcdata.MessageID:
			d.m.SDS.MessageID = [16]byte(f.Value)
		case mcdata.SenderID:
			d.m.SDS.Sender = d.identity(f.Value)
		case mcdata.SignedContent:
			d.dataMessage(f.Value, depth+1)
		case mcdata.Payload:
			locations = d.addPayload(locations, f.Value)
		case mcdata.SecurePayload:
			plain, hidden, err := d.unprotect(securedContainer(f.Value), isWholePayload)
			if err != nil {
				d.note(anomaly.MCDataIllFormed, "", "%s: %v", f.Tag, err)
				return
			}
			locked = locked || hidden
			for _, inner := range securedPayloads(plain) {
				if inner.Tag == mcdata.Payload {
					locations = d.addPayload(locations, inner.Value)
				}
			}
		}
	}
	if locked && len(locations) == 0 {
		locations = []Location{{Unreadable: allFields}}
	}
	d.addShortData(locations)
}

// addPayload merges a payload into the last location. No rule ties the three location
// payloads together, so a type that repeats begins another location.
func (d *Decoder) addPayload(locations []Location, payload []byte) []Location {
	if len(payload) == 0 {
		return locations
	}
	content, data := mcdata.Content(payload[0]), payload[1:]
	field := payloadField(content)
	if field == 0 {
		return locations
	}
	if n := len(locations); n == 0 || (locations[n-1].Known | locations[n-1].Unreadable).Has(field) {
		locations = append(locations, Location{})
	}
	if l := &locations[len(locations)-1]; !l.setPayload(content, data) {
		l.Unreadable |= field
		d.note(anomaly.ValueInvalid, content.String(), "%s is %.32x", content, data)
	}
	return locations
}

func payloadField(content mcdata.Content) Fields {
	switch content {
	case mcdata.Location:
		return Coordinate
	case mcdata.LocationAltitude:
		return Altitude
	case mcdata.LocationTimestamp:
		return MeasuredAt
	}
	return 0
}

// setPayload reads the data of a location payload (TS 24.282 15.2.13), and reports whether it is valid.
func (l *Location) setPayload(content mcdata.Content, data []byte) bool {
	switch {
	case content == mcdata.Location && len(data) == 6:
		l.setOctets(data)
	case content == mcdata.LocationAltitude && len(data) == 2:
		l.setAltitudeOctets(data)
	case content == mcdata.LocationTimestamp && len(data) > 0 && int(data[0]) == len(data)-1:
		t, _, ok := parseTime(data[1:])
		if !ok {
			return false
		}
		l.MeasuredAt, l.Known = t, l.Known|MeasuredAt
	default:
		return false
	}
	return true
}

func (d *Decoder) addShortData(locations []Location) {
	for _, l := range locations {
		if !d.hasRoom() {
			return
		}
		d.m.Sightings = append(d.m.Sightings, Sighting{Report: Report{
			Location: l, Service: MCData, Source: FromSDS, Protection: d.protection, Key: d.key,
			Emergency: d.m.Info.Emergency || d.m.Info.Alert,
		}})
	}
}
