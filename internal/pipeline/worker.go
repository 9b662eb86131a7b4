package pipeline

import (
	"locsniff/conform"
	"locsniff/dissect"
)

// worker is one goroutine's way to decode the batches of a queue. The reader and the sequencer each have one, and
// decode whenever they would otherwise wait: waking another goroutine for every batch leaves cores idle.
type worker struct {
	*queue
	decoder   *dissect.Decoder
	inspector *conform.Inspector // may be nil
	headlines bool
}

func (w *worker) decode(b *batch) {
	for i := range b.items {
		if it := &b.items[i]; it.kind == messageItem {
			w.decoder.Decode(&it.payload, &it.message)
			it.inspect(w.inspector)
			if w.headlines {
				it.headline = w.decoder.Headline()
			}
		}
	}
	b.decoded <- b
}

// work decodes until the queue is closed.
func (w *worker) work() {
	for b := range w.pending {
		w.decode(b)
	}
}

// await decodes until a batch comes on that channel, and takes one that is there before it decodes another.
// No other goroutine may receive from the channel.
func (w *worker) await(wanted <-chan *batch) *batch {
	for len(wanted) == 0 {
		select {
		case b := <-wanted:
			return b
		case b, open := <-w.pending:
			if !open {
				return <-wanted
			}
			w.decode(b)
		}
	}
	return <-wanted
}

// take returns an empty batch.
func (w *worker) take() *batch {
	b := w.await(w.free)
	if b.bytes == nil {
		b.bytes, b.items = make([]byte, 0, batchBytes), make([]item, 0, batchItems)
	}
	b.bytes, b.items = b.bytes[:0], b.items[:0]
	return b
}

// drain passes the decoded batches to use, in order.
func (w *worker) drain(use func(*batch)) {
	for b := range w.ordered {
		use(w.await(b.decoded))
		w.free <- b
	}
}
