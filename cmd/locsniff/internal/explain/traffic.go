package explain

import (
	"slices"
	"sort"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

const (
	// transactionTimeout is how long a SIP request is resent, and waits for its response (RFC 3261 17.1.2.2).
	transactionTimeout = 32 * time.Second
	// reach is how many messages apart the parts of one exchange are looked for.
	reach = 256
	// maxRepeatFrames is more than the ten retransmissions that SIP's timers give.
	maxRepeatFrames = 16
)

// direction is the way that a message went, as its handset sees it.
type direction uint8

const (
	aboutHandset direction = iota // between others, and so not kept
	fromHandset
	toHandset
	// These two are between the server and a console, about the handset's user.
	toConsole
	fromConsole
)

// message is what a story needs of a message on the wire.
type message struct {
	time     time.Time
	frame    capture.Frame
	flow     capture.Flow
	exchange timeline.ExchangeID
	// transaction tells a request from its retry, which is of the same exchange.
	transaction dissect.Digest
	callID      string
	content     content
	status      int
	direction   direction
	handset     *timeline.Handset
	// peer is the console in a query or a delivery or, in the console's own traffic, the user. Otherwise it is nil.
	peer *timeline.Handset
	// isRoutine marks a delivery that is only drawn for a finding about its recipient.
	isRoutine bool
	// number counts the handset's messages, so that a ladder can say how many it leaves out.
	number  int
	repeats *repeats
	// payload is nil unless a Live keeps the bytes.
	payload *capture.Payload
}

// repeats are the retransmissions of a message.
type repeats struct {
	count  int
	last   time.Time
	frames []capture.Frame
}

func (m *message) isRequest() bool { return m.status == 0 }

// isOwn reports whether a message is from or to the handset itself.
func (m *message) isOwn() bool { return m.direction == fromHandset || m.direction == toHandset }

// traffic is a series of messages in capture order, with retransmissions folded.
type traffic struct {
	messages []message
	added    int
	// wholeAfter is the time of the last message that was not kept, or zero.
	wholeAfter time.Time
	// byFrame finds a message by its frame or that of a repeat. It is built when first needed.
	byFrame map[capture.Frame]int
}

// add folds a retransmission into the message that it repeats, if that was kept.
func (t *traffic) add(m message, isRepeat bool) {
	t.byFrame = nil
	for i := len(t.messages) - 1; isRepeat && i >= max(0, len(t.messages)-reach); i-- {
		if first := &t.messages[i]; first.transaction == m.transaction && first.status == m.status && first.flow == m.flow {
			first.repeat(&m)
			return
		}
	}
	t.added++
	m.number = t.added
	t.messages = append(t.messages, m)
}

// addSign folds the signs of one kind between two messages into one.
func (t *traffic) addSign(sign message) {
	t.byFrame = nil
	for i := len(t.messages) - 1; i >= 0 && t.messages[i].content.belowSIP; i-- {
		if first := &t.messages[i]; first.content == sign.content && first.handset == sign.handset {
			first.repeat(&sign)
			return
		}
	}
	t.add(sign, false)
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

// only returns the traffic with some of its messages.
func (t *traffic) only(wanted func(*message) bool) *traffic {
	if !slices.ContainsFunc(t.messages, func(m message) bool { return !wanted(&m) }) {
		return t
	}
	rest, removed := &traffic{wholeAfter: t.wholeAfter}, 0
	for _, m := range t.messages {
		if !wanted(&m) {
			removed++
			continue
		}
		m.number -= removed
		rest.messages = append(rest.messages, m)
	}
	rest.added = t.added - removed
	return rest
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

// exchange returns the indexes of a message's request, its retries and the responses, on every hop.
func (t *traffic) exchange(i int) []int {
	if !t.messages[i].content.sip {
		return []int{i}
	}
	var parts []int
	for k := max(0, i-reach); k < min(len(t.messages), i+reach); k++ {
		if t.messages[k].exchange == t.messages[i].exchange {
			parts = append(parts, k)
		}
	}
	return parts
}

// answer returns the response with which the exchange at i ended, or nil. Of its copies on several hops, that is the first.
func (t *traffic) answer(i int) (last *message) {
	for _, k := range t.exchange(i) {
		if m := &t.messages[k]; m.status >= 200 && (last == nil || last.status >= 300 && m.status != last.status) {
			last = m
		}
	}
	return last
}
