package dissect

import (
	"encoding/binary"
	"fmt"
	"time"
	"unicode/utf8"

	"locsniff/dissect/internal/floor"
	"locsniff/dissect/internal/mcdata"
	"locsniff/keys"
)

func isDataMessage(b []byte) bool { return len(b) > 1 && mcdata.Type(b[0]).Known() && !isPrintable(b) }

func isPrintable(b []byte) bool {
	for _, r := range string(b) {
		if r < ' ' && r != '\t' && r != '\r' && r != '\n' {
			return false
		}
	}
	return utf8.Valid(b)
}

// hexOf shows the start of a value.
func hexOf(b []byte) string {
	const shown = 32
	if len(b) > shown {
		return fmt.Sprintf("%x… (%d octets)", b[:shown], len(b))
	}
	return fmt.Sprintf("%x", b)
}

func (x explainer) addData(node *Node, b []byte, depth int) {
	if len(b) == 0 || depth > maxWrapping {
		return
	}
	t := mcdata.Type(b[0])
	node.AddAt(0, "Message type", hexOf(b[:1]), t.String())
	if isProtected(b) {
		if plain := x.addContainer(node, b, 0, isWholeMessage); plain != nil {
			x.addData(node.Add("Plaintext", "", describeUse(x.crypto.last)), plain, depth+1)
		}
		return
	}
	fields, err := parseData(b)
	x.addFields(node, fields, depth)
	if err != nil {
		node.Add("(unreadable)", "", err.Error())
	}
}

func (x explainer) addFields(node *Node, fields []mcdata.Field, depth int) {
	for _, f := range fields {
		name := f.Tag.String()
		if f.Tag <= 0xff {
			name = fmt.Sprintf("%s (IEI %02x)", name, uint8(f.Tag))
		}
		ie := node.AddAt(f.Offset, name, "", "")
		switch f.Tag {
		case mcdata.Payload:
			explainPayload(ie, f.Value)
		case mcdata.SignedContent:
			x.addData(ie, f.Value, depth+1)
		case mcdata.SecurePayload:
			container := securedContainer(f.Value)
			if plain := x.addContainer(ie, container, f.End-len(container), isWholePayload); plain != nil && depth < maxWrapping {
				x.addFields(ie.Add("Plaintext", "", describeUse(x.crypto.last)), securedPayloads(plain), depth+1)
			}
		default:
			ie.Raw, ie.Meaning = fieldMeaning(f)
		}
	}
}

func fieldMeaning(f mcdata.Field) (raw, meaning string) {
	v := f.Value
	switch f.Tag {
	case mcdata.DateAndTime:
		seconds := int64(v[0])<<32 | int64(binary.BigEndian.Uint32(v[1:]))
		return hexOf(v), time.Unix(seconds, 0).UTC().Format(time.RFC3339)
	case mcdata.ConversationID, mcdata.MessageID, mcdata.InReplyTo:
		return fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]), ""
	}
	if len(v) > 1 && isPrintable(v) {
		return redact(string(v)), ""
	}
	return hexOf(v), ""
}

func explainPayload(ie *Node, payload []byte) {
	if len(payload) == 0 {
		return
	}
	content, data := mcdata.Content(payload[0]), payload[1:]
	ie.Raw, ie.Meaning = hexOf(payload[:1]), content.String()
	var l Location
	switch isLocation := payloadField(content) != 0; {
	case isLocation && !l.setPayload(content, data):
		ie.Add("data", hexOf(data), "invalid")
	case content == mcdata.LocationTimestamp:
		ie.Add("timestamp", string(data[1:]), l.MeasuredAt.Format(time.RFC3339Nano))
	case isLocation:
		explainLocation(ie, &l, data)
	case isPrintable(data):
		ie.Add("data", redact(string(data)), "")
	default:
		ie.Add("data", hexOf(data), "")
	}
}

// explainLocation shows the one value that was read from data.
func explainLocation(node *Node, l *Location, data []byte) {
	switch {
	case l.Known.Has(CoordinateCodes):
		node.Add("latitude", fmt.Sprintf("%x = %d", data[:3], l.LatitudeCode), describeLatitude(l.Point.Latitude))
		node.Add("longitude", fmt.Sprintf("%x = %d", data[3:], l.LongitudeCode), describeLongitude(l.Point.Longitude))
	case l.Known.Has(Altitude):
		node.Add("altitude", hexOf(data), describeAltitude(l.Altitude))
	case l.Known.Has(ServingECGI):
		node.Add("ECGI", hexOf(data), describeCell(l.ECGI))
	case l.Known.Has(MBMSArea | MBSFNArea):
		node.Add("broadcast area", hexOf(data), fmt.Sprint(l.MBMSArea|l.MBSFNArea))
	case len(data) == 5:
		node.Add("tracking area", hexOf(data), TrackingArea{packedPLMN(data), uint32(binary.BigEndian.Uint16(data[3:]))}.String())
	case len(data) == 3:
		node.Add("PLMN", hexOf(data), packedPLMN(data).String())
	default:
		node.Add("not provided", "", "")
	}
}

// addContainer shows a protected payload that begins at the given offset, and returns its plaintext or nil.
func (x explainer) addContainer(node *Node, b []byte, at int, isWhole wholeness) []byte {
	c, err := keys.ParseContainer(b)
	if err != nil {
		node.Add("(unreadable)", "", err.Error())
		return nil
	}
	node.AddAt(at+1, "Date and time", hexOf(b[1:6]), c.Time.UTC().Format(time.RFC3339))
	node.AddAt(at+6, "Payload ID", hexOf(b[6:10]), "")
	node.AddAt(at+10, "Sequence number", hexOf(b[10:11]), "")
	node.AddAt(at+11, "Algorithm", hexOf(b[11:12]), map[byte]string{1: "AES-128-GCM", 2: "AES-256-GCM"}[c.Algorithm])
	node.AddAt(at+12, "IV", hexOf(c.IV[:]), "")
	node.AddAt(at+28, "DPPK-ID", c.KeyID.String(), c.KeyID.Type().String())
	sealed := node.AddAt(at+containerHeaderSize, "Ciphertext and tag", "", fmt.Sprintf("%d octets", c.Size-containerHeaderSize))
	p, _ := x.crypto.openPiece(b)
	if p.mikey != nil {
		x.addMIKEY(node.AddAt(at+len(b)-len(p.mikey), "MIKEY message", "", ""), p.mikey)
	}
	switch {
	case p.plain == nil:
		sealed.Meaning += ", " + describeUse(x.crypto.last)
	case !isWhole(&c, p.plain):
		node.Add("Plaintext", hexOf(p.plain), "one piece of a longer payload; "+describeUse(x.crypto.last))
		return nil
	}
	return p.plain
}

func (x explainer) addFloor(root *Node, datagram []byte) {
	if protected, ok := protectedFloor(datagram); ok {
		datagram = x.crypto.openFloor(datagram, protected)
		root = root.Add("SRTCP", "", describeUse(x.crypto.last))
	}
	for p := range floor.Packets(datagram) {
		if string(p.Name()) != floor.Name {
			root.Add("RTCP APP", hexOf(p.Name()), "not MCPTT floor control, or encrypted")
			continue
		}
		node := root.Add("Floor control", hexOf(p[:1]), p.Kind().String())
		fields, err := p.Fields()
		for _, f := range fields {
			explainFloorField(node.AddAt(f.Offset, fmt.Sprintf("%s (%d)", f.ID, byte(f.ID)), "", ""), f)
		}
		if err != nil {
			node.Add("(unreadable)", "", err.Error())
		}
	}
}

func explainFloorField(node *Node, f floor.Field) {
	switch f.ID {
	case floor.GrantedParty, floor.UserID:
		node.Raw = redact(string(f.Value))
	case floor.GrantedUsers:
		for _, user := range f.Users() {
			node.Add("", redact(string(user)), "")
		}
	case floor.Location, floor.Locations:
		entries, err := f.Entries()
		for _, e := range entries {
			var l Location
			l.setEntry(e)
			explainLocation(node, &l, e.Value)
		}
		if err != nil {
			node.Raw, node.Meaning = hexOf(f.Value), err.Error()
		}
	default:
		if node.Raw = hexOf(f.Value); isEmergencyIndicator(f) {
			node.Meaning = "emergency call"
		}
	}
}
