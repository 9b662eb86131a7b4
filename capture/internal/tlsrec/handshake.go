package tlsrec

import (
	"cmp"
	"crypto/tls"

	"golang.org/x/crypto/cryptobyte"
)

// Handshake messages and extensions of RFC 5246, 5077, 7366 and 8446.
const (
	clientHello, serverHello, newSessionTicket = 1, 2, 4
	extensionEncryptThenMAC, extensionTicket   = 22, 35
	extensionEarlyData, extensionVersion       = 42, 43
	// maxHello bounds the messages that are kept to be parsed.
	maxHello = 64 << 10
)

// handshake is what the hellos of one handshake say.
type handshake struct {
	hasClient, hasServer       bool
	clientRandom, serverRandom [32]byte
	version, suite             uint16
	encryptThenMAC, earlyData  bool
	sessionID                  []byte
	offered, issued            resumeKey // tickets
	// loggedAs is the client random under which the key log has the master secret, once that is known.
	loggedAs [32]byte
}

// master returns the TLS 1.2 master secret, and whether it was logged for this very handshake.
func (h *handshake) master(k *Keyring) (secret []byte, own bool) {
	if secret = k.secrets.Session(h.clientRandom).Master; secret != nil {
		h.loggedAs = h.clientRandom
		return secret, true
	}
	if secret = k.secrets.Master(h.sessionID); secret != nil {
		return secret, true
	}
	if r := cmp.Or(k.resumable[h.offered], k.resumable[resumeKeyOf(h.sessionID)]); r != nil {
		h.loggedAs = r.loggedAs
		return r.master, false
	}
	return k.secrets.Session(h.loggedAs).Master, false
}

// handshakeBytes takes the next bytes of the handshake protocol, whose messages may span records.
func (d *Direction) handshakeBytes(b []byte) {
	for len(b) > 0 {
		skipped := min(d.skip, len(b))
		d.skip -= skipped
		d.message, b = append(d.message, b[skipped:]...), nil
		if len(d.message) < 4 {
			return
		}
		m := d.message
		length := 4 + int(m[1])<<16 + int(m[2])<<8 + int(m[3])
		switch wanted := (m[0] == clientHello || m[0] == serverHello || m[0] == newSessionTicket) && length <= maxHello; {
		case !wanted:
			d.message, d.skip, b = nil, length, m
		case len(m) >= length:
			d.message, b = nil, m[length:]
			d.handshakeMessage(m[0], m[4:length])
		}
	}
}

func (d *Direction) handshakeMessage(kind byte, body cryptobyte.String) {
	s := d.session
	if kind == newSessionTicket {
		var ticket cryptobyte.String
		if body.Skip(4) && body.ReadUint16LengthPrefixed(&ticket) {
			s.handshake.issued = resumeKeyOf(ticket)
		}
		return
	}
	var version uint16
	var random [32]byte
	var id cryptobyte.String
	if !body.ReadUint16(&version) || version>>8 != 3 || !body.CopyBytes(random[:]) || !body.ReadUint8LengthPrefixed(&id) {
		return
	}
	if kind == clientHello {
		d.clientHello(random, body)
		return
	}
	// A HelloRetryRequest reads the same, and the true ServerHello follows it.
	h := s.current(func(h *handshake) bool { return h.hasServer && h.version < tls.VersionTLS13 })
	if body.ReadUint16(&h.suite) && body.Skip(1) {
		h.hasServer, h.version, h.serverRandom, h.sessionID = true, version, random, append([]byte(nil), id...)
		s.client = &s.directions[1-d.side]
		eachExtension(body, func(kind uint16, value cryptobyte.String) {
			h.encryptThenMAC = h.encryptThenMAC || kind == extensionEncryptThenMAC
			if kind == extensionVersion {
				value.ReadUint16(&h.version)
			}
		})
	}
}

func (d *Direction) clientHello(random [32]byte, rest cryptobyte.String) {
	h := d.session.current(func(h *handshake) bool { return h.hasClient && h.clientRandom != random })
	h.hasClient, h.clientRandom, d.session.client = true, random, &d.session.directions[d.side]
	var suites, compression cryptobyte.String
	if rest.ReadUint16LengthPrefixed(&suites) && rest.ReadUint8LengthPrefixed(&compression) {
		eachExtension(rest, func(kind uint16, value cryptobyte.String) {
			h.earlyData = h.earlyData || kind == extensionEarlyData
			if kind == extensionTicket {
				h.offered = resumeKeyOf(value)
			}
		})
	}
}

// current returns the handshake in progress, which is a new one if the last is over: a renegotiation.
func (s *Session) current(over func(*handshake) bool) *handshake {
	if over(s.handshake) {
		s.handshake = &handshake{}
	}
	return s.handshake
}

func eachExtension(rest cryptobyte.String, do func(kind uint16, value cryptobyte.String)) {
	var list, value cryptobyte.String
	var kind uint16
	if rest.ReadUint16LengthPrefixed(&list) {
		for list.ReadUint16(&kind) && list.ReadUint16LengthPrefixed(&value) {
			do(kind, value)
		}
	}
}
