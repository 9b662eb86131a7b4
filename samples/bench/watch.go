package main

import (
	"encoding/json"
	"slices"
	"time"

	"locsniff/samples/internal/scenario"
)

// sitting is what the person at a terminal does while watch reads a pipe.
type sitting struct {
	// Users is how many the screen must count in the end.
	Users int
	// Frozen stops the terminal, as Ctrl-S does, until the whole load has been read.
	Frozen bool
	// Unless BytesASecond is zero, the load flows at that rate after so many Bytes, and keys are typed meanwhile.
	Bytes, BytesASecond int64
}

var watchedCrowd = scenario.Crowd{Users: 10_000, Rounds: 6}

// typingTime is how much of the load's end is played in real time.
const typingTime = 5 * time.Second

func planWatch(b *bench, loads []load) ([]*command, []target) {
	watch := func(l load, title string, s sitting) *command {
		s.Users = b.scaled(watchedCrowd.Users)
		script, _ := json.Marshal(s) // numbers always encode
		return &command{
			load: l, title: "locsniff watch -" + title, runs: b.runs, stdin: l.capture, role: roleSitter,
			args: []string{string(script), b.binary, "watch", "-", "--keys", l.keys},
		}
	}
	short, long := loads[0], loads[1]
	rate := short.Bytes / int64(watchedCrowd.Length().Seconds())
	typing := watch(short, ", typing", sitting{Bytes: short.Bytes - rate*int64(typingTime.Seconds()), BytesASecond: rate})
	plain, frozen, longer := watch(short, "", sitting{}), watch(short, ", screen frozen", sitting{Frozen: true}), watch(long, "", sitting{})
	return []*command{typing, plain, frozen, longer}, []target{
		{"watch: ms to answer a key", typing.keyMillis(0.5), nil},
		{"watch: ms to answer a run's slowest key", typing.keyMillis(1), atMost(100)},
		{"watch: time with the screen frozen against not", timeRatio(frozen, plain), atMost(1.25)},
		{"watch: memory for three times as long", memoryRatio(longer, plain), nil},
	}
}

// keyMillis takes the time of the key at a rank in each run, from 0 for the fastest to 1 for the slowest.
func (c *command) keyMillis(rank float64) figure {
	return func() float64 {
		return c.median(func(u usage) float64 {
			return slices.Sorted(slices.Values(u.Keys))[int(rank*float64(len(u.Keys)-1))].Seconds() * 1000
		})
	}
}
