package pipeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/prefetch"
)

// A batch is small enough to stay in a core's cache from the reader to the worker.
const (
	batchBytes = 64 << 10
	batchItems = 64
)

type itemKind uint8

const (
	messageItem itemKind = iota
	lossItem
	tickItem
	pulseItem
)

// item is a message, or a loss, tick or pulse that must keep its place among the messages.
type item struct {
	kind     itemKind
	payload  capture.Payload
	loss     capture.Loss
	pulse    capture.Pulse
	message  dissect.Message
	headline *dissect.Headline
}

func (it *item) time() time.Time { return it.payload.Time }

// ownCopy returns a payload that outlives its batch.
func ownCopy(p *capture.Payload) capture.Payload {
	kept := *p
	kept.Data = slices.Clone(p.Data)
	return kept
}

type batch struct {
	bytes   []byte
	items   []item
	decoded chan *batch // gets the batch itself, so that worker.await can wait for it
}

// prefetch fetches an item that a worker will soon decode. Another core may have had it last.
func (b *batch) prefetch(i int) {
	if i < len(b.items) {
		prefetch.Slice(b.items[i].message.Sightings[:cap(b.items[i].message.Sightings)])
		prefetch.Slice(b.items[i].message.KeyUses[:cap(b.items[i].message.KeyUses)])
	}
	if i+1 < len(b.items) {
		prefetch.Value(&b.items[i+1])
	}
}

// queue passes a fixed set of batches from the reader to be decoded, and on to the sequencer in order.
type queue struct {
	free, pending, ordered chan *batch
}

func newQueue(cores int) *queue {
	size := 2*cores + 12 // two for each core, and some for the reader to run ahead with
	q := &queue{free: make(chan *batch, size), pending: make(chan *batch, size), ordered: make(chan *batch, size)}
	for range size {
		q.free <- &batch{decoded: make(chan *batch, 1)}
	}
	return q
}

func (q *queue) submit(b *batch) {
	q.ordered <- b
	q.pending <- b
}

func (q *queue) close() {
	close(q.pending)
	close(q.ordered)
}
