package main

import (
	"io"

	"locsniff/samples/internal/product"
	"locsniff/samples/internal/scenario"
)

// The plans in this file compare an awkward load with an easy one, to show that cost follows
// the traffic and not its shape.

func (b *bench) streamedAudit(l load) *command {
	return b.locsniff(l, "audit", "-f", "csv", "--stream")
}

// rowCheck is one run of timeline, for loads that are timed with audit.
func (b *bench) rowCheck(l load) *command {
	c := b.timeline(l, "--stream")
	c.runs = 1
	return c
}

var nationalCrowd = scenario.Crowd{Users: 300_000, Rounds: 2}

func planNational(b *bench, loads []load) ([]*command, []target) {
	town, national := b.streamedAudit(loads[0]), b.streamedAudit(loads[1])
	timesRealTime := func() float64 { return nationalCrowd.Length().Seconds() / national.seconds() }
	return []*command{town, national, b.rowCheck(loads[0]), b.rowCheck(loads[1])}, []target{
		{"national: time a message against 1,000 users", messageTimeRatio(national, town), nil},
		{"national: speed against real time", timesRealTime, atLeast(2)},
		{"national: peak MiB", national.peakMiB, atMost(1500)},
	}
}

func planTrunk(b *bench, loads []load) ([]*command, []target) {
	loads[1].lossy = true
	whole, lossy := b.streamedAudit(loads[0]), b.streamedAudit(loads[1])
	return []*command{whole, lossy, b.rowCheck(loads[0]), b.rowCheck(loads[1])}, []target{
		{"trunk: time with 1% loss against none", timeRatio(lossy, whole), atMost(1.5)},
	}
}

func planKeyID(b *bench, loads []load) ([]*command, []target) {
	each, shared := b.timeline(loads[0], "--stream"), b.timeline(loads[1], "--stream")
	return []*command{each, shared}, []target{
		{"keyid: time with one key ID against one each", timeRatio(shared, each), atMost(1.5)},
	}
}

func planShifts(b *bench, loads []load) ([]*command, []target) {
	few, many := b.streamedAudit(loads[0]), b.streamedAudit(loads[1])
	return []*command{few, many, b.rowCheck(loads[0]), b.rowCheck(loads[1])}, []target{
		{"shifts: memory with ten times the shifts", memoryRatio(many, few), atMost(1.5)},
	}
}

func planConsoles(b *bench, loads []load) ([]*command, []target) {
	deliveries := func(l load) *command {
		c := b.locsniff(l, "audit", "--deliveries", "-f", "csv", "--stream")
		c.count, c.rows = countRows, l.Deliveries
		return c
	}
	few, many, long := deliveries(loads[0]), deliveries(loads[1]), deliveries(loads[2])
	return []*command{few, many, long, b.rowCheck(loads[1])}, []target{
		{"consoles: time a message with 50 against 5", messageTimeRatio(many, few), atMost(1.5)},
		{"consoles: time a message for three times as long", messageTimeRatio(long, many), atMost(1.5)},
		{"consoles: memory for three times as long", memoryRatio(long, many), atMost(1.25)},
	}
}

func planOutage(b *bench, loads []load) ([]*command, []target) {
	audit := func(l load) *command {
		c := b.locsniff(l, "audit", "-f", "csv")
		c.exit, c.count, c.rows = 1, countNetworkSilences, l.Silent
		return c
	}
	small, large, timeline := audit(loads[0]), audit(loads[1]), b.timeline(loads[1])
	return []*command{small, large, timeline}, []target{
		// A cost that grew with the square would give 100. The half over 10 is for cache misses.
		{"outage: time with ten times the users", timeRatio(large, small), atMost(15)},
		{"outage: time of audit against timeline", timeRatio(large, timeline), nil},
	}
}

func countNetworkSilences(r io.Reader) (n int, err error) {
	err = product.EachRow(r, func(row product.Row) {
		if row["finding"] == "periodic-missed" && row["cause"] == "network" {
			n++
		}
	})
	return n, err
}
