package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"locsniff"
	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
)

// flags holds the flags that several commands share.
type flags struct {
	keys            []string
	encoding        encodingFlag
	format, output  string
	zone            string
	stream          bool
	iface, record   string
	duration        time.Duration
	users, services []string
	since, until    string
	directory       directoryFlags
	force           bool
	memory          byteSize

	tolerance, requestTimeout time.Duration
	configs                   []string
	// analysis has the keys and the files of --config, once the job has read them.
	analysis *locsniff.Analysis
	given    []audit.Given
	// otherInputs lists further files that a command reads, and that no output may replace.
	otherInputs []string
}

func (f *flags) addAll(c *cobra.Command, formats []export.Format) {
	f.addSource(c)
	f.addOutput(c, formats)
	f.addFilters(c)
	f.directory.addAgency(c)
	c.Flags().BoolVar(&f.stream, "stream", false, "write rows as they happen, in flat memory (live capture implies it)")
}

func (f *flags) addKeys(c *cobra.Command) {
	c.Flags().StringArrayVarP(&f.keys, "keys", "k", nil, "key file (CSV, .xlsx, KMS XML, key log), or folder of them, at `PATH`; repeatable (default $LOCSNIFF_KEYS)")
	f.encoding.add(c)
}

func (f *flags) addSource(c *cobra.Command) {
	f.addKeys(c)
	c.Flags().StringVarP(&f.iface, "interface", "i", "", "capture live on interface `NAME`, or \"any\" (Linux)")
	c.Flags().Var((*duration)(&f.duration), "duration", "stop a live capture after `D`, such as 90s or 2h")
	c.Flags().StringVarP(&f.record, "write", "w", "", "keep the packets of a live capture in `FILE`, as pcapng")
	f.addMemory(c)
}

func (f *flags) addMemory(c *cobra.Command) {
	c.Flags().Var(&f.memory, "memory", "keep within `SIZE` by forgetting idle state, such as 2G (default 3/4 of the machine's or cgroup's)")
}

func (f *flags) addOutput(c *cobra.Command, formats []export.Format) {
	c.Flags().BoolVar(&f.force, "force", false, "replace an output file even if locsniff didn't write it")
	if formats == nil {
		c.Flags().StringVarP(&f.output, "output", "o", "", "write to `FILE`")
		return
	}
	c.Flags().StringVarP(&f.output, "output", "o", "", "write to `FILE`; its extension sets the format")
	c.Flags().StringVarP(&f.format, "format", "f", "", "output `FORMAT`: "+listFormats(formats)+" (default table)")
	complete(c, "format", strings.Split(listFormats(formats), ", ")...)
}

func (f *flags) addZone(c *cobra.Command) {
	c.Flags().StringVar(&f.zone, "tz", "UTC", "time `ZONE` for tables and typed times: Europe/Paris, +02:00 or local")
}

func (f *flags) addFilters(c *cobra.Command) {
	f.directory.addTables(c)
	f.addZone(c)
	c.Flags().StringArrayVar(&f.users, "user", nil, "show only users with `TEXT` in their MC ID, SIP identity, call sign or functional alias; a list, or repeatable")
	c.Flags().StringSliceVar(&f.services, "service", nil, "show only this `SERVICE`: mcptt, mcdata or mcvideo; repeatable")
	c.Flags().StringVar(&f.since, "since", "", "show nothing before `TIME`: \"2026-05-28 20:26\", 20:26:40 or RFC 3339")
	c.Flags().StringVar(&f.until, "until", "", "show nothing after `TIME`")
	complete(c, "service", "mcptt", "mcdata", "mcvideo")
}

func (f *flags) addConfig(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.configs, "config", nil,
		"take what the capture lacks from `FILE`: a location-info body, a SIP message, or an earlier capture, which also names the users")
}

// addAudit adds the flags of every command that audits.
func (f *flags) addAudit(c *cobra.Command) {
	f.addConfig(c)
	f.tolerance, f.requestTimeout = audit.DefaultTolerance, audit.DefaultRequestTimeout
	c.Flags().Var((*duration)(&f.tolerance), "tolerance", "how early or late a report may be, as a duration `D`")
	c.Flags().Var((*duration)(&f.requestTimeout), "request-timeout", "how long a request may go unanswered, as a duration `D`")
}

func complete(c *cobra.Command, flag string, values ...string) {
	_ = c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // fails only for an unknown flag
}

func (f *flags) keyPaths() []string {
	if len(f.keys) > 0 {
		return f.keys
	}
	return slices.DeleteFunc(filepath.SplitList(os.Getenv("LOCSNIFF_KEYS")), func(path string) bool { return path == "" })
}

func (f *flags) checkSource(captures []string) error {
	switch live := f.iface != ""; {
	case live && len(captures) > 0:
		return usagef("give either captures or --interface, not both")
	case !live && len(captures) == 0:
		return usagef("no capture given: name a file or folder, - for standard input, or use --interface")
	case !live && f.record != "":
		return usagef("--write keeps the packets of a live capture, and needs --interface; results go to --output")
	case slices.Contains(f.configs, "-"):
		return usagef("--config needs a file, and doesn't read standard input")
	case f.record == "-":
		return usagef("--write needs a file, since results go to standard output")
	case f.duration < 0 || f.tolerance < 0 || f.requestTimeout <= 0:
		return usagef("--duration and --tolerance can't be negative, and --request-timeout must be above zero")
	case !live && f.duration != 0 && !hasPipe(captures):
		return usagef("--duration stops a live capture or a pipe; for files use --since and --until")
	}
	return nil
}

// auditOptions returns the audit's options, for a command to add its callbacks to.
func (f *flags) auditOptions() *audit.Options { return f.analysis.Audit() }
