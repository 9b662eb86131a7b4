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

// target holds a figure to what it must reach. With a nil bound the figure is only shown.
type target struct {
	title  string
	figure figure
	must   *bound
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

func timeRatio(a, b *command) figure { return ratio(a.seconds, b.seconds) }

func memoryRatio(a, b *command) figure { return ratio(a.peakMiB, b.peakMiB) }

// messageTimeRatio compares the time that two commands take for each SIP request of their loads.
func messageTimeRatio(a, b *command) figure {
	return func() float64 { return timeRatio(a, b)() * float64(b.load.SIPRequests) / float64(a.load.SIPRequests) }
}

// median is the middle of what the runs used, or NaN if there was no run.
func (c *command) median(of func(usage) float64) float64 {
	if len(c.usages) == 0 {
		return math.NaN()
	}
	var s []float64
	for _, u := range c.usages {
		s = append(s, of(u))
	}
	slices.Sort(s)
	return (s[(len(s)-1)/2] + s[len(s)/2]) / 2
}

func (c *command) seconds() float64 {
	return c.median(func(u usage) float64 { return u.Wall.Seconds() })
}

func (c *command) cpuSeconds() float64 {
	return c.median(func(u usage) float64 { return u.CPU.Seconds() })
}

func (c *command) peakMiB() float64 {
	peak := c.median(func(u usage) float64 { return float64(u.PeakBytes) / (1 << 20) })
	if peak == 0 {
		return math.NaN() // the system doesn't say
	}
	return peak
}

func (b *bench) printTables(commands []*command, targets []target) {
	var runs, figures [][]string
	for _, c := range commands {
		if len(c.usages) == 0 {
			continue
		}
		rows := ""
		if c.count != nil {
			rows = strconv.Itoa(c.rows)
		}
		runs = append(runs, []string{
			c.load.name, number(float64(diskSize(c.load.capture))/1e6, 1), "`" + c.title + "`", rows,
			strconv.Itoa(len(c.usages)), number(c.seconds(), 3), number(c.cpuSeconds(), 3), number(c.peakMiB(), 0),
		})
	}
	for _, t := range targets {
		v := t.figure()
		figures = append(figures, []string{t.title, number(v, 2), t.must.judge(v)})
	}
	b.printTable([]string{"Load", "MB", "Command", "Rows", "Runs", "Median s", "Median CPU s", "Median peak MiB"}, runs)
	b.printTable([]string{"Figure, from medians", "Measured", "Target"}, figures)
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
