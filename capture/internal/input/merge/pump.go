package merge

import (
	"context"
	"io"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/input/format"
	"locsniff/internal/filekind"
)

// pump reads and decompresses a stream on its own goroutine, so that the work overlaps
// with decoding, and so that the reader can tick or be cancelled while a pipe is silent.
type pump struct {
	ctx    context.Context
	stop   context.CancelFunc
	full   chan chunk
	free   chan []byte
	now    chunk
	unread []byte
	// waiting, if set, is called before each wait, and then regularly with the time waited.
	waiting func(idle time.Duration)
	// interrupts makes Read return format.ErrIdle once in each silence, before waiting hears of it.
	interrupts  bool
	silentSince time.Time // set while a silence that was interrupted goes on
}

type chunk struct {
	data []byte
	err  error
}

func newPump(ctx context.Context, open func() (io.ReadCloser, error)) *pump {
	const chunks = 4
	p := &pump{full: make(chan chunk, chunks), free: make(chan []byte, chunks)}
	p.ctx, p.stop = context.WithCancel(ctx)
	for range chunks {
		p.free <- nil
	}
	go p.run(open)
	return p
}

func (p *pump) run(open func() (io.ReadCloser, error)) {
	stored, err := open()
	if err != nil {
		p.full <- chunk{err: err}
		return
	}
	// Closing is also what ends a blocked read.
	context.AfterFunc(p.ctx, func() { stored.Close() })
	content, err := filekind.Decompress(stored)
	if err != nil {
		p.full <- chunk{err: err}
		return
	}
	defer content.Close()
	for err == nil {
		select {
		case <-p.ctx.Done():
			return
		case data := <-p.free:
			if data == nil {
				data = make([]byte, 128<<10)
			}
			var n int
			n, err = content.Read(data[:cap(data)])
			p.full <- chunk{data[:n], err}
		}
	}
}

func (p *pump) Read(b []byte) (int, error) {
	for len(p.unread) == 0 {
		if p.now.err != nil {
			return 0, p.now.err
		}
		if p.now.data != nil {
			p.free <- p.now.data
		}
		p.now = p.receive()
		if format.IsIdle(p.now.err) {
			p.now.err = nil
			return 0, format.ErrIdle
		}
		p.unread = p.now.data
	}
	n := copy(b, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}

func (p *pump) receive() chunk {
	var ticks <-chan time.Time
	began, interrupted := p.silentSince, !p.silentSince.IsZero()
	p.silentSince = time.Time{}
	if p.waiting != nil {
		if interrupted && len(p.full) == 0 {
			p.waiting(time.Since(began))
		} else {
			p.waiting(0)
			began = time.Now()
		}
		ticker := time.NewTicker(input.TickEvery)
		defer ticker.Stop()
		ticks = ticker.C
	}
	for {
		select {
		case c := <-p.full:
			return c
		case <-p.ctx.Done():
			return chunk{err: p.ctx.Err()}
		case <-ticks:
			if len(p.full) > 0 {
				continue
			}
			if p.interrupts && !interrupted {
				p.silentSince = began
				return chunk{err: format.ErrIdle}
			}
			p.waiting(time.Since(began))
		}
	}
}

func (p *pump) Close() error {
	p.stop()
	return nil
}
