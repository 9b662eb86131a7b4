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
	handset     *timeline.Handset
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

// traffic is a series of messages in capture order, with retransmissions folded.
type traffic struct {
	messages []message
	added    int
	// wholeAfter is the time of the last message that was not kept, or zero.
	wholeAfter time.Time
	// byFrame finds a message by its frame or that of a repeat. It is built when first needed.
	byFrame map[capture.Frame]int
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

// without returns the traffic less the messages of some handsets.
func (t *traffic) without(others []*timeline.Handset) *traffic {
	rest, removed := &traffic{wholeAfter: t.wholeAfter}, 0
	for _, m := range t.messages {
		if slices.Contains(others, m.handset) {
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
