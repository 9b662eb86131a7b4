package main

import (
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/timeline"
)

// gpsLogs is --gps and --gps-offset, for every command that takes them. Such a command
// calls addFlags, gets the capture's results from job.collect, and its drive tests from results.
type gpsLogs struct {
	arguments []string
	offset    time.Duration
	required  []string

	requirements []drive.Requirement
	logs         []drive.UserLog
}

func (g *gpsLogs) addFlags(c *cobra.Command) {
	c.Flags().StringArrayVar(&g.arguments, "gps", nil, "GPS `LOG` of where the only user really was, or USER=LOG, or USER,USER=LOG for one car; repeatable")
	c.Flags().Var((*duration)(&g.offset), "gps-offset", "add `D` to the times of the GPS logs, such as -18s")
}

func (g *gpsLogs) given() bool { return len(g.arguments) > 0 }

// splitGPSArgument takes USER=LOG apart. Either may hold an equals sign, so a file that exists decides.
func splitGPSArgument(argument string) (user, path string) {
	exists := func(path string) bool {
		file, _ := splitPart(path)
		return isFile(file)
	}
	if exists(argument) {
		return "", argument
	}
	for i, c := range argument {
		if c == '=' && exists(argument[i+1:]) {
			return argument[:i], argument[i+1:]
		}
	}
	if user, path, found := strings.Cut(argument, "="); found {
		return user, path
	}
	return "", argument
}

// splitPart takes FILE#NAME apart, which names one of several logs in a file.
func splitPart(path string) (file, part string) {
	for i, c := range path {
		if c == '#' && !isFile(path) && isFile(path[:i]) {
			return path[:i], path[i+1:]
		}
	}
	return path, ""
}

func isFile(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// files returns the logs' paths, which no output may overwrite.
func (g *gpsLogs) files() []string {
	paths := make([]string, len(g.arguments))
	for i, argument := range g.arguments {
		_, path := splitGPSArgument(argument)
		paths[i], _ = splitPart(path)
	}
	return paths
}

// load reads the logs. It comes before the capture is read, so that a bad log is refused at once.
func (g *gpsLogs) load(j *job) error {
	switch {
	case !g.given() && g.offset != 0:
		return usagef("--gps-offset shifts the times of a GPS log, and needs --gps")
	case !g.given() && len(g.required) > 0:
		return usagef("--require %q tests a drive, and needs --gps", g.required[0])
	case g.given() && j.style.Stream:
		return usagef("--gps compares a whole capture with a finished log, so it can't go with --stream or --interface")
	}
	for _, text := range g.required {
		requirement, err := drive.ParseRequirement(text)
		if err != nil {
			return usageError{err}
		}
		g.requirements = append(g.requirements, requirement)
	}
	for _, argument := range g.arguments {
		user, path := splitGPSArgument(argument)
		if path == "" {
			return usagef("--gps %q names no file; write --gps LOG or --gps USER=LOG", argument)
		}
		if user == "" && len(j.filter.users) == 1 {
			user = j.filter.users[0]
		}
		path, part := splitPart(path)
		log, err := drive.Open(path, drive.Options{
			Zone: j.style.Zone, Offset: g.offset, Encoding: j.flags.encoding.Encoding, Part: part,
			CallSign: func(names ...dissect.Identity) string { return j.style.Roster.Of(names...).CallSign },
		})
		if err != nil {
			return err
		}
		for _, name := range j.filter.directory.users([]string{user}) {
			if user != "" && strings.TrimSpace(name) == "" {
				return usagef("--gps %q has an empty name; write --gps USER,USER=LOG", argument)
			}
			g.logs = append(g.logs, drive.UserLog{User: strings.TrimSpace(name), Log: log})
		}
	}
	return nil
}

// results returns the drive tests that the filters keep; none without --gps. The recipient may be empty.
func (g *gpsLogs) results(j *job, c *locsniff.Collection, recipient dissect.Identity) []*drive.Result {
	if c.Tracks == nil {
		return nil
	}
	scope := c.DriveScope()
	scope.Since, scope.Until = j.filter.since.at, j.filter.until.at
	scope.Recipient = recipient
	scope.Deliveries = keep(slices.Clone(c.Deliveries), func(d *timeline.Delivery) bool { return j.filter.service(d.Service) })
	// The scope applies --since itself, because an earlier fix is still on the dispatcher's map.
	fixes := keep(slices.Clone(c.Fixes), func(f *timeline.Fix) bool { return j.filter.userOfFix(f) && j.filter.service(f.Service) })
	return c.Tracks.Compare(fixes, scope)
}

// judge tests the results against --require. It names each miss, and what a summary doesn't cover.
func (g *gpsLogs) judge(j *job, results []*drive.Result) []drive.Verdict {
	for _, r := range results {
		if r.Untapped >= time.Second {
			j.remarkf("%s: left out %.0f s of the drive, in which no tap carried the user", r.User, r.Untapped.Seconds())
		}
		if r.Recipient != "" && !r.Summary.ShownErrorP95.Known {
			j.remarkf("%s: no readable position had reached %s during the drive, so the shown error is unknown", r.User, r.Recipient)
		}
	}
	verdicts := drive.Judge(results, g.requirements)
	for _, v := range verdicts {
		if v.Miss != nil {
			j.remarkf("%v", v.Miss)
			j.auditFailed = true
		}
	}
	return verdicts
}
