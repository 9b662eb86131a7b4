package monitor

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"locsniff/internal/hint"
)

// lockFolder tells other monitors that this one runs, and reports whether it is the only one.
// Several may write rows in one folder, but only one that is alone may finish what a kill has left, or keep packets.
func lockFolder(options *Options) (lock *flock.Flock, alone bool, err error) {
	_ = os.MkdirAll(options.Dir, folderMode) // the shelves say why they can't be made
	lock = flock.New(filepath.Join(options.Dir, ".lock"), flock.SetPermissions(fileMode))
	alone, err = lock.TryLock()
	switch {
	case err != nil:
		return lock, true, nil //nolint:nilerr // the disk is full, or the file system has no locks
	case !alone && options.Packets > 0:
		err = fmt.Errorf("another monitor is writing in %s", options.Dir)
		return nil, false, hint.With(errors.Join(err, lock.Close()), "with --packets, each monitor needs a --dir of its own")
	}
	return lock, alone, nil
}

// share lets other monitors of rows start.
func share(lock *flock.Flock) {
	_ = lock.Unlock()
	_, _ = lock.TryRLock() // without it, a later one only takes itself to be alone
}
