package pipeline

import (
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/keys"
)

// maxKeyWait is well inside the time for which the audit waits for late messages.
const maxKeyWait = 10 * time.Second

// waitingRoom holds the messages of users whose key is being recovered, so that a live run gets on with the others'.
// Each user's messages keep their order. Past its limits, a message waits for its key in line, as in a file.
type waitingRoom struct {
	keys *keyFinder
	pace *pace
	// decoder reads a message again when it leaves, and use takes it.
	decoder *dissect.Decoder
	use     func(*item)
	// now is the latest time of a message or tick.
	now time.Time

	byUser map[dissect.Identity]*waiter
	// byTransaction keeps a response behind its request, whose sender it doesn't name.
	byTransaction map[dissect.Digest]*waiter
	order         fifo.Queue[*waiter]
	room          int64 // in bytes
}

type waiter struct {
	user         dissect.Identity
	payloads     []capture.Payload
	transactions []dissect.Digest
}

// newWaitingRoom returns nil where results must keep the capture's order.
func newWaitingRoom(o *Options, k *keyFinder, p *pace, use func(*item)) *waitingRoom {
	mayBeLive := p.live || o.Capture.Follow && !CanReadAgain(o.Capture)
	if !mayBeLive || o.OnMessage != nil || o.OnAttributed != nil || o.OnHeadline != nil || o.Conform != nil {
		return nil
	}
	return &waitingRoom{
		keys: k, pace: p, decoder: dissect.NewDecoder(o.Keys.Opener()), use: use,
		byUser: map[dissect.Identity]*waiter{}, byTransaction: map[dissect.Digest]*waiter{},
		room: o.Memory.forLogOns(),
	}
}

// admit is shown every item, and reports whether it has taken it.
func (r *waitingRoom) admit(it *item) bool {
	if (it.kind == messageItem || it.kind == tickItem) && it.time().After(r.now) {
		r.now = it.time()
	}
	if it.kind != messageItem {
		return false
	}
	p, m := &it.payload, &it.message
	w := r.waiterFor(m)
	if w == nil {
		return false
	}
	w.payloads, w.transactions = append(w.payloads, ownCopy(p)), append(w.transactions, m.Transaction)
	r.byTransaction[m.Transaction] = w
	r.room -= int64(len(p.Data))
	return true
}

func (r *waitingRoom) waiterFor(m *dissect.Message) *waiter {
	if m.Protocol != dissect.SIP {
		return nil
	}
	if w := r.byTransaction[m.Transaction]; w != nil {
		return w
	}
	users := [...]dissect.Identity{m.Sender, m.Recipient}
	for _, user := range users {
		if w := r.byUser[user]; w != nil {
			return w
		}
	}
	if !r.pace.live || !m.Provisional() {
		return nil
	}
	r.keys.previewUploads(m)
	for _, user := range users {
		if r.keys.store.Recovering(keys.User(user)) {
			w := &waiter{user: user}
			r.byUser[user] = w
			r.order.Push(w)
			return w
		}
	}
	return nil
}

// release passes on the messages that can be opened by now, or that may wait no longer.
func (r *waitingRoom) release() {
	for r.order.Len() > 0 {
		w := r.order.Front()
		if r.room > 0 && r.now.Sub(w.payloads[0].Time) < maxKeyWait && r.keys.store.Recovering(keys.User(w.user)) {
			return
		}
		r.order.Pop()
		delete(r.byUser, w.user)
		for i := range w.payloads {
			delete(r.byTransaction, w.transactions[i])
			r.room += int64(len(w.payloads[i].Data))
			it := item{payload: w.payloads[i]}
			r.decoder.Decode(&it.payload, &it.message)
			r.use(&it)
		}
	}
}

// close passes on all that still waits.
func (r *waitingRoom) close() {
	r.now = r.now.Add(maxKeyWait)
	r.release()
}
