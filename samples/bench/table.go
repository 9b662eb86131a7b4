package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// figure is read once the runs are over. It is NaN if it was not measured.
type figure func() float64

// target holds a figure to what it must reach, and to what is aimed at. Either may be nil.
type target struct {
	title     string
	figure    figure
	must, aim *bound
}

type bound struct {
	value float64
	upper bool
}

func atLeast(v float64) *bound { return &bound{v, false} }
func atMost(v float64) *bound  { return &bound{v, true} }

func (b *bound) judge(v float64) string {
	if b == nil {
		return ""
	}
	text, met := fmt.Sprintf("≥ %g", b.value), v >= b.value
	if b.upper {
		text, met = fmt.Sprintf("≤ %g", b.value), v <= b.value
	}
	switch {
	case math.IsNaN(v):
		return text
	case met:
		return text + ": met"
	}
	return text + ": **missed**"
}

func ratio(a, b figure) figure { return func() float64 { return a() / b() } }

// timeRatio compares best runs, since a busy machine only ever adds time.
func timeRatio(a, b *command) figure {
	best := func(c *command) figure { return func() float64 { s, _ := c.seconds(); return s } }
	return ratio(best(a), best(b))
}

func (c *command) seconds() (best, median float64) {
	if len(c.usages) == 0 {
		return math.NaN(), math.NaN()
	}
	var s []float64
	for _, u := range c.usages {
		s = append(s, u.Wall.Seconds())
	}
	slices.Sort(s)
	return s[0], (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}

// cpuSeconds is the least of the runs.
func (c *command) cpuSeconds() float64 {
	least := math.Inf(1)
	for _, u := range c.usages {
		least = min(least, u.CPU.Seconds())
	}
	return least
}

// peakMiB is the worst of the runs.
func (c *command) peakMiB() float64 {
	var peak int64
	for _, u := range c.usages {
		peak = max(peak, u.PeakBytes)
	}
	if peak == 0 {
		return math.NaN()
	}
	return float64(peak) / (1 << 20)
}

func (b *bench) printTables() {
	var runs, targets [][]string
	for _, c := range b.results {
		if len(c.usages) == 0 {
			continue
		}
		rows := ""
		if c.count != nil {
			rows = strconv.Itoa(c.rows)
		}
		best, median := c.seconds()
		runs = append(runs, []string{
			c.load.name, number(float64(c.load.Bytes)/1e6, 1), "`" + c.title + "`", rows,
			strconv.Itoa(len(c.usages)), number(best, 3), number(median, 3), number(c.cpuSeconds(), 3), number(c.peakMiB(), 0),
		})
	}
	for _, t := range b.targets {
		v := t.figure()
		targets = append(targets, []string{t.title, number(v, 2), t.must.judge(v), t.aim.judge(v)})
	}
	b.printTable([]string{"Load", "MB", "Command", "Rows", "Runs", "Best s", "Median s", "CPU s", "Peak MiB"}, runs)
	b.printTable([]string{"Figure (times are of the best runs)", "Measured", "Must reach", "Aim"}, targets)
}

func number(v float64, decimals int) string {
	if math.IsNaN(v) {
		return "not measured"
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}

func (b *bench) printTable(header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	for _, row := range slices.Concat([][]string{header, slices.Repeat([]string{"---"}, len(header))}, rows) {
		fmt.Fprintf(b.out, "| %s |\n", strings.Join(row, " | "))
	}
	fmt.Fprintln(b.out)
}
