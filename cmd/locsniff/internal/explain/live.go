package explain

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// What a Live keeps at most, beside its room for messages.
const (
	maxLiveFindings = 50      // of each handset: the latest
	maxUserBytes    = 4 << 20 // of one user's messages
	latestMessages  = 200     // in a story's last ladder
	// messageOverhead is about what a kept message takes beside its bytes.
	messageOverhead = 500
)

// Live is a Recorder of every user at once, whose stories can be told while the capture goes on. It keeps the
// messages' bytes too. When they fill its room, the users who have the most lose their older half.
type Live struct {
	recorder   *Recorder
	room, used int64
	sizes      map[*account]int64
	// turns holds each account once, in the order in which they are asked to make room.
	turns fifo.Queue[*account]
}

// NewLive returns a Live with room for that many bytes of messages. It has no use for Options.Names.
func NewLive(options Options, room int64) *Live {
	l := &Live{recorder: NewRecorder(options), room: room}
	l.recorder.followsAll = true
	return l
}

// Attach has a pipeline feed it, but for the findings, incidents and spans. Each reading starts it afresh.
func (l *Live) Attach(options *pipeline.Options) {
	l.recorder.Attach(options)
	onStart, onAttributed := options.OnStart, options.OnAttributed
	options.OnStart = func(t *timeline.Timeline) {
		l.used, l.sizes, l.turns = 0, map[*account]int64{}, fifo.Queue[*account]{}
		onStart(t)
	}
	options.OnAttributed = func(p *capture.Payload, m *dissect.Message, h *dissect.Headline, a *timeline.Attribution) {
		onAttributed(p, m, h, a)
		for _, handset := range a.Involved {
			l.keepBytes(l.recorder.log.accounts[handset.Identity], p)
		}
	}
}

// keepBytes adds the bytes to an account's last message, if the log has just made one of them.
func (l *Live) keepBytes(c *account, p *capture.Payload) {
	if c == nil || len(c.messages) == 0 {
		return
	}
	last := &c.messages[len(c.messages)-1]
	if last.payload != nil || last.frame != p.Frame {
		return
	}
	last.payload = new(*p)
	last.payload.Data, last.payload.Secrets = slices.Clone(p.Data), nil
	if _, known := l.sizes[c]; !known {
		l.turns.Push(c)
	}
	l.resize(c, l.sizes[c]+last.size())
	if l.sizes[c] > maxUserBytes {
		l.shrink(c)
	}
	l.makeRoom()
}

func (m *message) size() int64 {
	if m.payload == nil {
		return messageOverhead
	}
	return messageOverhead + int64(len(m.payload.Data))
}

func (l *Live) resize(c *account, size int64) {
	l.used += size - l.sizes[c]
	l.sizes[c] = size
}

func (l *Live) makeRoom() {
	for l.used > l.room {
		c := l.turns.Pop()
		switch size := l.sizes[c]; {
		case size == 0:
			delete(l.sizes, c)
			continue
		case size >= l.used/int64(len(l.sizes)):
			l.shrink(c)
		}
		l.turns.Push(c)
	}
}

// shrink drops the older half of an account's messages. It spares the log-on, the configuration
// and the evidence of findings, unless those alone take most of the room.
func (l *Live) shrink(c *account) {
	var episodes [][]audit.Finding
	var setUp []capture.Frame
	for heard := range c.heard {
		if h := l.recorder.histories[heard]; h != nil {
			episodes, setUp = append(episodes, h.episodes()...), append(setUp, h.setUpFrames()...)
		}
	}
	goal := l.sizes[c] * 9 / 10
	if len(c.messages) > 1 {
		l.recorder.log.thin(c, episodes, setUp...)
	}
	for len(c.messages) > 0 && sizeOf(c.messages) > goal {
		c.dropOldest()
	}
	l.resize(c, sizeOf(c.messages))
}

func (t *traffic) dropOldest() {
	if t.messages[0].time.After(t.wholeAfter) {
		t.wholeAfter = t.messages[0].time
	}
	t.messages, t.byFrame = slices.Delete(t.messages, 0, 1), nil
}

func sizeOf(messages []message) (size int64) {
	for i := range messages {
		size += messages[i].size()
	}
	return size
}

// setUpFrames returns those of the last log-on and of the configurations.
func (h *history) setUpFrames() (frames []capture.Frame) {
	if len(h.logs) > 0 {
		frames = append(frames, h.logs[len(h.logs)-1].frame)
	}
	for _, c := range h.configurations {
		frames = append(frames, c.frame)
	}
	return frames
}

// AddFinding takes a finding of any user.
func (l *Live) AddFinding(f audit.Finding) {
	l.recorder.AddFinding(f)
	if h := l.recorder.history(f.Handset); len(h.findings) > maxLiveFindings {
		h.findings = slices.Delete(h.findings, 0, 1)
		h.untold++
	}
	if console := l.recorder.histories[l.recorder.recipients[f.Recipient]]; console != nil && len(console.missed) > maxLiveFindings {
		console.missed = slices.Delete(console.missed, 0, 1)
		console.untold++
	}
}

// AddSpan takes a span of any user.
func (l *Live) AddSpan(s audit.Span) { l.recorder.AddSpan(s) }

// AddIncident takes an incident of any users.
func (l *Live) AddIncident(incident audit.Incident) { l.recorder.AddIncident(incident) }

// Forget drops all that is kept of a handset.
func (l *Live) Forget(h *timeline.Handset) {
	delete(l.recorder.histories, h)
	c := l.recorder.log.accounts[h.Identity]
	if c == nil {
		return
	}
	delete(c.heard, h)
	c.messages = slices.DeleteFunc(c.messages, func(m message) bool { return m.handset == h })
	c.byFrame, c.views = nil, nil
	if _, known := l.sizes[c]; known {
		l.resize(c, sizeOf(c.messages))
	}
	if len(c.messages) == 0 {
		delete(l.recorder.log.accounts, h.Identity)
	}
}

// Story tells the story so far of the user who has these handsets, and ends it with their latest messages.
func (l *Live) Story(name dissect.Identity, handsets []*timeline.Handset, soFar *pipeline.Outcome) Story {
	u := User{Name: name}
	for _, h := range handsets {
		u.histories = append(u.histories, l.recorder.history(h))
	}
	slices.SortFunc(u.histories, func(a, b *history) int { return cmp.Compare(a.number, b.number) })
	story := l.recorder.Story(u, soFar)
	messages, _ := l.messagesOf(handsets)
	messages = slices.DeleteFunc(messages, func(m *message) bool { return !l.recorder.overlaps(m.time, m.time) })
	messages = messages[max(0, len(messages)-latestMessages):]
	story.Latest = NewTeller(l.recorder.options.Style, &l.recorder.log, nil).draw(messages, nil, false)
	return story
}

// Messages returns what is kept of some handsets' messages, and the time after which none is missing. They are never changed.
func (l *Live) Messages(handsets []*timeline.Handset) (payloads []*capture.Payload, wholeAfter time.Time) {
	messages, wholeAfter := l.messagesOf(handsets)
	for _, m := range messages {
		if m.payload != nil {
			payloads = append(payloads, m.payload)
		}
	}
	return payloads, wholeAfter
}

func (l *Live) messagesOf(handsets []*timeline.Handset) (messages []*message, wholeAfter time.Time) {
	identities := map[dissect.Identity]bool{}
	for _, h := range handsets {
		identities[h.Identity] = true
	}
	for _, id := range slices.Sorted(maps.Keys(identities)) {
		c := l.recorder.log.accounts[id]
		if c == nil {
			continue
		}
		if c.wholeAfter.After(wholeAfter) {
			wholeAfter = c.wholeAfter
		}
		for i := range c.messages {
			// An identity may have been another user's before, in an earlier shift.
			if m := &c.messages[i]; slices.Contains(handsets, m.handset) || m.handset.User(0) == id {
				messages = append(messages, m)
			}
		}
	}
	slices.SortStableFunc(messages, func(a, b *message) int { return a.time.Compare(b.time) })
	return messages, wholeAfter
}
