package dissect

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/cespare/xxhash/v2"

	"locsniff/capture"
	"locsniff/dissect/internal/mcdata"
	"locsniff/internal/anomaly"
)

// OffNetworkPort is the UDP port on which handsets talk to each other with no network (TS 24.379 15.1).
const OffNetworkPort = 8809

// mcdataCarrier is the message type of the MONP MCData message carrier, which an MCData message follows.
const mcdataCarrier = 0x15

// IsOffNetwork reports whether a datagram on OffNetworkPort holds an MCData message.
func IsOffNetwork(datagram []byte) bool {
	return len(datagram) > 1 && datagram[0] == mcdataCarrier && mcdata.Type(datagram[1]).Known()
}

// UnreadOffNetwork names a datagram to OffNetworkPort that IsOffNetwork doesn't accept: one of MCPTT or MCVideo (TS 24.379 15.1).
func UnreadOffNetwork(p *capture.Payload) (note Note, isOne bool) {
	const groupEmergencyAlert, firstOfRTP = 0x11, 0x80
	if p.Flow.Dst.Port() != OffNetworkPort || len(p.Data) == 0 || p.Data[0] >= firstOfRTP && !bytes.Contains(p.Data, []byte("sip:")) {
		return Note{}, false
	}
	note = Note{Kind: anomaly.OffNetworkUnread, Subject: fmt.Sprintf("type 0x%02x", p.Data[0])}
	if p.Data[0] == groupEmergencyAlert {
		note.Subject = "an emergency alert"
	}
	note.Detail = fmt.Sprintf("%s from %v", note.Subject, p.Flow.Src.Addr())
	return note, true
}

// offNetwork reads an SDS OFF-NETWORK MESSAGE (TS 24.282 15.1.7). No other message there has a location payload.
func (r *dataReader) offNetwork(p *capture.Payload) {
	m := r.m
	m.Protocol, m.Transaction = OffNetwork, Digest(xxhash.Sum64(p.Data))
	if p.Snapped {
		r.note(anomaly.SIPSnapped, "", "an off-network message")
		return
	}
	r.crypto.startProtection()
	r.dataMessage(p.Data[1:], 0)
	r.shareSignalling()
	if m.SDS.MessageID == [16]byte{} && len(m.Sightings) > 0 {
		// The Message ID and the sender are encrypted too, but each repeat has the same bytes.
		m.SDS.MessageID = standInID(m.Transaction)
		m.Info.CallerUnreadable = true
	}
	r.nameUsers()
}

func standInID(d Digest) (id [16]byte) {
	binary.BigEndian.PutUint64(id[:], uint64(d))
	return id
}
