package explain

import (
	"net/netip"
	"slices"
	"sort"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

const (
	// transactionTimeout is how long a SIP request is resent, and waits for its response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// reach is how many messages apart the parts of one transaction are looked for.
	reach = 64
	// maxRepeatFrames is more than the ten retransmissions that SIP's timers give.
	maxRepeatFrames = 16
)

// direction is the way that a message went, as its handset sees it.
type direction uint8

const (
	aboutHandset direction = iota // between others, and so not kept
	fromHandset
	toHandset
)

// message is what a story needs of a message on the wire.
type message struct {
	time        time.Time
	frame       capture.Frame
	flow        capture.Flow
	transaction dissect.Digest
	callID      string
	content     content
	status      int
	direction   direction
	// number counts the handset's messages, so that a ladder can say how many it leaves out.
	number  int
	repeats *repeats
}

// repeats are the retransmissions of a message.
type repeats struct {
	count  int
	last   time.Time
	frames []capture.Frame
}

func (m *message) isRequest() bool { return m.status == 0 }

// Log keeps the messages of handsets, in capture order and with retransmissions folded. The zero value keeps everyone's.
type Log struct {
	// wanted, if set, chooses the handsets.
	wanted   func(*timeline.Handset) bool
	timeline *timeline.Timeline
	// traffic has an entry for every client, wanted or not.
	traffic map[*timeline.Handset]*traffic
}

// traffic is the messages of one handset.
type traffic struct {
	messages []message
	added    int
	// home is the handset's end of the first hop that the capture shows, and nextHop the other end.
	home, nextHop netip.Addr
	// wholeAfter is the time of the last message that was not kept, or zero.
	wholeAfter time.Time
	// byFrame finds a message by its frame or that of a repeat. It is built when first needed.
	byFrame map[capture.Frame]int
}

// Attach has a pipeline fill the log. Each reading of the capture starts it afresh. Callbacks that are set already still run.
func (l *Log) Attach(options *pipeline.Options) {
	onStart, onAttributed := options.OnStart, options.OnAttributed
	options.OnStart = func(t *timeline.Timeline) {
		l.timeline, l.traffic = t, map[*timeline.Handset]*traffic{}
		if onStart != nil {
			onStart(t)
		}
	}
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, headline *dissect.Headline, handsets []*timeline.Handset) {
		for _, h := range handsets {
			l.add(h, m, headline)
		}
		if onAttributed != nil {
			onAttributed(p, m, headline, handsets)
		}
	}
	if options.OnHeadline == nil { // the pipeline makes headlines only for a listener
		options.OnHeadline = func(*dissect.Message, *dissect.Headline) {}
	}
}

func (l *Log) add(h *timeline.Handset, m *dissect.Message, headline *dissect.Headline) {
	way, peer := l.direction(h, m)
	t := l.traffic[h]
	if way == aboutHandset || t == nil && !l.showsClient(h, m, way) {
		return
	}
	if t == nil {
		t = &traffic{}
		l.traffic[h] = t
	}
	if l.wanted != nil && !l.wanted(h) {
		t.wholeAfter = m.Time
		return
	}
	kept := message{
		time: m.Time, frame: m.Frame, flow: m.Flow, transaction: m.Transaction,
		content: contentOf(m, way), status: m.Status, direction: way,
	}
	if headline != nil && kept.isRequest() {
		kept.callID = headline.CallID
	}
	// Between two users, the hops beyond this handset's own would show the other's address.
	near, far := kept.ends()
	switch withClient := peer != nil && peer.Identity != h.Identity && l.traffic[peer] != nil; {
	case withClient && near.Addr() != t.home:
		return
	case !withClient && near.Addr() != t.nextHop && (kept.content.isReport() || !t.home.IsValid()):
		t.home, t.nextHop = near.Addr(), far.Addr()
	}
	t.add(kept)
}

// direction returns the way that a message went, and who was at its other end, if that is known.
func (l *Log) direction(h *timeline.Handset, m *dissect.Message) (way direction, peer *timeline.Handset) {
	sender, recipient := l.timeline.Handset(m.Sender), l.timeline.Handset(m.Recipient)
	switch {
	case m.Method == "REGISTER" && m.Status != 0: // both From and To name the user
		return toHandset, nil
	case sender != nil && sender.Identity == h.Identity:
		return fromHandset, recipient
	case recipient != nil && recipient.Identity == h.Identity:
		return toHandset, sender
	}
	return aboutHandset, nil
}

// showsClient reports whether a message shows that h is no server, whose messages are everybody's.
func (l *Log) showsClient(h *timeline.Handset, m *dissect.Message, way direction) bool {
	reports := way == fromHandset && len(m.Sightings) > 0 && m.Sightings[0].Naming == dissect.Unnamed
	logsOn := way == fromHandset && m.Status == 0 && m.Purpose == dissect.LogOn
	fromServer := way == toHandset && !m.HasTargets && l.traffic[l.timeline.Handset(m.Sender)] == nil
	isTold := fromServer && len(m.Configurations)+len(m.Requests) > 0
	hasServiceID := h.User(0) != h.Identity
	return reports || logsOn || isTold || hasServiceID
}

func (t *traffic) add(m message) {
	t.byFrame = nil
	for i := len(t.messages) - 1; i >= max(0, len(t.messages)-reach); i-- {
		if first := &t.messages[i]; first.isRepeatedBy(&m) {
			first.repeat(&m)
			return
		}
	}
	t.added++
	m.number = t.added
	t.messages = append(t.messages, m)
}

func (m *message) isRepeatedBy(later *message) bool {
	return m.transaction == later.transaction && m.status == later.status && m.flow == later.flow &&
		later.time.Sub(m.time) <= 2*transactionTimeout
}

func (m *message) repeat(later *message) {
	if m.repeats == nil {
		m.repeats = &repeats{}
	}
	m.repeats.count++
	m.repeats.last = later.time
	if len(m.repeats.frames) < maxRepeatFrames {
		m.repeats.frames = append(m.repeats.frames, later.frame)
	}
}

// of returns a handset's traffic, which is empty where none was kept.
func (l *Log) of(h *timeline.Handset) *traffic {
	if t := l.traffic[h]; t != nil {
		return t
	}
	return &traffic{}
}

// find returns the index of the message in a frame.
func (t *traffic) find(frame capture.Frame) (int, bool) {
	if t.byFrame == nil {
		t.byFrame = make(map[capture.Frame]int, len(t.messages))
		for i, m := range slices.Backward(t.messages) {
			t.byFrame[m.frame] = i
			if m.repeats != nil {
				for _, again := range m.repeats.frames {
					t.byFrame[again] = i
				}
			}
		}
	}
	i, ok := t.byFrame[frame]
	return i, ok
}

// between returns the range of the messages from start to end, both included.
func (t *traffic) between(start, end time.Time) (from, to int) {
	from = sort.Search(len(t.messages), func(i int) bool { return !t.messages[i].time.Before(start) })
	to = sort.Search(len(t.messages), func(i int) bool { return t.messages[i].time.After(end) })
	return from, max(from, to)
}

// transaction returns the indexes of a message's request and responses, on every hop.
func (t *traffic) transaction(i int) []int {
	var parts []int
	for k := max(0, i-reach); k < min(len(t.messages), i+reach); k++ {
		if t.messages[k].transaction == t.messages[i].transaction {
			parts = append(parts, k)
		}
	}
	return parts
}

// answer returns the final response to the request at i, or nil.
func (t *traffic) answer(i int) *message {
	for _, k := range t.transaction(i) {
		if t.messages[k].status >= 200 {
			return &t.messages[k]
		}
	}
	return nil
}

// thin drops the older half of the messages, but for those that the findings' ladders draw.
func (t *traffic) thin(findings []audit.Finding) {
	drawn := map[int]bool{}
	for _, episode := range group(findings) {
		for _, i := range t.choose(drawnOf(episode)) {
			drawn[i] = true
		}
	}
	half := len(t.messages) / 2
	kept := make([]message, 0, len(t.messages))
	for i, m := range t.messages {
		if i >= half || drawn[i] {
			kept = append(kept, m)
		}
	}
	t.messages, t.wholeAfter, t.byFrame = kept, t.messages[half-1].time, nil
}
