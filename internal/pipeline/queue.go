package pipeline

import (
	"slices"
	"time"

	"locsniff/capture"
	"locsniff/conform"
	"locsniff/dissect"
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
	signItem
	recallItem
)

// item is a message, or a loss, tick, pulse or sign that must keep its place among the messages.
type item struct {
	kind     itemKind
	payload  capture.Payload
	loss     capture.Loss
	pulse    capture.Pulse
	sign     capture.Sign
	recall   capture.Recall
	message  dissect.Message
	headline *dissect.Headline
	// inspected is nil unless conformance is checked.
	inspected *conform.Inspected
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

// queue passes batches from the reader to be decoded, and on to the sequencer in order.
type queue struct {
	free, pending, ordered chan *batch
	// extra counts the batches that deepen has added.
	extra int
}

const maxExtraBatches = 48

func newQueue(cores int) *queue {
	size := 2*cores + 4 // two for each core, and some for the reader to run ahead with
	newChannel := func() chan *batch { return make(chan *batch, size+maxExtraBatches) }
	q := &queue{free: newChannel(), pending: newChannel(), ordered: newChannel()}
	for range size {
		q.free <- newBatch()
	}
	return q
}

func newBatch() *batch { return &batch{decoded: make(chan *batch, 1)} }

// deepen adds batches for a large network. The system takes milliseconds to hand over fresh memory for its
// users, and meanwhile the other cores need work. A small network is quicker with few, which stay in the cache.
func (q *queue) deepen(users int) {
	const usersPerBatch = 2048
	for ; q.extra < min(users/usersPerBatch, maxExtraBatches); q.extra++ {
		q.free <- newBatch()
	}
}

func (q *queue) submit(b *batch) {
	q.ordered <- b
	q.pending <- b
}

func (q *queue) close() {
	close(q.pending)
	close(q.ordered)
}
