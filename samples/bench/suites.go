package main

import (
	"context"
	"os"
	"path/filepath"

	"locsniff/samples/internal/scenario"
)

// suite is some loads, the commands to run on them, and the targets that they are held to.
type suite struct {
	loads []recipe
	plan  func(b *bench, loads []load) ([]*command, []target)
}

var suites = map[string]suite{
	"dense": {[]recipe{{"dense", scenario.Fleet{Users: 1000, Reports: 50_000}}}, planDense},
	"media": {[]recipe{{"media", scenario.Fleet{Users: 250, Reports: 4000, VoicePackets: 2_000_000}}}, planMedia},
	"scale": {[]recipe{
		{"short", scenario.Fleet{Users: 1000, Reports: 20_000}},
		{"long", scenario.Fleet{Users: 1000, Reports: 200_000}},
	}, planScale},
	"region": {[]recipe{{"region", scenario.Fleet{Users: 1000, Reports: 100_000, HungEvery: 40}}}, planRegion},
	"national": {[]recipe{
		{"town", scenario.Crowd{Users: 1000, Rounds: 200}},
		{"national", scenario.Crowd{Users: 300_000, Rounds: 2}},
	}, planNational},
	"trunk": {[]recipe{
		{"trunk", scenario.Crowd{Users: 20_000, Rounds: 5, Trunk: true}},
		{"trunk-lossy", scenario.Crowd{Users: 20_000, Rounds: 5, Trunk: true, LossPercent: 1}},
	}, planTrunk},
	"keyid": {[]recipe{
		{"keyid-each", scenario.Crowd{Users: 4000, Rounds: 10}},
		{"keyid-shared", scenario.Crowd{Users: 4000, Rounds: 10, OneKeyID: true}},
	}, planKeyID},
	"shifts": {[]recipe{
		{"shifts-few", scenario.Shifts{Devices: 100, Shifts: 100}},
		{"shifts-many", scenario.Shifts{Devices: 100, Shifts: 1000}},
	}, planShifts},
	"outage": {[]recipe{
		{"outage-small", scenario.Outage{Users: 10_000}},
		{"outage-large", scenario.Outage{Users: 100_000}},
	}, planOutage},
}

func planDense(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	ours, peer, audit := b.timeline(l), b.tshark(l), b.locsniff(l, "audit", "-f", "csv")
	// audit exits 1 on an error, which fails the run: every handset of this load conforms.
	return []*command{ours, audit, peer}, []target{
		{"dense: speed against tshark", timeRatio(peer, ours), atLeast(75), atLeast(100)},
		{"dense: time of audit against timeline", timeRatio(audit, ours), atMost(1.5), nil},
	}
}

func planMedia(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	ours, peer := b.timeline(l), b.tshark(l)
	filter := &command{
		load: l, title: "tcpdump", runs: b.installed("tcpdump", b.runs),
		args: []string{"tcpdump", "-n", "-r", l.capture, "-w", "-", "port 5060"},
	}
	return []*command{ours, filter, peer}, []target{
		{"media: speed against tshark", timeRatio(peer, ours), atLeast(200), nil},
		{"media: time against tcpdump", timeRatio(ours, filter), nil, atMost(1.5)},
	}
}

func planScale(b *bench, loads []load) ([]*command, []target) {
	short, long := b.timeline(loads[0]), b.timeline(loads[1])
	shortStream, longStream := b.timeline(loads[0], "--stream"), b.timeline(loads[1], "--stream")
	const flat = 1.1
	return []*command{short, shortStream, long, longStream}, []target{
		{"long against short: time", timeRatio(long, short), atMost(12), nil},
		{"long against short: time with --stream", timeRatio(longStream, shortStream), atMost(12), nil},
		{"long: peak MiB", long.peakMiB, atMost(160), nil},
		{"long: peak MiB with --stream", longStream.peakMiB, atMost(100), nil},
		{"long against short: memory with --stream", ratio(longStream.peakMiB, shortStream.peakMiB), nil, atMost(flat)},
	}
}

func planRegion(b *bench, loads []load) ([]*command, []target) {
	report := b.locsniff(loads[0], "report")
	report.args = append(report.args, "-o", filepath.Join(b.dir, "region.html"))
	return []*command{b.timeline(loads[0]), report}, nil
}

// runSuite takes the commands in turn, so that a change in the machine's load falls on all.
func (b *bench) runSuite(ctx context.Context, s suite) error {
	loads, err := b.prepare(s.loads)
	if err != nil || len(loads) == 0 {
		return err
	}
	commands, targets := s.plan(b, loads)
	b.results, b.targets = append(b.results, commands...), append(b.targets, targets...)
	output := filepath.Join(b.dir, "output.txt")
	defer os.Remove(output)
	for round := range max(b.runs, b.tsharkRuns) {
		for _, c := range commands {
			if round >= c.runs {
				continue
			}
			b.say("%s: %s, run %d of %d", c.load.name, c.title, round+1, c.runs)
			if err := c.run(ctx, output); err != nil {
				return err
			}
		}
	}
	return nil
}
