// Package tlsrec decrypts the records of a TLS 1.2 or 1.3 connection that it overhears, given the logged secrets.
//
// It follows a change of keys by trial: a record that doesn't open under the current key is tried under
// those that may come next. So a lost Finished, ChangeCipherSpec or KeyUpdate doesn't lose the connection.
package tlsrec

import (
	"crypto/tls"
	"encoding/binary"
)

type contentType uint8

const (
	changeCipherSpec contentType = 20
	alert            contentType = 21
	handshakeData    contentType = 22
	applicationData  contentType = 23
	heartbeat        contentType = 24
)

const (
	headerLen = 5
	maxRecord = 1<<14 + 2048
)

// SessionCost is about how many bytes a Session takes with its key schedules.
const SessionCost = 3072

// Reason is why a record stayed closed.
type Reason uint8

// The reasons.
const (
	NoKey Reason = iota
	WrongKey
	NoHandshake
	Unsupported
)

// Failure describes a record of application data that stayed closed.
type Failure struct {
	Reason Reason
	// Subject names the suite or version that is Unsupported.
	Subject string
	// First says that the connection has not failed for this Reason before.
	First bool
}

// Receiver gets what a Direction finds. Plaintext is valid only during the call.
type Receiver interface {
	Plaintext([]byte)
	Unreadable(Failure)
}

// Session is one connection.
type Session struct {
	keys       *Keyring
	directions [2]Direction
	client     *Direction // one of directions, once a hello has shown which
	handshake  *handshake
	failed     [Unsupported + 1]bool
}

// NewSession returns a Session that has seen nothing.
func NewSession(keys *Keyring) *Session {
	s := &Session{keys: keys, handshake: &handshake{}}
	s.directions[0], s.directions[1] = Direction{session: s}, Direction{session: s, side: 1}
	return s
}

// Direction returns direction 0 or 1. Either may be the client's.
func (s *Session) Direction(i int) *Direction { return &s.directions[i] }

// Direction reads the records that one side sends.
type Direction struct {
	session *Session
	side    int
	partial []byte // of a record
	message []byte // of a handshake message
	skip    int    // the rest of a handshake message that is of no interest

	encrypted bool // since a ChangeCipherSpec of TLS 1.2
	keys
}

// Fork returns a copy that can read the bytes of a gap that begins here. Gap must then be called on d.
func (d *Direction) Fork() *Direction {
	fork := *d
	fork.excused = 0
	return &fork
}

// Blank returns a Direction of the same side that has read nothing, for bytes from any earlier place.
func (d *Direction) Blank() *Direction {
	return &Direction{session: d.session, side: d.side, keys: keys{searches: maxSearches}}
}

func (d *Direction) isClient() bool { return d.session.client == &d.session.directions[d.side] }

// Held returns how many bytes the Direction buffers.
func (d *Direction) Held() int { return cap(d.partial) + cap(d.message) }

// LooksLikeRecords says whether b starts with a record, and goes on with another if it goes on.
func LooksLikeRecords(b []byte) bool {
	if !isHeader(b) || b[2] == 0 && contentType(b[0]) != handshakeData { // only a hello still says SSL 3.0
		return false
	}
	return len(b) < recordLen(b)+headerLen || isHeader(b[recordLen(b):])
}

func isHeader(b []byte) bool {
	return len(b) >= headerLen && b[1] == 3 && b[2] <= 3 && contentType(b[0]) >= changeCipherSpec && contentType(b[0]) <= heartbeat &&
		recordLen(b) > headerLen && recordLen(b) <= headerLen+maxRecord
}

func recordLen(b []byte) int { return headerLen + int(binary.BigEndian.Uint16(b[3:])) }

// Gap says that bytes are missing, and with them an unknown number of records.
func (d *Direction) Gap() {
	d.partial, d.message, d.skip = nil, nil, 0
	d.search()
}

// Feed takes the next bytes.
func (d *Direction) Feed(b []byte, r Receiver) {
	if len(d.partial) > 0 {
		d.partial = append(d.partial, b...)
		b = d.partial
	}
	total := len(b)
	for len(b) >= headerLen {
		if !isHeader(b) {
			b = b[1:]
			d.search()
			continue
		}
		length := recordLen(b)
		if length > len(b) {
			break
		}
		d.record(b[:length], r)
		b = b[length:]
	}
	if len(b) < total || len(d.partial) == 0 {
		d.partial = append([]byte(nil), b...)
	}
}

// Close reports records that were excused as part of the handshake, if nothing was ever opened after them.
func (d *Direction) Close(r Receiver) {
	d.Gap()
	if d.excused > 0 && !d.session.opened() {
		d.excused = 0
		d.fail(r, Failure{Reason: WrongKey})
	}
}

func (s *Session) opened() bool {
	return s.directions[0].current != nil || s.directions[1].current != nil
}

func (d *Direction) record(record []byte, r Receiver) {
	kind, body := contentType(record[0]), record[headerLen:]
	tls13 := d.session.handshake.version == tls.VersionTLS13
	if kind == applicationData || d.encrypted && !tls13 {
		inner, plain, failure := d.open(record)
		if failure != nil {
			if kind == applicationData && !d.excuse(failure.Reason) {
				d.fail(r, *failure)
			}
			return
		}
		kind, body = inner, plain
	}
	switch {
	case kind == applicationData && len(body) > 0:
		r.Plaintext(body)
	case kind == changeCipherSpec && !tls13:
		// Before the ServerHello, this is the dummy that a TLS 1.3 client sends ahead of early data.
		d.encrypted = d.session.handshake.hasServer || !d.session.handshake.hasClient
		d.keys, d.message, d.skip = keys{searches: d.searches}, nil, 0
	case kind == handshakeData && contentType(record[0]) == handshakeData:
		d.handshakeBytes(body)
	}
}

func (d *Direction) fail(r Receiver, f Failure) {
	f.First, d.session.failed[f.Reason] = !d.session.failed[f.Reason], true
	r.Unreadable(f)
}
