package watch

import (
	"sync"

	"locsniff/internal/anomaly"
)

// maxKeys bounds the missing keys that are told apart.
const maxKeys = 100_000

// problems counts what couldn't be read. It has a lock of its own, because the goroutine that captures uses it.
type problems struct {
	mu    sync.Mutex
	log   anomaly.Log
	drops int
	keys  map[string]bool
}

func (p *problems) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log, p.drops, p.keys = anomaly.Log{}, 0, map[string]bool{}
}

func (p *problems) add(e anomaly.Entry) {
	if e.Kind.Impact != anomaly.Lossy {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log.AddCount(e.First, e.Note, e.Count)
	switch {
	case e.Kind == anomaly.PacketsDropped:
		p.drops += e.Count
	case (e.Kind == anomaly.KeyMissing || e.Kind == anomaly.KeyWrong) && len(p.keys) < maxKeys:
		p.keys[e.Subject] = true
	}
}

func (p *problems) counts() (drops, missingKeys int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.drops, len(p.keys)
}

func (p *problems) entries() []anomaly.Entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.Entries()
}
