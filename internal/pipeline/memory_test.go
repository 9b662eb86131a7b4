package pipeline

import "testing"

func TestUsersHaveWhatKeysLeave(t *testing.T) {
	const mebibyte, nation = 1 << 20, 300_000
	const memory = Memory(1200 * mebibyte)
	if got := memory.maxUsers(nation*290, true); got < nation {
		t.Errorf("1,200 MiB hold %d audited users with a key each", got)
	}
	uploads := memory.forUploads() + memory.forLogOns()
	if taken := int64(memory.maxUsers(uploads, true))*userCost(true) + uploads + memory.forCapture(); taken > memory.percent(85) {
		t.Errorf("with every share full, %d MiB are taken", taken/mebibyte)
	}
	if few, unlimited := memory.maxUsers(int64(memory), true), Memory(0).maxUsers(mebibyte, true); few <= 0 || unlimited != 0 {
		t.Errorf("a key store as large as the memory leaves %d users, and no limit gives %d", few, unlimited)
	}
}
