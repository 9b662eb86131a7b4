//go:build !windows

package main

import (
	"path/filepath"

	"github.com/google/renameio/v2"
)

// canRenameOpenFile says whether a live run's file can be put in its place before it is finished.
const canRenameOpenFile = true

// pendingFile is written under another name, and takes the place of its target in one step.
type pendingFile = renameio.PendingFile

func newPendingFile(target string) (*pendingFile, error) {
	folder, _ := filepath.Split(target)
	return renameio.NewPendingFile(target, renameio.WithTempDir(folder+"."), renameio.WithPermissions(0o666), renameio.WithExistingPermissions())
}
