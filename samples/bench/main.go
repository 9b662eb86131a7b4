// Bench makes loads with the simulator, runs locsniff and its peers on them, checks the row
// counts, and prints the median times, their ratios and the peak memory as Markdown.
//
//	go run ./samples/bench [-h]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"

	"locsniff/samples/internal/product"
	"locsniff/samples/internal/program"
)

func main() { program.Main("bench", run) }

// First arguments with which the program runs itself.
const (
	roleLauncher = "internal-launch"
	roleSitter   = "internal-sit"
	roleLive     = "internal-live"
)

// bench is one run of the benchmark.
type bench struct {
	binary, dir      string
	suites           []string
	scale            float64
	rates            rates
	runs, tsharkRuns int
	writeOnly        bool
	out, log         io.Writer
}

func run(ctx context.Context, args []string, out, log io.Writer) error {
	if len(args) > 1 && args[0] == roleLauncher {
		return launch(args[1], args[2:], out, log)
	}
	if len(args) > 3 && args[0] == roleSitter {
		return sit(args[2:], out)
	}
	inNamespace := len(args) > 0 && args[0] == roleLive
	if inNamespace {
		args = args[1:]
	}
	b := &bench{out: out, log: log}
	if err := b.parse(args); err != nil {
		return err
	}
	if inNamespace {
		return b.liveSteps(ctx)
	}
	if b.dir == "" {
		dir, err := os.MkdirTemp("", "locsniff-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		b.dir = dir
	}
	if err := os.MkdirAll(b.dir, 0o755); err != nil {
		return err
	}
	return b.measure(ctx)
}

func (b *bench) parse(args []string) error {
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.SetOutput(b.log)
	names := flags.String("loads", "dense,media", "what to run: all, or a `list` from "+strings.Join(suiteNames(), ", "))
	flags.StringVar(&b.binary, "binary", "", "the locsniff `file` to measure (default: build it)")
	flags.StringVar(&b.dir, "dir", "", "keep the loads in this `folder`, and reuse them (default: a temporary one)")
	flags.Float64Var(&b.scale, "scale", 1, "shrink every load and rate to this `fraction`")
	flags.IntVar(&b.runs, "runs", 5, "how many `times` to run locsniff and tcpdump")
	flags.IntVar(&b.tsharkRuns, "tshark", 3, "how many `times` to run tshark; 0 skips it")
	b.rates = rates{1000, 2000, 5000, 10_000, 15_000, 20_000, 30_000, 40_000, 50_000}
	flags.Var(&b.rates, "rates", "the `list` of reports a second that live tries")
	flags.BoolVar(&b.writeOnly, "write", false, "only write the loads into -dir")
	if err := flags.Parse(args); err != nil {
		return err
	}
	b.suites = strings.Split(strings.ReplaceAll(*names, " ", ""), ",")
	if *names == "all" {
		b.suites = suiteNames()
	}
	for _, name := range b.suites {
		if !slices.Contains(suiteNames(), name) {
			return fmt.Errorf("there is no load %q: choose from %s", name, strings.Join(suiteNames(), ", "))
		}
	}
	switch {
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q: choose loads with -loads", flags.Arg(0))
	case !(b.scale > 0 && b.scale <= 1):
		return errors.New("-scale must be above 0 and at most 1")
	case b.runs < 1 || b.tsharkRuns < 0:
		return errors.New("-runs must be 1 or more, and -tshark 0 or more")
	case b.writeOnly && b.dir == "":
		return errors.New("-write needs -dir, the folder to keep the loads in")
	}
	return nil
}

func suiteNames() []string { return append(slices.Sorted(maps.Keys(suites)), liveSuite) }

func (b *bench) measure(ctx context.Context) (err error) {
	if b.binary == "" {
		b.say("building locsniff")
		b.binary, err = product.Build(ctx, b.dir, "CGO_ENABLED=0") // as it is released
	} else {
		b.binary, err = exec.LookPath(b.binary)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "%s/%s, %d cores, scale %g.\n\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), b.scale)
	for _, name := range b.suites {
		failure := b.runNamed(ctx, name)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if failure != nil { // the other loads can still be measured
			fmt.Fprintf(b.out, "The load %s **failed**.\n\n", name)
			err = errors.Join(err, failure)
		}
	}
	return err
}

func (b *bench) runNamed(ctx context.Context, name string) error {
	if name != liveSuite {
		return b.runSuite(ctx, suites[name])
	}
	if b.writeOnly {
		return nil
	}
	err := b.live(ctx)
	if errors.Is(err, errNoNamespace) {
		fmt.Fprintf(b.out, "Live capture was skipped: %v.\n", err)
		return nil
	}
	return err
}

// say reports progress.
func (b *bench) say(format string, args ...any) { fmt.Fprintf(b.log, "bench: "+format+"\n", args...) }
