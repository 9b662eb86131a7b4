package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
)

var errInterrupted = errors.New("interrupted")

// signals decides what Ctrl-C, SIGTERM and SIGHUP do. While a capture is being read, the first
// one ends the reading. At any other time, a signal abandons the run.
type signals struct {
	survivesHangup atomic.Bool

	mu sync.Mutex
	// stop ends the reading that is under way, and is nil if there is none.
	stop context.CancelFunc
	// stopped is set once a signal has ended a reading.
	stopped bool
}

// listen calls abandon, on another goroutine, for a signal that must end the process.
func (s *signals) listen(abandon func()) {
	received := make(chan os.Signal, 2)
	signal.Notify(received, os.Interrupt, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(received, syscall.SIGHUP)
	}
	go func() {
		for which := range received {
			if !s.absorb(which) {
				abandon()
			}
		}
	}()
}

// absorb acts on a signal, and reports whether the process goes on.
func (s *signals) absorb(which os.Signal) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	// A dropped connection sends SIGHUP twice, from the shell and from the kernel.
	case which == syscall.SIGHUP && (s.stopped || s.survivesHangup.Load()):
		return true
	case which == syscall.SIGQUIT || s.stop == nil:
		return false
	}
	s.stop()
	s.stop, s.stopped = nil, true
	return true
}

// stopReading returns a context that the next signal cancels, until release is called.
func (s *signals) stopReading(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(parent)
	s.setStop(cancel)
	return ctx, func() {
		s.setStop(nil)
		cancel()
	}
}

func (s *signals) setStop(stop context.CancelFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stop = stop
}

// abandon ends the process at once, and leaves no unfinished file behind.
func (a *app) abandon() {
	a.leftovers.removeForGood()
	a.report(errInterrupted)
	os.Exit(int(exitUnusable))
}
