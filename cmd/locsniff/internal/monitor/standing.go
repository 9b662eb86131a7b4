package monitor

import (
	"cmp"
	"maps"
	"net/netip"
	"path/filepath"
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/aging"
	"locsniff/internal/evidence"
	"locsniff/internal/pdu"
	"locsniff/sipparse"
)

const (
	// maxStanding bounds the bytes of all standing messages. Further users get none, until others are forgotten.
	maxStanding = 1 << 30
	// maxExchanges bounds those of one user, and maxCopies the messages of one exchange: every hop, resent a few times.
	maxExchanges, maxCopies = 128, 16
	// maxHandsets is for how many of a user's addresses or dialogs each role is filled.
	maxHandsets = 4
	// answerWait is the longest that a transaction lasts.
	answerWait = 128 * time.Second
)

// standing holds the messages that are still in force, with their responses. Each file's context is written from it.
//
// It judges nothing: it keeps the latest exchange that was accepted in each role, and a later reading draws its own conclusions.
type standing struct {
	users map[dissect.Identity][]*exchange
	// open finds the exchange of a response or a copy.
	open   aging.Map[dissect.Digest, *exchange]
	serial int64
	bytes  int
}

// exchange is a request with its copies and final responses.
type exchange struct {
	user     dissect.Identity
	roles    []role
	messages []keptMessage
	// status is the latest final response, or 0.
	status int
	// adds is set for a configuration that may add to the one before it.
	adds, dropped bool
}

type keptMessage struct {
	serial int64
	time   time.Time
	tap    capture.Tap
	packet []byte
}

// role is what an exchange leaves in force. A later one in the same role takes its place.
type role struct {
	slot
	handset netip.Addr
	dialog  dissect.Digest
}

type slot struct {
	kind    roleKind
	method  sipparse.Method
	service dissect.Service
}

type roleKind uint8

const (
	logOn     roleKind = iota // or a log-off
	naming                    // a log-on with the MC ID
	keyUpload                 // a log-on with MIKEY
	challenge                 // a REGISTER and its 401, which may hold the keys of IPsec
	configuration
	partTaken // a report or a query of a user with no configuration, who would else seem to be waiting for one
	session   // whose media a later message may belong to
)

// rolesOf returns none for a request that leaves nothing in force.
func rolesOf(m *dissect.Message) (user dissect.Identity, roles []role) {
	from := cmp.Or(m.Route.Origin.Addr(), m.Flow.Src.Addr())
	fill := func(kind roleKind, service dissect.Service) {
		roles = append(roles, role{slot: slot{kind, m.Method, service}, handset: from})
	}
	switch {
	case len(m.Configurations) > 0:
		from = cmp.Or(m.Route.Target.Addr(), m.Flow.Dst.Addr())
		for _, c := range m.Configurations {
			fill(configuration, c.Service)
		}
		return m.Recipient, roles
	case m.Purpose == dissect.LogOn || m.Purpose == dissect.LogOff:
		fill(logOn, m.Info.Service)
		if m.Info.Service != 0 {
			fill(naming, m.Info.Service)
		}
	case m.Purpose == dissect.CallSetup && len(m.Session.Control)+len(m.Session.Paths)+len(m.Session.Voice) > 0:
		return m.Sender, []role{{slot: slot{kind: session}, dialog: m.Dialog}}
	}
	if len(m.MIKEY) > 0 && len(roles) > 0 {
		fill(keyUpload, m.Info.Service)
	}
	return m.Sender, roles
}

// add takes each message.
func (s *standing) add(p *capture.Payload, m *dissect.Message) {
	if m.Protocol != dissect.SIP || m.Status > 0 && m.Status < 200 {
		return
	}
	s.open.Span = answerWait
	s.open.Advance(m.Time)
	x, known := s.open.Get(m.Transaction)
	switch {
	case known && !x.dropped:
		s.keep(x, p)
		if m.Status != 0 {
			x.status = m.Status
			s.tidy(x.user)
		}
	case m.Status != 0 || known:
	case m.Method == "BYE":
		s.endSession(m.Sender, m.Dialog)
		s.endSession(m.Recipient, m.Dialog)
	default:
		s.begin(p, m)
	}
}

func (s *standing) begin(p *capture.Payload, m *dissect.Message) {
	user, roles := rolesOf(m)
	isReport := func(seen dissect.Sighting) bool { return seen.Source == dissect.FromReport }
	if len(roles) == 0 && (len(m.Requests) > 0 || slices.ContainsFunc(m.Sightings, isReport)) {
		user, roles = s.partTaken(m)
	}
	if len(roles) == 0 || s.bytes > maxStanding && s.users[user] == nil {
		return
	}
	x := &exchange{user: user, roles: roles}
	for _, c := range m.Configurations {
		x.adds = x.adds || c.Body == nil || c.Body.Update || c.Body.Unscoped
	}
	s.keep(x, p)
	s.open.Put(m.Transaction, x)
	s.users[user] = append(s.users[user], x)
	s.tidy(user)
}

// partTaken returns that role, if the sender or the recipient needs a fresh message in it.
func (s *standing) partTaken(m *dissect.Message) (dissect.Identity, []role) {
	const fresh = 10 * time.Minute
	for _, user := range [...]dissect.Identity{m.Sender, m.Recipient} {
		needed := false
		for _, x := range s.users[user] {
			kind := x.roles[0].kind
			if kind == configuration || kind == partTaken && m.Time.Sub(x.messages[0].time) < fresh {
				needed = false
				break
			}
			needed = needed || kind == logOn
		}
		if needed {
			return user, []role{{slot: slot{kind: partTaken}}}
		}
	}
	return "", nil
}

func (s *standing) keep(x *exchange, p *capture.Payload) {
	if len(x.messages) == maxCopies { // the last is the likeliest to be the answer
		s.bytes -= len(x.messages[maxCopies-1].packet)
		x.messages = x.messages[:maxCopies-1]
	}
	header := pdu.Header{
		Dissector: "sip", Transport: p.Flow.Transport.String(), Src: p.Flow.Src, Dst: p.Flow.Dst,
		File: filepath.Base(p.Frame.File), Frame: p.Frame.Number,
	}
	s.serial++
	kept := keptMessage{s.serial, p.Time, p.Tap, slices.Concat(header.Append(nil), p.Data)}
	if kept.tap >= capture.FirstAgent { // agents are numbered anew in each reading
		kept.tap = 0
	}
	x.messages, s.bytes = append(x.messages, kept), s.bytes+len(kept.packet)
}

func (s *standing) endSession(user dissect.Identity, dialog dissect.Digest) {
	s.dropIf(user, func(x *exchange) bool { return x.roles[0].kind == session && x.roles[0].dialog == dialog })
}

// tidy drops a user's exchanges whose every role a later one has taken.
func (s *standing) tidy(user dissect.Identity) {
	var later succession
	needless := map[*exchange]bool{}
	all := s.users[user]
	for i, x := range slices.Backward(all) {
		needless[x] = !later.needs(x) || len(all)-i > maxExchanges
	}
	s.dropIf(user, func(x *exchange) bool { return needless[x] })
}

func (s *standing) dropIf(user dissect.Identity, needless func(*exchange) bool) {
	if s.users[user] == nil {
		return
	}
	s.users[user] = slices.DeleteFunc(s.users[user], func(x *exchange) bool {
		x.dropped = needless(x)
		if x.dropped {
			for _, m := range x.messages {
				s.bytes -= len(m.packet)
			}
			x.messages = nil
		}
		return x.dropped
	})
}

// succession is the roles that a user's later exchanges fill, and how surely.
type succession []filledRole

type filledRole struct {
	role
	weight int
}

// replaced is the weight at which no earlier exchange in a role is needed.
const replaced = 6

// needs takes a user's exchanges from the latest back, and reports whether this one still fills a role.
func (later *succession) needs(x *exchange) bool {
	roles, weight := x.roles, replaced
	switch {
	case x.status == 401 && roles[0].method == "REGISTER":
		// The keys before the latest stay in use until the new ones have been proved.
		roles, weight = []role{{slot: slot{kind: challenge}, handset: roles[0].handset}}, replaced/2
	case x.status >= 300:
		return false
	case x.adds:
		weight = 0
	case x.status == 0: // it may have failed, or the capture has no responses
		weight = replaced / 3
	}
	needed := false
	for _, r := range roles {
		needed = later.fill(r, weight) || needed
	}
	return needed
}

func (later *succession) fill(r role, weight int) (needed bool) {
	handsets := 0
	for i := range *later {
		filled := &(*later)[i]
		if filled.role == r {
			needed = filled.weight < replaced
			filled.weight += weight
			return needed
		}
		if filled.slot == r.slot {
			handsets++
		}
	}
	*later = append(*later, filledRole{r, weight})
	return handsets < maxHandsets
}

// forget drops the users who are no longer followed. One who never was, such as a server, is kept for a day.
func (s *standing) forget(now time.Time, isFollowed func(dissect.Identity) bool) {
	const day = 24 * time.Hour
	for user, all := range s.users {
		if len(all) == 0 || !isFollowed(user) && now.Sub(all[len(all)-1].messages[0].time) > day {
			s.dropIf(user, func(*exchange) bool { return true })
			delete(s.users, user)
		}
	}
}

// write gives every message, in the order in which they were captured.
func (s *standing) write(w *evidence.Writer) {
	var messages []keptMessage
	for all := range maps.Values(s.users) {
		for _, x := range all {
			messages = append(messages, x.messages...)
		}
	}
	slices.SortFunc(messages, func(a, b keptMessage) int { return cmp.Compare(a.serial, b.serial) })
	for _, m := range messages {
		w.Write(evidence.Interface{LinkType: pdu.LinkType, Tap: uint32(m.tap)}, m.time, m.packet, 0)
	}
}
