package monitor

import (
	"errors"
	"fmt"
	"runtime"
	"syscall"

	"locsniff/internal/anomaly"
	"locsniff/internal/hint"
)

// backlogLimit is how many bytes of each kind of row wait in memory while they can't be written. Later rows are lost.
const backlogLimit = 32 << 20

// disk is whether writing works. It tells of each failure once, and again when it is over.
type disk struct {
	warn    func(error)
	count   func(anomaly.Entry)
	metrics *metrics
	// append and backlogLimit are fields so that a test can fill the disk.
	append       func(path string, size int64, data []byte, sync bool) (int, error)
	backlogLimit int

	blocked bool
	// lost counts the rows of the whole run, and lostBefore those that had been lost when writing last worked.
	lost, lostBefore int
}

func isDiskFull(err error) bool {
	const windowsHandleDiskFull, windowsDiskFull = syscall.Errno(39), syscall.Errno(112)
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsHandleDiskFull) || errors.Is(err, windowsDiskFull))
}

// settle takes the outcome of a flush.
func (d *disk) settle(failure error) {
	switch {
	case failure != nil && !d.blocked:
		kind := anomaly.WriteFailed
		if isDiskFull(failure) {
			kind = anomaly.DiskFull
		}
		d.count(anomaly.Entry{Note: anomaly.Note{Kind: kind, Detail: failure.Error()}, Count: 1})
		d.metrics.writeFailures.Inc()
		d.warn(hint.With(fmt.Errorf("%s: %s: %w", kind.Name, kind.Summary, failure), kind.Hint))
	case failure == nil && d.blocked:
		d.warn(fmt.Errorf("writing has resumed; rows lost meanwhile: %d", d.lost-d.lostBefore))
	}
	d.blocked = failure != nil
	d.metrics.blocked.Set(oneIf(d.blocked))
	if !d.blocked {
		d.lostBefore = d.lost
	}
}

func (d *disk) lose(rows int) {
	if rows > 0 {
		d.lost += rows
		d.metrics.rowsLost.Add(float64(rows))
		d.count(anomaly.Entry{Note: anomaly.Note{Kind: anomaly.RowsLost}, Count: rows})
	}
}
