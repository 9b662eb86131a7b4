package pipeline

import "cmp"

// Memory is a number of bytes that a run may take, which the stages share. A share of 0 stands for the stage's
// own default. The shares leave a fifth over, for the garbage collector, the queue and the output.
type Memory int64

// forCapture is the share of connections, reassembly and unfinished messages.
func (m Memory) forCapture() int64 { return int64(m) / 5 }

// forKeys is the share of uploads, and of the keys recovered from them.
func (m Memory) forKeys() int64 { return int64(m) / 5 }

// forLogOns is the share of log-ons that wait to be decrypted.
func (m Memory) forLogOns() int64 { return cmp.Or(int64(m)/20, 32<<20) }

// forHistory is the share of the timeline and the audit together.
func (m Memory) forHistory() int64 { return int64(m) / 20 * 7 }

// newUserCost is about what all the stages take for a new user: a connection, a history and, if audited, a configuration.
func newUserCost(audited bool) int64 {
	if audited {
		return 2900
	}
	return 1800
}
