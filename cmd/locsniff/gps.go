package main

import (
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"locsniff/drive"
	"locsniff/timeline"
)

// gpsLogs is --gps and --gps-offset, for every command that takes them. Such a command
// calls addFlags, gets the capture's results from job.collect, and its drive tests from results.
type gpsLogs struct {
	arguments []string
	offset    time.Duration

	logs   []drive.UserLog
	tracks *drive.Tracks
}

func (g *gpsLogs) addFlags(c *cobra.Command) {
	c.Flags().StringArrayVar(&g.arguments, "gps", nil, "GPS `LOG` of where the only user really was, or USER=LOG; repeatable")
	c.Flags().Var((*duration)(&g.offset), "gps-offset", "add `D` to the times of the GPS logs, such as -18s")
}

func (g *gpsLogs) given() bool { return len(g.arguments) > 0 }

// splitGPSArgument takes USER=LOG apart. Either may hold an equals sign, so a file that exists decides.
func splitGPSArgument(argument string) (user, path string) {
	exists := func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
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

// files returns the logs' paths, which no output may overwrite.
func (g *gpsLogs) files() []string {
	paths := make([]string, len(g.arguments))
	for i, argument := range g.arguments {
		_, paths[i] = splitGPSArgument(argument)
	}
	return paths
}

// load reads the logs. It comes before the capture is read, so that a bad log is refused at once.
func (g *gpsLogs) load(j *job) error {
	switch {
	case !g.given() && g.offset != 0:
		return usagef("--gps-offset shifts the times of a GPS log, and needs --gps")
	case g.given() && j.style.Stream:
		return usagef("--gps compares a whole capture with a finished log, so it can't go with --stream or --interface")
	}
	for _, argument := range g.arguments {
		user, path := splitGPSArgument(argument)
		if path == "" {
			return usagef("--gps %q names no file; write --gps LOG or --gps USER=LOG", argument)
		}
		if user == "" && len(j.filter.users) == 1 {
			user = j.filter.users[0]
		}
		log, err := drive.Open(path, drive.Options{Zone: j.style.Zone, Offset: g.offset, Encoding: j.flags.encoding.Encoding})
		if err != nil {
			return err
		}
		g.logs = append(g.logs, drive.UserLog{User: user, Log: log})
	}
	return nil
}

// results returns the drive tests of the fixes that the filters keep; none without --gps.
func (g *gpsLogs) results(j *job, fixes []*timeline.Fix) []*drive.Result {
	if g.tracks == nil {
		return nil
	}
	return g.tracks.Compare(keep(slices.Clone(fixes), j.filter.fix))
}
