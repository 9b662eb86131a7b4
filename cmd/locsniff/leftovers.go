package main

import (
	"os"
	"sync"
)

// leftovers lists the temporary files and folders of a run. They hold positions, so none may outlive
// it, however it ends. It is safe for concurrent use.
type leftovers struct {
	mu    sync.Mutex
	paths []string
	undo  []func()
}

// create lists the path that makePath returns. No signal can come between the making and the listing.
func (l *leftovers) create(makePath func() (string, error)) (string, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	path, err := makePath()
	if err == nil {
		l.paths = append(l.paths, path)
	}
	return path, err
}

// add lists something else to undo, such as closing a file, which Windows can't remove while it is open.
func (l *leftovers) add(undo func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.undo = append(l.undo, undo)
}

// remove removes whatever is still there.
func (l *leftovers) remove() {
	l.removeForGood()
	l.mu.Unlock()
}

// removeForGood is remove for a process that is about to exit. It keeps the lock, so that nothing more is made.
func (l *leftovers) removeForGood() {
	const attempts = 10 // a workbook that is still being written may add a file to its folder meanwhile
	l.mu.Lock()
	for _, undo := range l.undo {
		undo()
	}
	for _, path := range l.paths {
		for range attempts {
			if os.RemoveAll(path) == nil {
				break
			}
		}
	}
	l.paths, l.undo = nil, nil
}
