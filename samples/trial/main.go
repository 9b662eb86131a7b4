// Trial plays random mixes of field conditions, runs locsniff on each, and prints how often it was
// right. It exits 1 if a target is missed.
//
//	go run ./samples/trial                      1,000 user-hours
//	go run ./samples/trial -only 17 -keep DIR   one mix, with each failure and its files
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"locsniff/samples/internal/field"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/program"
)

func main() { program.Main("trial", run) }

type trial struct {
	binary, keep   string
	seed, only     uint64
	hours          float64
	examples, jobs int
	stream, all    bool
	out            io.Writer
	field.Tally
}

func run(ctx context.Context, args []string, out, log io.Writer) error {
	t := &trial{out: out}
	flags := flag.NewFlagSet("trial", flag.ContinueOnError)
	flags.SetOutput(log)
	flags.StringVar(&t.binary, "binary", "", "the locsniff `file` to try (default: build it)")
	flags.Uint64Var(&t.seed, "seed", 1, "the `seed` of the first mix; each further mix has the next")
	flags.Float64Var(&t.hours, "hours", 1000, "how many `user-hours` to play")
	flags.Uint64Var(&t.only, "only", 0, "play only the mix of this `seed`, and print its conditions and failures")
	flags.IntVar(&t.examples, "examples", 0, "print so `many` failures of each kind in full, the longest first (default 3 with -only)")
	flags.StringVar(&t.keep, "keep", "", "keep the files of each mix that fails, or of -only, in this `folder`, and print how to explain each example")
	flags.IntVar(&t.jobs, "jobs", runtime.NumCPU(), "how `many` mixes to play at once")
	flags.BoolVar(&t.all, "all", false, "also list the failures of the measures that have no target")
	flags.BoolVar(&t.stream, "stream", false, "also compare the findings with those of --stream")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q: choose a mix with -only", flags.Arg(0))
	}
	scratch, err := os.MkdirTemp("", "locsniff-trial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	if t.binary == "" {
		t.binary, err = product.Build(ctx, scratch)
		if err != nil {
			return err
		}
	}
	if t.only != 0 {
		t.examples = cmp.Or(t.examples, 3)
		err = t.play(ctx, field.Draw(t.only), scratch, &t.Tally)
		t.printFailures()
		return err
	}
	if err := t.playAll(ctx, scratch); err != nil {
		return err
	}
	t.printFailures()
	fmt.Fprint(out, t.Table())
	if len(t.Missed()) > 0 {
		return errors.New("a target was missed; -only SEED shows a mix's failures")
	}
	return nil
}

// playAll adds the tallies up in the order of their seeds, so that the output is the same on every run.
func (t *trial) playAll(ctx context.Context, scratch string) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(max(1, t.jobs))
	var tallies []*field.Tally
	for seed, hours := t.seed, 0.0; hours < t.hours && running.Err() == nil; seed++ {
		mix, tally := field.Draw(seed), &field.Tally{}
		hours += mix.UserHours()
		tallies = append(tallies, tally)
		group.Go(func() error {
			if err := t.play(running, mix, scratch, tally); err != nil {
				return fmt.Errorf("seed %d: %w", seed, err)
			}
			return nil
		})
	}
	if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
		return err
	}
	for _, tally := range tallies {
		t.Add(tally)
	}
	return nil
}

func (t *trial) play(ctx context.Context, mix *field.Mix, scratch string, tally *field.Tally) error {
	dir := filepath.Join(cmp.Or(t.keep, scratch), fmt.Sprint("seed-", mix.Seed))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	played, err := mix.PlayInto(dir)
	if err != nil {
		return err
	}
	if t.only != 0 {
		fmt.Fprintln(t.out, played.Mix)
	}
	if t.only != 0 && t.keep != "" {
		fmt.Fprintf(t.out, "locsniff %s\n\n", strings.Join(played.Arguments("audit"), " "))
	}
	err = played.Score(ctx, t.binary, t.stream, tally)
	if err != nil || t.keep != "" && (t.only != 0 || slices.ContainsFunc(tally.Failures, t.lists)) {
		return err
	}
	return played.Remove()
}

func (t *trial) lists(f field.Failure) bool { return t.all || f.HasTarget() }

// printFailures groups the failures by measure and kind, with the commonest kind first.
func (t *trial) printFailures() {
	type sort struct {
		measure field.Measure
		kind    string
	}
	groups := map[sort][]field.Failure{}
	for _, f := range t.Failures {
		if t.lists(f) {
			groups[sort{f.Measure, f.Kind}] = append(groups[sort{f.Measure, f.Kind}], f)
		}
	}
	order := slices.SortedFunc(maps.Keys(groups), func(a, b sort) int {
		return cmp.Or(cmp.Compare(a.measure, b.measure), cases(groups[b])-cases(groups[a]), cmp.Compare(a.kind, b.kind))
	})
	for i, s := range order {
		if i == 0 || s.measure != order[i-1].measure {
			fmt.Fprintf(t.out, "Failed: %s\n", s.measure)
		}
		t.printGroup(groups[s])
	}
	if len(order) > 0 {
		fmt.Fprintln(t.out)
	}
}

func cases(failures []field.Failure) (n int) {
	for _, f := range failures {
		n += f.Cases
	}
	return n
}

func (t *trial) printGroup(all []field.Failure) {
	const mostSeeds = 8
	firsts := slices.CompactFunc(slices.Clone(all), func(a, b field.Failure) bool { return a.Seed == b.Seed })
	var seeds []uint64
	for _, f := range firsts[:min(len(firsts), mostSeeds)] {
		seeds = append(seeds, f.Seed)
	}
	fmt.Fprintf(t.out, "%6d  %s, in %d mixes: seeds %v\n", cases(all), all[0].Kind, len(firsts), seeds)
	slices.SortStableFunc(all, func(a, b field.Failure) int { return b.Cases - a.Cases })
	for _, f := range all[:max(0, min(len(all), t.examples))] {
		fmt.Fprintf(t.out, "        seed %d: %s\n", f.Seed, strings.ReplaceAll(f.Detail, "\n", "\n          "))
		if t.keep != "" && f.Explain != nil {
			fmt.Fprintf(t.out, "          locsniff %s\n", strings.Join(f.Explain, " "))
		}
	}
}
