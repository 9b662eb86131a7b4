package pipeline

import (
	"sync"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/sipparse"
)

// intake is the capture's Handler. It copies the messages into batches.
type intake struct {
	splitter sipparse.Splitter
	worker   *worker

	mu      sync.Mutex // guards current against flushEvery, if timed says that it runs
	timed   bool
	current *batch
}

func newIntake(w *worker, log *anomaly.Log) *intake {
	in := &intake{worker: w}
	in.splitter = sipparse.Splitter{Found: in.found, Lost: in.Lost, Anomalies: log}
	return in
}

func (in *intake) Wants(data []byte) bool {
	return in.splitter.Wants(data) || dissect.IsFloorControl(data)
}

// WantsPort asks for off-network messages, whose first octets say too little.
func (in *intake) WantsPort(port uint16) bool { return port == dissect.OffNetworkPort }

func (in *intake) Datagram(p *capture.Payload) {
	offNetwork := in.WantsPort(p.Flow.Dst.Port()) || in.WantsPort(p.Flow.Src.Port())
	if dissect.IsFloorControl(p.Data) || offNetwork && dissect.IsOffNetwork(p.Data) {
		in.found(p)
		return
	}
	if note, isUnread := dissect.UnreadOffNetwork(p); isUnread && !in.splitter.Wants(p.Data) {
		in.splitter.Anomalies.Add(anomaly.Place(p.Frame), note)
		return
	}
	in.splitter.Datagram(p)
}

func (in *intake) NewStream(flow capture.Flow) capture.Stream { return in.splitter.NewStream(flow) }

func (in *intake) Lost(loss capture.Loss) {
	in.add(lossItem, nil, func(it *item) { it.loss = loss })
}

func (in *intake) pulse(pulse capture.Pulse) {
	in.add(pulseItem, nil, func(it *item) { it.pulse = pulse })
}

func (in *intake) sign(sign capture.Sign) {
	in.add(signItem, nil, func(it *item) { it.sign = sign })
}

func (in *intake) recall(mark capture.Recall) {
	in.add(recallItem, nil, func(it *item) { it.recall = mark })
}

func (in *intake) Tick(now time.Time) {
	in.add(tickItem, nil, func(it *item) { it.payload.Time = now })
}

func (in *intake) found(p *capture.Payload) {
	in.add(messageItem, p.Data, func(it *item) {
		copied := it.payload.Data
		it.payload = *p
		it.payload.Data = copied
	})
}

// add appends an item that holds a copy of data, and lets fill set the rest.
func (in *intake) add(kind itemKind, data []byte, fill func(*item)) {
	if in.timed {
		in.mu.Lock()
		defer in.mu.Unlock()
	}
	if b := in.current; b != nil && (len(b.items) == cap(b.items) || len(b.bytes)+len(data) > cap(b.bytes)) {
		in.flush()
	}
	if in.current == nil {
		in.current = in.worker.take()
	}
	b := in.current
	b.items = b.items[:len(b.items)+1] // the item keeps its buffers from earlier use
	it := &b.items[len(b.items)-1]
	start := len(b.bytes)
	b.bytes = append(b.bytes, data...)
	it.kind, it.payload.Data = kind, b.bytes[start:len(b.bytes):len(b.bytes)]
	fill(it)
}

func (in *intake) flush() {
	if in.current != nil {
		in.worker.submit(in.current)
		in.current = nil
	}
}

// flushEvery passes on batches that are not full, so that sparse traffic isn't held up.
func (in *intake) flushEvery(interval time.Duration) (stop func()) {
	in.timed = true
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(interval); ; {
			select {
			case <-done:
				return
			case <-ticks:
				in.mu.Lock()
				in.flush()
				in.mu.Unlock()
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}

func (in *intake) close() {
	in.splitter.Close()
	in.flush()
	in.worker.close()
	in.worker.work() // on the last batches
}
