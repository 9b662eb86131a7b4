package evidence

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"time"

	"locsniff/internal/pdu"
)

// Note stands among the kept packets for something that the monitor saw and did not keep.
// It is an exported PDU with JSON in it, which Wireshark shows as such.
type Note struct {
	Kind NoteKind `json:"locsniff"`

	// Since, Until and Dropped are those of a Loss. Dropped is 0 unless the kernel or the capturing tool counted.
	Since   time.Time `json:"since,omitzero"`
	Until   time.Time `json:"until,omitzero"`
	Dropped int64     `json:"dropped,omitempty"`

	// Src and Dst are the flow of Media or PortClosed.
	Src netip.AddrPort `json:"src,omitzero"`
	Dst netip.AddrPort `json:"dst,omitzero"`

	// State is that of TLS. It holds what the handshakes showed in clear and the count of records, but no secret.
	State json.RawMessage `json:"state,omitempty"`
}

// NoteKind says what a Note stands for.
type NoteKind string

// The kinds of Note.
const (
	Begins     NoteKind = "file begins"        // Since is the time of the last packet in the file before
	Traffic    NoteKind = "other traffic"      // the tap was running
	Media      NoteKind = "voice or video"     // a sign of life
	PortClosed NoteKind = "port unreachable"   // the same; the ICMP message itself may quote voice
	NewInput   NoteKind = "input file changed" // Since is the last packet of the one before
	Loss       NoteKind = "packets missing"
	Stopped    NoteKind = "monitor stopped" // a Loss between two runs
	TLS        NoteKind = "tls state"       // of connections that began before this file
)

// ShowsTraffic says whether the tap had a packet at the time of such a note. It is true of a packet that is no note.
func (k NoteKind) ShowsTraffic() bool {
	return k != Begins && k != NewInput && k != Loss && k != Stopped && k != TLS
}

var (
	noteHeader = pdu.Header{Dissector: "json"}.Append(nil)
	noteStart  = append(bytes.Clone(noteHeader), `{"locsniff":`...)
)

// Packet returns the Note as a packet of the link type pdu.LinkType.
func (n Note) Packet() []byte {
	text, _ := json.Marshal(n) // only a year after 9999 fails, and no packet has one
	return append(bytes.Clone(noteHeader), text...)
}

// ReadNote takes a packet of the link type pdu.LinkType.
func ReadNote(packet []byte) (n Note, isNote bool) {
	isNote = bytes.HasPrefix(packet, noteStart) && json.Unmarshal(packet[len(noteHeader):], &n) == nil
	return n, isNote
}
