package memory_test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/capture/internal/memory"
	"locsniff/internal/test/rig"
)

// state notes when it ends.
type state struct {
	memory.Timer
	name   string
	keeper *memory.Keeper
	ended  *[]string
}

func (s *state) Expire() {
	*s.ended = append(*s.ended, fmt.Sprint(s.name, " ", time.Duration(s.keeper.Now)))
	s.Stop()
}

func (s *state) Evict() bool {
	s.Expire()
	return true
}

func starter(k *memory.Keeper, ended *[]string) func(*memory.Queue, string, int) {
	return func(q *memory.Queue, name string, size int) {
		s := &state{name: name, keeper: k, ended: ended}
		s.Owner = s
		q.Start(&s.Timer)
		s.Charge(size)
	}
}

func TestTimersFireInOrderAndAtTheirOwnTimes(t *testing.T) {
	var ended []string
	k := memory.NewKeeper(0)
	start, slow, quick, idle := starter(k, &ended), k.NewQueue(time.Minute), k.NewQueue(time.Second), k.NewQueue(memory.Idle)
	start(idle, "idle", 1)
	start(slow, "slow", 10)
	start(quick, "quick", 100)
	k.Advance(input.Time(1000 * time.Hour)) // a wild time stamp
	rig.Same(t, "ended", ended, []string{"quick 1s", "slow 1m0s"})
	rig.Same(t, "bytes", k.Used(), 1)
}

func TestOrderOfEviction(t *testing.T) {
	var ended []string
	k := memory.NewKeeper(100)
	start, spare, flood, live, other := starter(k, &ended), k.NewQueue(time.Hour), k.NewQueue(time.Hour), k.NewQueue(time.Hour), k.NewQueue(time.Hour)
	k.AddPool("live", memory.Whole, live)
	k.AddPool("other", memory.Whole, other)
	k.AddPool("flood", 0.25, flood)
	k.AddPool("spare", memory.Spare, spare)
	for i, q := range []*memory.Queue{other, live, flood, flood, spare} {
		k.Advance(input.Time(i))
		start(q, strconv.Itoa(i), 20)
	}
	rig.Same(t, "a pool may pass its share while there is room", k.Full(), false)
	start(live, "large", 70)
	var pools []string
	k.Evict(func(pool string) { pools = append(pools, pool) })
	rig.Same(t, "evicted", ended, []string{"4 4ns", "2 4ns", "0 4ns", "1 4ns"})
	rig.Same(t, "pools", pools, []string{"spare", "flood", "other", "live"})
}
