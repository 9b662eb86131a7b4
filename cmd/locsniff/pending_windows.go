package main

import (
	"os"
	"path/filepath"
)

const canRenameOpenFile = false

// pendingFile stands in for renameio's, which doesn't build for Windows.
type pendingFile struct {
	*os.File
	target string
}

func newPendingFile(target string) (*pendingFile, error) {
	file, err := os.CreateTemp(filepath.Dir(target), ".locsniff-*.tmp")
	return &pendingFile{file, target}, err
}

func (p *pendingFile) CloseAtomicallyReplace() error {
	if err := p.Close(); err != nil {
		return err
	}
	return os.Rename(p.Name(), p.target)
}
