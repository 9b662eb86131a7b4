package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"locsniff/cmd/locsniff/internal/export"
	"locsniff/cmd/locsniff/internal/monitor"
	"locsniff/internal/hint"
	"locsniff/keys"
)

var monitorFormats = []export.Format{export.CSV, export.JSONL, export.Parquet}

// monitorRun is the monitor's own flags.
type monitorRun struct {
	dir, metrics string
	rotate       time.Duration
	keep         retention
	packets      packetsSize
	format       export.Format
	hangups      chan os.Signal
}

// retention is the value of --keep. It needs a unit, because "30" taken as seconds would remove a whole archive.
type retention struct {
	duration
	set bool
}

func (r *retention) Set(text string) error {
	if !strings.ContainsFunc(text, unicode.IsLetter) {
		return errors.New("give a unit, as in 30d or 12h")
	}
	r.set = true
	return r.duration.Set(text)
}

// packetsSize is the value of --packets.
type packetsSize struct{ byteSize }

func (s *packetsSize) Set(text string) error { return s.setAtLeast(text, "16K") }

func (a *app) monitorCommand() *cobra.Command {
	run := monitorRun{rotate: time.Hour}
	c := &cobra.Command{
		Use:   "monitor [flags] -i NAME --dir DIR",
		Short: "Run for weeks, with rotated files and metrics",
		Long: `Writes fixes, findings, incidents, deliveries, spans and anomalies to folders in DIR, in a file for each period.
With --packets it keeps the signalling too, and every command then takes DIR as a capture.
In place of an interface it reads a pipe (-) or captures. SIGHUP reloads --keys and --config.
SIGTERM or Ctrl-C finishes the files and exits with 0.`,
		Example: `  locsniff monitor -i eth1 -k keys/ --dir /var/lib/locsniff --keep 30d --packets 50G --metrics 127.0.0.1:9464
  locsniff monitor -i eth1 -k keys/ --dir archive -f parquet --rotate 10m`,
		RunE: func(_ *cobra.Command, args []string) error {
			a.flags.stream = true
			if err := run.check(&a.flags); err != nil {
				return err
			}
			// Loading keys takes a while, and a SIGHUP meanwhile must not end the process.
			run.hangups = make(chan os.Signal, 1)
			signal.Notify(run.hangups, syscall.SIGHUP)
			return a.runJob(args, nil, run.watch)
		},
	}
	a.flags.addKeys(c)
	a.flags.addAudit(c)
	a.flags.directory.addTables(c)
	a.flags.addMemory(c)
	a.flags.addZone(c)
	c.Flags().StringVarP(&a.flags.iface, "interface", "i", "", "capture on interface `NAME`, or \"any\" (Linux)")
	c.Flags().Var((*duration)(&a.flags.duration), "duration", "stop after `D`, such as 90s or 2h")
	c.Flags().StringVarP(&a.flags.format, "format", "f", "", "the files' `FORMAT`: "+listFormats(monitorFormats)+" (default csv)")
	c.Flags().StringVar(&run.dir, "dir", "", "write the files in folder `DIR`")
	c.Flags().Var((*duration)(&run.rotate), "rotate", "begin new files every `D`, counted from midnight UTC")
	c.Flags().Var(&run.keep, "keep", "remove the monitor's own files once they are `D` old, such as 30d (default: never)")
	c.Flags().Var(&run.packets, "packets", "keep the signalling, and no voice, in at most `SIZE`, such as 50G; the oldest goes first")
	c.Flags().StringVar(&run.metrics, "metrics", "", "serve Prometheus metrics at http://`ADDR`/metrics, such as 127.0.0.1:9464")
	complete(c, "format", "csv", "jsonl", "parquet")
	return c
}

func (r *monitorRun) check(f *flags) (err error) {
	f.format = cmp.Or(f.format, string(export.CSV))
	r.format, err = f.chooseFormat(monitorFormats)
	switch {
	case err != nil:
		return err
	case r.dir == "":
		return usagef("monitor needs --dir, the folder for its files")
	case r.rotate < time.Second || r.rotate > 24*time.Hour || r.rotate%time.Second != 0:
		return usagef("--rotate takes whole seconds, from 1s to 24h")
	case r.keep.set && time.Duration(r.keep.duration) < r.rotate:
		return usagef("--keep %v is shorter than --rotate %v, the time that one file covers", time.Duration(r.keep.duration), r.rotate)
	}
	return nil
}

func (r *monitorRun) watch(j *job) error {
	j.endless, j.survivesHangup, j.style.Format = true, true, r.format
	j.style.NameFiles = j.style.NameFiles || r.packets.byteSize > 0
	var listener net.Listener
	if r.metrics != "" {
		var err error
		listener, err = net.Listen("tcp", r.metrics)
		if err != nil {
			return hint.With(fmt.Errorf("can't serve metrics: %w", err), "give --metrics a free port, as 127.0.0.1:9464")
		}
		defer listener.Close()
	}
	m, err := monitor.New(monitor.Options{
		Dir: r.dir, Style: j.style, Rotate: r.rotate, Keep: time.Duration(r.keep.duration), Live: j.flags.iface != "", Warn: j.report,
		Packets: int64(r.packets.byteSize),
	})
	if err != nil {
		return err
	}
	if listener != nil {
		stop := m.Serve(listener)
		defer stop()
		j.sayf("metrics at http://%s/metrics", listener.Addr())
	}

	reloader := reloader{job: j, monitor: m, keyFiles: j.store.Files(), newKeys: make(chan *keys.Store, 1)}
	ctx, stopReloading := context.WithCancel(context.Background())
	defer stopReloading()
	go reloader.run(ctx, r.hangups)

	options := j.options()
	options.Audit, options.NewKeys = j.flags.auditOptions(), reloader.newKeys
	m.Attach(&options)
	stopped, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(stopped, release)
	defer release()
	outcome, err := j.stream(options)
	incomplete := whatWasLost(m.Close(), m.LostPackets())
	if err != nil {
		return err
	}
	if outcome.Counts.Fixes == 0 {
		j.remarkf("no fixes: %s", whyNoFixes(outcome))
	}
	wasLive := j.flags.iface != "" || hasPipe(j.captures) && (stopped.Err() != nil || j.flags.duration > 0)
	switch {
	case incomplete == "":
	case wasLive:
		j.remarkf("%s could not be written", incomplete)
	default:
		j.closingRemarks(outcome)
		return hint.Withf(fmt.Errorf("%s could not be written", incomplete), "make room in %s, and run it again in an empty folder", r.dir)
	}
	return nil
}

// whatWasLost returns "" if nothing was.
func whatWasLost(rows int, packets bool) string {
	var lost []string
	if rows > 0 {
		lost = append(lost, export.Count(rows, "row", "rows"))
	}
	if packets {
		lost = append(lost, "some packets")
	}
	return strings.Join(lost, " and ")
}

// reloader reads the keys and configurations again at each SIGHUP, while the capture goes on.
type reloader struct {
	*job
	monitor *monitor.Monitor
	// keyFiles are the files of the keys in force.
	keyFiles []string
	newKeys  chan *keys.Store
}

func (r *reloader) run(ctx context.Context, hangups <-chan os.Signal) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
		}
		err := r.reload(ctx)
		r.monitor.Reloaded(err == nil)
		if err != nil {
			r.report(fmt.Errorf("not reloaded, so the old keys and configuration stay in force: %w", err))
		} else {
			r.sayf("reloaded the keys and configuration")
		}
	}
}

// reload changes nothing unless every file can be read.
func (r *reloader) reload(ctx context.Context) error {
	store, err := keys.Load(r.flags.encoding.keySources(r.flags.keyPaths())...)
	if err != nil {
		return err
	}
	for _, warning := range store.Warnings() {
		r.report(warning)
	}
	// In a folder, Load only warns of a file that has become empty or garbled, and its keys would be gone.
	files := store.Files()
	for _, path := range r.keyFiles {
		if _, err := os.Stat(path); err == nil && !slices.Contains(files, path) {
			return hint.With(fmt.Errorf("%s is no longer a key file", path), "mend it or remove it, and send SIGHUP again")
		}
	}
	given, err := r.flags.loadGiven(ctx, store)
	if err != nil {
		return err
	}
	select {
	case r.newKeys <- store:
	case <-ctx.Done():
	}
	r.keyFiles = files
	r.monitor.SetGiven(given)
	return nil
}
