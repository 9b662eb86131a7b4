package tlsrec

import (
	"crypto/tls"
	"fmt"
)

const (
	// After a gap, up to maxSearches records are each tried under searchWindow sequence numbers.
	// There is more than one search, because ciphertext can look like a record header.
	maxSearches, searchWindow = 3, 2048
	// maxExcused is how many records the encrypted part of a TLS 1.3 handshake may take.
	maxExcused = 8
)

// stage is which secret protects a TLS 1.3 direction. Each key update is one further stage.
type stage int

const (
	stageEarly stage = iota
	stageHandshake
	stageTraffic
)

// epoch is one key of one direction.
type epoch struct {
	protection
	// For TLS 1.3:
	stage  stage
	suite  *suite
	secret []byte
	// For TLS 1.2:
	handshake *handshake
	master    []byte
}

// updated returns the TLS 1.3 key after a key update (RFC 8446 7.2).
func (e *epoch) updated() *epoch {
	secret := e.suite.expand(e.secret, "traffic upd", len(e.secret))
	return &epoch{protection: e.suite.protection13(secret), stage: e.stage + 1, suite: e.suite, secret: secret}
}

// keys is where a direction stands in its sequence of keys.
type keys struct {
	current *epoch // the last that opened a record
	seq     uint64
	// missed counts the records that have stayed closed since then.
	missed   uint64
	searches int
	excused  int
	// restoring is where a saved direction stood, until its key is found.
	restoring *Position

	next     []*epoch // those that may follow current
	nextFor  knowledge
	nextWhy  *Failure // if none of them opens the record
	complete bool     // no secret is missing that a key log might still gain
}

// knowledge is what the candidates for the next epoch were derived from.
type knowledge struct {
	handshake            *handshake
	current              *epoch
	hasClient, hasServer bool
	revision             int
}

// open tries the current key, and then those that may follow it.
func (d *Direction) open(record []byte) (contentType, []byte, *Failure) {
	scratch := d.session.keys.scratch
	if d.restoring != nil {
		d.restore()
	}
	if d.current != nil {
		if kind, plain, ok := d.current.open(scratch, record, d.seq+d.missed); ok {
			d.seq, d.missed, d.searches = d.seq+d.missed+1, 0, 0
			return kind, plain, nil
		}
	}
	d.deriveNext()
	// A new key may have begun at any of the records that stayed closed.
	window := min(d.missed, maxExcused) + 1
	if d.searches > 0 && (d.current != nil || len(d.next) > 0) {
		d.searches--
		window = searchWindow
	}
	for n := range window {
		if d.current != nil {
			if kind, plain, ok := d.current.open(scratch, record, d.seq+n); ok {
				d.adopt(d.current, d.seq+n)
				return kind, plain, nil
			}
		}
		for _, e := range d.next {
			if kind, plain, ok := e.open(scratch, record, n); ok {
				d.adopt(e, n)
				return kind, plain, nil
			}
		}
	}
	d.missed++
	return 0, nil, d.nextWhy
}

// search has the next records tried under many sequence numbers, unless that has long been in vain.
func (d *Direction) search() {
	const hopeless = 16
	if d.missed < hopeless {
		d.searches = maxSearches
	}
}

func (d *Direction) adopt(e *epoch, seq uint64) {
	d.keys = keys{current: e, seq: seq + 1}
	if e.master != nil {
		d.encrypted = true
		d.session.keys.remember(resumeKeyOf(e.handshake.sessionID), e.master, e.handshake.loggedAs)
		d.session.keys.remember(e.handshake.issued, e.master, e.handshake.loggedAs)
	}
}

// excuse says whether a closed record is probably part of a TLS 1.3 handshake whose secret alone
// was not logged, or ciphertext after a gap that only looked like a record.
func (d *Direction) excuse(why Reason) bool {
	s := d.session
	if why == WrongKey && d.current != nil && d.searches > 0 {
		return true
	}
	if why != WrongKey || d.current != nil || d.excused == maxExcused || !s.handshake.hasServer || s.handshake.version != tls.VersionTLS13 {
		return false
	}
	if d.secrets13()[stageHandshake] != nil {
		return false
	}
	d.excused++
	return true
}

// deriveNext brings the candidates up to date. Deriving them for every closed record would be slow.
func (d *Direction) deriveNext() {
	s, h := d.session, d.session.handshake
	if s.keys.refresh && !d.complete && h.hasClient {
		s.keys.secrets.Refresh()
	}
	now := knowledge{h, d.current, h.hasClient, h.hasServer, s.keys.secrets.Revision()}
	if now == d.nextFor {
		return
	}
	had := len(d.next)
	d.next, d.nextFor, d.nextWhy = nil, now, &Failure{Reason: WrongKey}
	chosen := suiteOf(h.suite)
	switch {
	case !h.hasClient:
		d.nextWhy.Reason = NoHandshake
	case !h.hasServer:
		// Early data comes before the ServerHello. And TLS 1.3 needs only the suite from it, which can be tried.
		if d.next13(aes128GCM, aes256GCM, chaCha20); len(d.next) == 0 && s.keys.secrets.Session(h.clientRandom).Master != nil {
			d.nextWhy.Reason = NoHandshake
		}
	case h.version != tls.VersionTLS12 && h.version != tls.VersionTLS13:
		d.nextWhy = &Failure{Reason: Unsupported, Subject: tls.VersionName(h.version)}
	case chosen == nil || h.version == tls.VersionTLS13 && chosen.mode == modeCBC:
		d.nextWhy = &Failure{Reason: Unsupported, Subject: fmt.Sprint("suite ", tls.CipherSuiteName(h.suite))}
	case h.version == tls.VersionTLS13:
		d.next13(chosen)
	default:
		d.next12(chosen)
	}
	d.complete = d.nextWhy.Reason != NoKey
	if len(d.next) > had && d.missed > 0 {
		d.searches = maxSearches // the secret came late
	}
}

func (d *Direction) next12(chosen *suite) {
	h := d.session.handshake
	if d.current != nil && d.current.handshake == h {
		return
	}
	master, own := h.master(d.session.keys)
	if !own {
		d.nextWhy.Reason = NoKey // the server may have refused to resume
	}
	if master != nil {
		d.next = []*epoch{{protection: chosen.protection12(master, h, d.isClient()), handshake: h, master: master}}
	}
}

func (d *Direction) secrets13() [stageTraffic + 1][]byte {
	s := d.session
	logged := s.keys.secrets.Session(s.handshake.clientRandom)
	if d.isClient() {
		return [...][]byte{logged.ClientEarly, logged.ClientHandshake, logged.ClientTraffic}
	}
	return [...][]byte{nil, logged.ServerHandshake, logged.ServerTraffic}
}

func (d *Direction) next13(suites ...*suite) {
	add := func(s *suite, at stage, secret []byte) {
		if len(secret) == s.prf().Size() {
			d.next = append(d.next, &epoch{protection: s.protection13(secret), stage: at, suite: s, secret: secret})
		}
	}
	if e := d.current; e != nil && e.stage >= stageTraffic {
		d.next = append(d.next, e.updated())
		return
	}
	logged := d.secrets13()
	earlyData := d.isClient() && d.current == nil && d.session.handshake.earlyData
	if logged[stageTraffic] == nil || earlyData && logged[stageEarly] == nil {
		d.nextWhy.Reason = NoKey
	}
	for at, secret := range logged {
		for _, s := range suites {
			if d.current == nil || stage(at) > d.current.stage {
				add(s, stage(at), secret)
			}
		}
	}
}
