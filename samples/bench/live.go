package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"locsniff/internal/test/netns"
	"locsniff/samples/internal/scenario"
)

const liveSuite = "live"

var errNoNamespace = errors.New("it needs a network namespace of its own")

// rates are the steps of the live measurement, in reports a second. Each report has a response.
type rates []int

// maxRate bounds the memory that a step's traffic takes, to about 700 MB.
const maxRate = 100_000

func (r *rates) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(*r)), "[]"), " ", ",")
}

func (r *rates) Set(list string) error {
	*r = nil
	for text := range strings.SplitSeq(list, ",") {
		rate, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || rate < 1 || rate > maxRate {
			return fmt.Errorf("each rate must be a whole number from 1 to %d", maxRate)
		}
		*r = append(*r, rate)
	}
	slices.Sort(*r)
	return nil
}

const (
	stepSeconds = 2
	// settle is the time within which live capture promises a row.
	settle      = time.Second
	stepTimeout = time.Minute
)

// step is the outcome of sending at one rate.
type step struct {
	rate                int // as achieved
	sent, rows, dropped int
}

// live runs liveSteps in a new network namespace, where nothing else can hear or be heard.
func (b *bench) live(ctx context.Context) error {
	cmd, err := self(ctx, roleLive, "-binary", b.binary, "-dir", b.dir, "-scale", fmt.Sprint(b.scale), "-rates", b.rates.String())
	if err != nil {
		return err
	}
	cmd.Stdout, cmd.Stderr = b.out, b.log
	if err := netns.Start(cmd); err != nil {
		return fmt.Errorf("%w: %w", errNoNamespace, err)
	}
	if err := cmd.Wait(); err != nil {
		return fmt.Errorf("live capture: %w", err)
	}
	return nil
}

// liveSteps raises the rate until something is lost, or the sender can go no faster.
func (b *bench) liveSteps(ctx context.Context) error {
	if err := netns.RaiseLoopback(); errors.Is(err, netns.ErrNotNew) {
		return fmt.Errorf("%w: use -loads live", err)
	} else if err != nil {
		return err
	}
	var table [][]string
	held, limit := 0, "the highest rate tried"
	for _, rate := range b.rates {
		rate = b.scaled(rate)
		b.say("live: %d reports a second", rate)
		s, err := b.liveStep(ctx, rate)
		if err != nil {
			return err
		}
		table = append(table, []string{strconv.Itoa(s.rate), strconv.Itoa(s.sent), strconv.Itoa(s.rows), strconv.Itoa(s.dropped)})
		if s.dropped > 0 {
			limit = "the next step dropped packets"
			break
		}
		if s.rows != s.sent {
			return fmt.Errorf("at %d reports a second, %d reports gave %d whole rows, yet no drop was reported", s.rate, s.sent, s.rows)
		}
		held = max(held, s.rate)
		if s.rate < rate*9/10 {
			limit = "the sender could go no faster"
			break
		}
	}
	b.printTable([]string{"Live, reports/s", "Sent", "Rows", "Dropped by the kernel"}, table)
	fmt.Fprintf(b.out, "Held on loopback for %d s with no loss: %d reports a second (%s).\n", stepSeconds, held, limit)
	return nil
}

var droppedPattern = regexp.MustCompile(`(\d[\d,]*) dropped by the kernel`)

func (b *bench) liveStep(ctx context.Context, rate int) (step, error) {
	traffic, truth, err := simulateDatagrams(scenario.Fleet{Users: b.scaled(1000), Reports: rate * stepSeconds})
	if err != nil {
		return step{}, err
	}
	keys, output := filepath.Join(b.dir, "live.keys.csv"), filepath.Join(b.dir, "live.csv")
	defer os.Remove(keys)
	defer os.Remove(output)
	if err := writeKeys(keys, truth); err != nil {
		return step{}, err
	}
	s := step{sent: len(truth.Fixes)}
	summary, err := b.listen(ctx, keys, output, func() error {
		took, err := traffic.send(stepSeconds * time.Second)
		s.rate = int(float64(s.sent)/took.Seconds() + 0.5)
		time.Sleep(settle)
		return err
	})
	if err != nil {
		return s, fmt.Errorf("%w\n%s", err, summary)
	}
	match := droppedPattern.FindStringSubmatch(summary)
	if match == nil {
		return s, fmt.Errorf("locsniff's summary has no drop count:\n%s", summary)
	}
	if s.dropped, err = strconv.Atoi(strings.ReplaceAll(match[1], ",", "")); err != nil {
		return s, err
	}
	s.rows, err = countFile(output, countFixes)
	return s, err
}

// listen has locsniff capture while send runs, then interrupts it and returns its stderr.
func (b *bench) listen(ctx context.Context, keys, output string, send func() error) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	f, err := os.Create(output)
	if err != nil {
		return "", err
	}
	defer f.Close()
	cmd := exec.CommandContext(ctx, b.binary, "timeline", "-i", "lo", "-f", "csv", "--keys", keys)
	cmd.Stdout = f
	pipe, err := cmd.StderrPipe()
	if err != nil {
		return "", err
	}
	if err := cmd.Start(); err != nil {
		return "", err
	}
	var stderr strings.Builder
	lines := bufio.NewReader(io.TeeReader(pipe, &stderr))
	for line := ""; !strings.HasPrefix(line, "locsniff: listening on"); {
		if line, err = lines.ReadString('\n'); err != nil {
			return stderr.String(), errors.Join(errors.New("locsniff never began to listen"), cmd.Wait())
		}
	}
	sent := make(chan error)
	go func() { sent <- errors.Join(send(), cmd.Process.Signal(os.Interrupt)) }()
	_, err = io.Copy(io.Discard, lines)
	return stderr.String(), errors.Join(err, <-sent, cmd.Wait())
}
