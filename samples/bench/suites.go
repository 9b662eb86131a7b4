package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"locsniff/samples/internal/scenario"
)

// suite is some loads, the commands to run on them, and the targets that they are held to.
type suite struct {
	loads []recipe
	plan  func(b *bench, loads []load) ([]*command, []target)
}

var dense = recipe{"dense", scenario.Fleet{Users: 1000, Reports: 50_000}}

var suites = map[string]suite{
	"dense": {[]recipe{dense}, planDense},
	"media": {[]recipe{{"media", scenario.Fleet{Users: 250, Reports: 4000, VoicePackets: 2_000_000}}}, planMedia},
	"scale": {[]recipe{
		{"short", scenario.Fleet{Users: 1000, Reports: 20_000}},
		{"long", scenario.Fleet{Users: 1000, Reports: 200_000}},
	}, planScale},
	"region": {[]recipe{{"region", scenario.Fleet{Users: 1000, Reports: 100_000, HungEvery: 40}}}, planRegion},
	"national": {[]recipe{
		{"town", scenario.Crowd{Users: 1000, Rounds: 200}},
		{"national", nationalCrowd},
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
	"soak": {[]recipe{
		{"soak-days", scenario.Soak{Devices: 100, Days: 2}},
		{"soak-week", scenario.Soak{Devices: 100, Days: 7}},
	}, planSoak},
	"consoles": {[]recipe{
		{"consoles-5", scenario.Consoles{Users: 1000, Consoles: 5, Rounds: 4}},
		{"consoles-50", scenario.Consoles{Users: 1000, Consoles: 50, Rounds: 4}},
		{"consoles-50-long", scenario.Consoles{Users: 1000, Consoles: 50, Rounds: 12}},
	}, planConsoles},
	"evidence": {[]recipe{
		{"day", scenario.Soak{Devices: evidenceDevices, Days: 1}},
		{"month", scenario.Soak{Devices: evidenceDevices, Days: 30}},
		ordinaryHour,
	}, planEvidence},
	"watch": {[]recipe{
		{"watch-short", watchedCrowd},
		{"watch-long", scenario.Crowd{Users: watchedCrowd.Users, Rounds: 3 * watchedCrowd.Rounds}},
	}, planWatch},
	"month":   {[]recipe{ordinaryHour}, planMonth},
	"conform": {[]recipe{dense}, planConform},
	"gps":     {[]recipe{{"gps", gpsCrowd}}, planGPS},
	"extract": {[]recipe{{"extract", scenario.Fleet{Users: 1, Reports: 30_000}}}, planExtract},
	"archive": {[]recipe{{"archive", scenario.Fleet{Users: 1000, Reports: 20_000}}}, planArchive},
}

func planDense(b *bench, loads []load) ([]*command, []target) {
	l := loads[0]
	ours, peer, audit := b.timeline(l), b.tshark(l), b.locsniff(l, "audit", "-f", "csv")
	// audit exits 1 on an error, which fails the run: every handset of this load conforms.
	return []*command{ours, audit, peer}, []target{
		{"dense: speed against tshark", timeRatio(peer, ours), atLeast(50)},
		{"dense: time of audit against timeline", timeRatio(audit, ours), nil},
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
		{"media: speed against tshark", timeRatio(peer, ours), atLeast(200)},
		{"media: time against tcpdump", timeRatio(ours, filter), nil},
	}
}

func planScale(b *bench, loads []load) ([]*command, []target) {
	short, long := b.timeline(loads[0]), b.timeline(loads[1])
	shortStream, longStream := b.timeline(loads[0], "--stream"), b.timeline(loads[1], "--stream")
	return []*command{short, shortStream, long, longStream}, []target{
		{"scale: time with ten times the reports", timeRatio(long, short), atMost(12)},
		{"scale: the same with --stream", timeRatio(longStream, shortStream), atMost(12)},
		{"scale: memory with ten times the reports and --stream", memoryRatio(longStream, shortStream), nil},
	}
}

func planRegion(b *bench, loads []load) ([]*command, []target) {
	report := b.locsniff(loads[0], "report").into(filepath.Join(b.dir, "region.html"))
	return []*command{b.timeline(loads[0]), report}, nil
}

// setUp writes what a suite reads, unless that is there, and returns its commands and targets.
func (b *bench) setUp(ctx context.Context, s suite) ([]*command, []target, error) {
	loads, err := b.prepare(s.loads)
	if err != nil {
		return nil, nil, err
	}
	commands, targets := s.plan(b, loads)
	for _, c := range commands {
		for _, needed := range []companion{c.load.packed, c.needs} {
			if err := b.provide(ctx, needed); err != nil {
				return nil, nil, err
			}
		}
	}
	return commands, targets, nil
}

// runSuite takes the commands in turn, so that a change in the machine's load falls on all.
func (b *bench) runSuite(ctx context.Context, s suite) error {
	commands, targets, err := b.setUp(ctx, s)
	if err != nil || b.writeOnly {
		return err
	}
	defer b.printTables(commands, targets) // what was measured before a failure still stands
	output := filepath.Join(b.dir, "output.txt")
	defer os.Remove(output)
	for round := range max(b.runs, b.tsharkRuns) {
		for _, c := range commands {
			if round >= c.runs {
				continue
			}
			b.say("%s: %s, run %d of %d", c.load.name, c.title, round+1, c.runs)
			if err := c.run(ctx, output); err != nil {
				return fmt.Errorf("%s on %s: %w", c.title, c.load.name, err)
			}
		}
	}
	return nil
}
