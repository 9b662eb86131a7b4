package pipeline

import "cmp"

// Memory is a number of bytes that a run may take, which the stages share. A share of 0 stands for the stage's
// own default. The shares leave 15% over, for the garbage collector, the queue and the output.
type Memory int64

func (m Memory) percent(n int64) int64 { return int64(m) / 100 * n }

// forCapture is the share of connections, reassembly and unfinished messages.
func (m Memory) forCapture() int64 { return m.percent(20) }

// forUploads is the most that uploads, and the keys recovered from them, may take of the users' share.
func (m Memory) forUploads() int64 { return m.percent(40) }

// forLogOns is the most that log-ons which wait to be decrypted may take of it.
func (m Memory) forLogOns() int64 { return cmp.Or(m.percent(5), 32<<20) }

// maxUsers is how many the timeline and the audit can follow beside keys and log-ons of that size, or 0 for any number.
func (m Memory) maxUsers(keys int64, audited bool) int {
	return int(max(m.percent(65)-keys, m.percent(20)) / userCost(audited))
}

// userCost is about what the timeline and the audit keep for a user with a trigger and a recent report.
func userCost(audited bool) int64 {
	if audited {
		return 2350
	}
	return 1250
}
