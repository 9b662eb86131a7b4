package timeline

import (
	"cmp"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/internal/instant"
)

const (
	// querySpan is how long a query waits for its answer at least.
	querySpan = 5 * time.Minute
	// maxPairs bounds the pairs of a console and a user that are followed, and maxOpen the queries of each.
	maxPairs, maxOpen = 1 << 18, 8
)

// pair is a console and one user whose location it asks for or gets.
type pair struct {
	console *user
	target  dissect.Identity
}

// watch is what has passed between a pair.
type watch struct {
	// open holds the queries that have had no answer, oldest first.
	open []*Query
	// pushed is set once the server has passed on a report unasked.
	pushed bool
	// pushedOf is the time of the original of the latest push that had one.
	pushedOf instant.Time
}

// queryKey names a query by its ID, and by either its console or its target.
type queryKey struct {
	pair
	id dissect.RequestID
}

// queries follows the Requests in which a user asks for the locations of others (TS 24.379 13.2.3).
type queries struct {
	*state
	handsets *handsets
	passages *passages

	watches recent[pair, *watch]
	// byID finds a query where its answer names no target that it knows, and where it goes between two servers.
	byID recent[queryKey, *Query]
	// holders holds the user who last had each functional alias.
	holders recent[dissect.Identity, *Handset]
}

func newQueries(s *state, handsets *handsets, passages *passages) *queries {
	qs := &queries{state: s, handsets: handsets, passages: passages}
	qs.watches.span, qs.watches.limit = time.Hour, maxPairs
	qs.byID.span, qs.byID.limit = querySpan, maxPairs
	qs.holders.span, qs.holders.limit = sessionSpan, maxPairs
	return qs
}

// isQuery reports whether a message is a Request that names its targets, on its way to a server.
func (qs *queries) isQuery(m *dissect.Message, sender, recipient *user) bool {
	asks := m.Protocol == dissect.SIP && m.Status == 0 && len(m.Requests) > 0 && len(m.Sightings)+len(m.Configurations) == 0
	return asks && sender != nil && recipient != nil && (m.HasTargets || m.Info.RequestURI != "") && !qs.isForHandset(m, sender, recipient)
}

// targetsOf returns an empty identity for the targets that can't be read.
func targetsOf(m *dissect.Message) []dissect.Identity {
	switch {
	case len(m.Targets) > 0:
		return m.Targets
	case m.HasTargets:
		return []dissect.Identity{m.Info.TargetAlias}
	}
	return []dissect.Identity{m.Info.RequestURI}
}

func queryContent(m *dissect.Message, sender *user) contentKey {
	targets := targetsOf(m)
	return contentKey{sender, targets[0], m.Requests[0].Body.ID, uint64(len(targets))}
}

// add takes the first copy of a query.
func (qs *queries) add(m *dissect.Message, x *exchange, sender *user, h hop, originals *originals) {
	p := qs.passages.begin(x, queryContent(m, sender))
	request := m.Requests[0]
	console := sender
	// A server that passes a query on says who asked.
	asker := m.Info.CallingUser
	isOnward := asker != "" && !m.Preferred && (!sender.hasHandset() || !sender.mayBeAt(m.Flow.Src.Addr()))
	if isOnward {
		p.queries = qs.passedOn(m, sender)
		p.onward = len(p.queries) > 0
	}
	qs.handsets.noteServer(m, x)
	switch {
	case p.onward:
		return
	case isOnward && !sender.hasHandset() && (sender.servesOthers() || qs.handsets.isIntermediary(originOf(m), m, sender, h) || m.Asserted && !isProxied(m)):
		console = qs.users.add(asker)
	default:
		x.handset = qs.handsets.sender(m, sender, h)
		if m.Info.TargetAlias != "" { // the request URI is then the asker's own
			asker = cmp.Or(asker, m.Info.RequestURI)
		}
		qs.nameConsole(console, asker)
	}
	c := console.startWatching(x.handset)
	if x.handset != nil {
		qs.out.emit(x.stamp(), c, Event{Kind: Heard, Link: x.link()})
	}
	for _, target := range targetsOf(m) {
		q := &Query{
			Request: request.Body, Time: m.Time, Frame: m.Frame, Service: request.Service, Target: target,
			Recipient: c.User(request.Service), Console: c.Handset, Server: m.Flow.Dst.Addr(), Reliable: x.reliable,
			ByAlias: m.HasTargets && len(m.Targets) == 0, listed: m.HasTargets, console: console,
		}
		if console != sender {
			q.via = sender
		}
		if named := originals.handsetsOf(target, q.Service); len(named) > 0 {
			q.Handset = named[0]
		} else if q.ByAlias {
			q.Handset, _ = qs.holders.get(target)
		}
		qs.keep(q, len(m.Targets) <= 1)
		p.queries = append(p.queries, q)
		qs.out.emit(x.stamp(), nil, Event{Kind: Queried, Service: q.Service, Query: q})
	}
}

func (qs *queries) keep(q *Query, isSole bool) {
	qs.byID.put(queryKey{pair{target: q.Target}, q.ID}, q, qs.clocks.heard)
	if isSole {
		qs.byID.put(queryKey{pair{console: q.console}, q.ID}, q, qs.clocks.heard)
	}
	w := qs.watch(q.console, q.Target)
	w.open = append(slices.Delete(w.open, 0, max(len(w.open)-maxOpen+1, 0)), q)
}

// passedOn returns the queries that a server's message repeats to another server.
func (qs *queries) passedOn(m *dissect.Message, sender *user) (known []*Query) {
	for _, target := range targetsOf(m) {
		q, _ := qs.byID.get(queryKey{pair{target: target}, m.Requests[0].Body.ID})
		if q != nil && q.via != sender && m.Time.Sub(q.Time).Abs() <= relayWindow && (q.Console.is(m.Info.CallingUser) || !q.Console.isPaired()) {
			known = append(known, q)
		}
	}
	return known
}

// askedBy returns the query that a server has passed on for a console which is not in the capture, or nil.
func (qs *queries) askedBy(server *user, s *dissect.Sighting) *Query {
	q, _ := qs.byID.get(queryKey{pair{target: s.User}, s.ReportID})
	if q == nil || q.via != server {
		return nil
	}
	return q
}

func (qs *queries) watch(console *user, target dissect.Identity) *watch {
	w, _ := qs.watches.get(pair{console, target})
	if w == nil {
		w = new(watch)
	}
	qs.watches.put(pair{console, target}, w, qs.clocks.heard)
	return w
}

// soleTarget returns the one user whom a console asked for under an ID, or "".
func (qs *queries) soleTarget(console *user, id dissect.RequestID) dissect.Identity {
	if q, _ := qs.byID.get(queryKey{pair{console: console}, id}); q != nil && !q.ByAlias && id != "" {
		return q.Target
	}
	return ""
}

// answered returns the query that a location answers, or nil.
func (qs *queries) answered(console *user, w *watch, m *dissect.Message, s *dissect.Sighting) *Query {
	w.open = slices.DeleteFunc(w.open, func(q *Query) bool { return m.Time.Sub(q.Time) > querySpan })
	i := w.bestAnsweredBy(m, s)
	if i >= 0 {
		q := w.open[i]
		w.open = slices.Delete(w.open, i, i+1)
		return q
	}
	// An alias may have several holders, and each gets an answer.
	q, _ := qs.byID.get(queryKey{pair{console: console}, s.ReportID})
	if q != nil && m.Time.Sub(q.Time) <= querySpan && (q.ID != "" || (q.ByAlias || q.Target == "") && !w.pushed && m.Time.Sub(q.Time) <= relayWindow) {
		return q
	}
	return nil
}

// bestAnsweredBy returns the index of the open query that a location answers, or -1.
func (w *watch) bestAnsweredBy(m *dissect.Message, s *dissect.Sighting) int {
	i := -1
	for n, q := range w.open {
		switch {
		case q.Status >= 300 && !isChallenge(q.Status):
		case s.ReportID != "" && q.ID == s.ReportID:
			i = n
		case i >= 0 && w.open[i].ID == s.ReportID && s.ReportID != "", s.ReportID != "" && q.listed && q.ID != "":
		case w.pushed && (q.listed && q.ID != "" || !q.listed && s.Naming == dissect.ByServer): // it looks like the pushes before it
		case i < 0 || m.Time.Sub(w.open[i].Time) > relayWindow: // the oldest that is still being waited for
			i = n
		}
	}
	return i
}

// noteHolder takes the functional alias that a handset has.
func (qs *queries) noteHolder(alias dissect.Identity, h *Handset) {
	if alias != "" && h != nil {
		qs.holders.put(alias, h, qs.clocks.heard)
	}
}

// nameConsole gives a console whose log-on is not in the capture the MC ID that a query or its answer shows.
func (qs *queries) nameConsole(u *user, id dissect.Identity) {
	if c := u.current; id != "" && !c.isPaired() && c.presumed == "" && len(qs.users.all(id)) == 0 {
		c.presumed = id
		qs.users.pair(id, u)
	}
}

// startWatching marks the handset that asks for or gets a location. Where that is nil, it takes and returns the current one.
func (u *user) startWatching(c *handset) *handset {
	c = cmp.Or(c, u.current)
	u.watches, c.watches = true, true
	return c
}
