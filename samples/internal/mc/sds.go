package mc

import (
	"encoding/binary"
	"time"

	"locsniff/samples/internal/city"
)

// Octets of TS 24.282 clause 15.
const (
	typeSDSSignalling = 0x01
	typeDataPayload   = 0x03
	protectedBit      = 0x40
	ieiPayload        = 0x78

	contentText      = 1
	contentLocation  = 5
	contentAltitude  = 8
	contentTimestamp = 9
)

// SDS is a short data message with a location.
type SDS struct {
	Sent, Measured   time.Time
	Conversation, ID [16]byte
	Text             string
	Position         city.Position
	Altitude         city.Length
}

// Signalling writes the SDS SIGNALLING PAYLOAD, which each leg protects with its own key.
func (e Encoder) Signalling(s SDS) Part {
	b := appendDateTime([]byte{typeSDSSignalling}, s.Sent)
	b = append(append(b, s.Conversation[:]...), s.ID[:]...)
	return Part{"application/vnd.3gpp.mcdata-signalling", e.protect(e.Key, s.Sent, b)}
}

// Payload writes the DATA PAYLOAD, protected end to end if there is a group key.
func (e Encoder) Payload(s SDS, group *Key) Part {
	return Part{"application/vnd.3gpp.mcdata-payload", e.protect(group, s.Sent, dataPayload(s))}
}

func dataPayload(s SDS) []byte {
	b := []byte{typeDataPayload, 0}
	add := func(content byte, data []byte) {
		b = binary.BigEndian.AppendUint16(append(b, ieiPayload), uint16(1+len(data)))
		b = append(append(b, content), data...)
		b[1]++
	}
	if s.Text != "" {
		add(contentText, []byte(s.Text))
	}
	add(contentLocation, appendPosition(nil, s.Position))
	add(contentAltitude, binary.BigEndian.AppendUint16(nil, altitudeCode(s.Altitude)))
	const layout = "2006-01-02 15:04:05.00000"
	add(contentTimestamp, s.Measured.AppendFormat([]byte{byte(len(layout))}, layout))
	return b
}

func appendDateTime(b []byte, t time.Time) []byte {
	return binary.BigEndian.AppendUint32(append(b, byte(t.Unix()>>32)), uint32(t.Unix()))
}

func (e Encoder) protect(k *Key, at time.Time, message []byte) []byte {
	if k == nil {
		return message
	}
	return k.seal(message[0], at, e.Dice.Uint32(), e.Dice.Bytes(16), message)
}

// seal writes the protected payload of TS 33.180. Its first 32 octets are authenticated.
func (k *Key) seal(messageType byte, at time.Time, payloadID uint32, iv, plaintext []byte) []byte {
	const sequenceNumber, aes128GCM = 0, 1
	b := binary.BigEndian.AppendUint32(appendDateTime([]byte{messageType | protectedBit}, at), payloadID)
	b = append(append(append(b, sequenceNumber, aes128GCM), iv...), k.id...)
	sealed := k.data.Seal(nil, iv, plaintext, b)
	b = binary.BigEndian.AppendUint16(append(b, ieiPayload), uint16(len(sealed)))
	return append(b, sealed...)
}
