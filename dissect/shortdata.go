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

// A dataReader reads the binary MCData messages of short data, on the network and off it.
type dataReader struct {
	*draft
	parts     *partList
	xml       *xmlReader
	crypto    *decrypter
	locations *locationReader
	joiner    *Joiner // may be nil
	// split is the payload that the message has a piece of, if any.
	split *splitPayload
}

// read reads the MCData signalling and payload bodies of a message (TS 24.282 15).
func (r *dataReader) read() {
	r.parts.each(dataBody, func(body []byte, _ Service) {
		if isXML(body) {
			r.xmlAsBinary(body)
			return
		}
		r.crypto.startProtection()
		r.dataMessage(body, 0)
	})
	r.shareSignalling()
}

// isXML can't mistake a binary message: "<" is no message type.
func isXML(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")), []byte("<"))
}

func (r *dataReader) xmlAsBinary(body []byte) {
	r.tolerate(xmlAsBinary)
	if root, err := r.xml.doc.Parse(body); err == nil && string(root.Name()) == "location-info" {
		r.locations.read(body, MCData)
		return
	}
	r.note(anomaly.MCDataUnsupported, "XML", "it is XML where TS 24.282 has a binary message")
}

func (r *dataReader) dataMessage(b []byte, depth int) {
	if len(b) == 0 || depth > maxWrapping {
		r.note(anomaly.MCDataIllFormed, "", "it is empty, or wrapped too often")
		return
	}
	t := mcdata.Type(b[0])
	hasPayload := t.Base() == mcdata.DataPayload || t.Base() == mcdata.SDSOffNetwork
	if t.Known() && !hasPayload && t.Base() != mcdata.SDSSignalling {
		return // notifications and file distribution hold no location
	}
	r.m.SDS.HasPayload = r.m.SDS.HasPayload || hasPayload
	if isProtected(b) {
		r.protectedMessage(b, hasPayload, depth)
		return
	}
	fields, err := parseData(b)
	if err != nil {
		r.m.Info.CallerUnreadable = r.m.Info.CallerUnreadable || !hasPayload
		if !errors.Is(err, mcdata.ErrUnknown) {
			r.note(anomaly.MCDataIllFormed, "", "%s: %v", t, err)
			return
		}
		r.note(anomaly.MCDataUnsupported, "", "%s: %v", t, err)
	}
	r.dataFields(fields, depth)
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

func (r *dataReader) protectedMessage(b []byte, hasPayload bool, depth int) {
	plain, hidden, err := r.unprotect(b, isWholeMessage)
	switch {
	case err != nil:
		r.note(anomaly.MCDataIllFormed, "", "%s: %v", mcdata.Type(b[0]), err)
	case plain != nil:
		r.dataMessage(plain, depth+1)
	case !hasPayload:
		r.m.Info.CallerUnreadable = true
	case hidden:
		r.addShortData([]Location{{Unreadable: allFields}})
	}
}

func (r *dataReader) dataFields(fields []mcdata.Field, depth int) {
	var locations []Location
	locked := false
	for _, f := range fields {
		switch f.Tag {
		case mcdata.MessageID:
			r.m.SDS.MessageID = [16]byte(f.Value)
		case mcdata.SenderID:
			r.m.SDS.Sender = r.identity(f.Value)
		case mcdata.SignedContent:
			r.dataMessage(f.Value, depth+1)
		case mcdata.Payload:
			locations = r.addPayload(locations, f.Value)
		case mcdata.SecurePayload:
			plain, hidden, err := r.unprotect(securedContainer(f.Value), isWholePayload)
			if err != nil {
				r.note(anomaly.MCDataIllFormed, "", "%s: %v", f.Tag, err)
				return
			}
			locked = locked || hidden
			for _, inner := range securedPayloads(plain) {
				if inner.Tag == mcdata.Payload {
					locations = r.addPayload(locations, inner.Value)
				}
			}
		}
	}
	if locked && len(locations) == 0 {
		locations = []Location{{Unreadable: allFields}}
	}
	r.addShortData(locations)
}

// addPayload merges a payload into the last location. No rule ties the three location
// payloads together, so a type that repeats begins another location.
func (r *dataReader) addPayload(locations []Location, payload []byte) []Location {
	if len(payload) == 0 {
		return locations
	}
	content, data := mcdata.Content(payload[0]), payload[1:]
	field := payloadField(content)
	if field == 0 {
		return locations
	}
	r.keepPayload(content, data)
	if n := len(locations); n == 0 || (locations[n-1].Known | locations[n-1].Unreadable).Has(field) {
		locations = append(locations, Location{})
	}
	if l := &locations[len(locations)-1]; !l.setPayload(content, data) {
		l.Unreadable |= field &^ CoordinateCodes
		r.note(anomaly.ValueInvalid, content.String(), "%s is %.32x", content, data)
	}
	return locations
}

func payloadField(content mcdata.Content) Fields {
	switch content {
	case mcdata.Location:
		return Coordinate | CoordinateCodes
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

func (r *dataReader) addShortData(locations []Location) {
	for _, l := range locations {
		if !r.hasRoom() {
			return
		}
		r.m.Sightings = append(r.m.Sightings, Sighting{Report: Report{
			Location: l, Service: MCData, Source: FromSDS, Protection: r.crypto.protection, Key: r.crypto.key,
			Emergency: r.m.Info.Emergency || r.m.Info.Alert,
		}})
	}
}
