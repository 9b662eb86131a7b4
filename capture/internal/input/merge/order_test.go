package merge

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"locsniff/capture/internal/input"
)

const day = 86400

func TestStrayTimeStamps(t *testing.T) {
	before, after := every(10, 0, 50), every(10, 50, 100)
	for name, c := range map[string]struct {
		times [][]float64
		want  []float64
	}{
		"a month ahead":       {[][]float64{before, {30 * day}, after}, slices.Concat(before, []float64{40}, after)},
		"five minutes ahead":  {[][]float64{before, {340}, after}, slices.Concat(before, []float64{40}, after)},
		"years back":          {[][]float64{before, {-9000 * day}, after}, slices.Concat(before, []float64{40}, after)},
		"three in a row":      {[][]float64{before, {day, day + 1, -day}, after}, slices.Concat(before, []float64{40, 40, 40}, after)},
		"before a silence":    {[][]float64{before, {day}, {900, 901}}, slices.Concat(before, []float64{40, 900, 901})},
		"the first, ahead":    {[][]float64{{3600}, before}, slices.Concat([]float64{0}, before)},
		"the first two, back": {[][]float64{{-day, -day}, before}, slices.Concat([]float64{0, 0}, before)},
		"the second":          {[][]float64{{0, day}, after}, slices.Concat([]float64{0, 0}, after)},
		"the last":            {[][]float64{before, {day}}, slices.Concat(before, []float64{40})},
	} {
		content := pcap(t, c.times...)
		for _, cfg := range []Config{inMemory(content), piped(content)} {
			r := read(t, cfg)
			same(t, name, r.times(), c.want)
			same(t, name, r.anomalies(), []string{"stray-time-stamp"})
			same(t, name, r.losses, nil)
			same(t, name+", the last pulse", sinceEpoch(r.pulses[len(r.pulses)-1].Time), c.want[len(c.want)-1])
		}
	}
}

func TestLongSilencesAreReal(t *testing.T) {
	times := []float64{0, 7200, 7201, 7202, 9000, 20000, 20001, 30000}
	r := read(t, inMemory(pcap(t, times)))
	same(t, "times", r.times(), times)
	same(t, "anomalies", r.anomalies(), nil)
}

// wantSorted also checks that each packet kept its number and its bytes.
func (r *recorder) wantSorted(t *testing.T, name string, written []float64) {
	t.Helper()
	same(t, name, r.times(), slices.Sorted(slices.Values(written)))
	for _, p := range r.packets {
		same(t, name+", frame", string(p.Data), fmt.Sprint(written[p.Number-1]))
	}
}

func TestJoinedFilesArePutInOrder(t *testing.T) {
	ring := func(numbers ...float64) (times []float64) {
		for _, n := range numbers {
			times = append(times, every(10, n*100, n*100+100)...)
		}
		return times
	}
	for name, c := range map[string]struct {
		times []float64
		taps  int
		holes []string
	}{
		"1 3 2":             {ring(1, 3, 2), 1, nil},
		"2 1 3":             {ring(2, 1, 3), 1, nil},
		"1 3 2 4":           {ring(1, 3, 2, 4), 1, nil},
		"backwards":         {ring(5, 4, 3, 2, 1), 1, nil},
		"by name":           {ring(1, 10, 11, 12, 2, 3, 4, 5, 6, 7, 8, 9), 1, nil},
		"one is missing":    {ring(1, 4, 2), 1, []string{"0 290-400 0"}},
		"two taps":          {slices.Concat(every(10, 0, 300), every(10, 1, 300)), 2, nil},
		"two swapped":       {[]float64{0, 10, 20, 40, 30, 50, 60}, 1, nil},
		"one far too late":  {slices.Concat(every(10, 0, 20), every(10, 30, 300), []float64{20}, every(10, 300, 330)), 1, nil},
		"one far too early": {slices.Concat(every(10, 0, 50), []float64{200}, every(10, 50, 200), every(10, 210, 300)), 1, nil},
	} {
		for _, content := range [][]byte{pcap(t, c.times), gzipped(t, pcap(t, c.times))} {
			r := read(t, inMemory(content))
			r.wantSorted(t, name, c.times)
			same(t, name, r.losses, c.holes)
			same(t, name, r.log.Entries()[len(c.holes)].Kind.Name, "time-order-restored")
			same(t, name+", taps", int(slices.MaxFunc(r.packets, func(a, b input.Packet) int { return int(a.Tap) - int(b.Tap) }).Tap)+1, c.taps)
		}
	}
}

func TestALargeFileIsSampled(t *testing.T) {
	const size, each = 2000, surveyBudget / 2000 / 2
	times := slices.Concat(every(1, 0, each), every(1, 2*each, 3*each), every(1, each, 2*each))
	read(t, inMemory(pcapOf(t, size, times))).wantSorted(t, "pcap", times)
	read(t, inMemory(newNgFile(t, 1).packets(0, size, times).bytes())).wantSorted(t, "pcapng", times)
}

func TestInterfacesThatTakeTurns(t *testing.T) {
	for _, block := range []float64{1, 20} {
		f := newNgFile(t, 2)
		var times []float64
		for _, start := range every(block, 0, 10*block) {
			for iface := range 2 {
				turn := every(0.25, start+0.125*float64(iface), start+block)
				f.packets(iface, 1, turn)
				times = append(times, turn...)
			}
		}
		configs := []Config{inMemory(f.bytes())}
		if block < usualWindow.Seconds() {
			configs = append(configs, piped(f.bytes()))
		}
		for _, cfg := range configs {
			r := read(t, cfg)
			r.wantSorted(t, fmt.Sprint("blocks of ", block), times)
			same(t, "losses", r.losses, nil)
		}
	}
}

func TestAnyShuffleOfAFileIsSortedOrNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		pieces := slices.Collect(slices.Chunk(every(0.5, 0, 60), 1+random.IntN(50)))
		random.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
		times := slices.Concat(pieces...)
		r := read(t, inMemory(pcap(t, times)))
		same(t, "every packet once", slices.Sorted(slices.Values(r.times())), every(0.5, 0, 60))
		same(t, "named", slices.Contains(r.anomalies(), "time-order"), !slices.IsSorted(r.times()))
	}
}

func TestDisorderThatCannotBeMendedIsLoss(t *testing.T) {
	stepped := slices.Concat(every(10, 0, 200), every(10, 165, 300))
	r := read(t, inMemory(pcap(t, stepped)))
	same(t, "a clock that is set back keeps the file's order", r.times(), stepped)
	same(t, "losses", r.losses, []string{"0 165-190 0", "0 175-190 0", "0 185-190 0"})
	same(t, "anomalies", r.anomalies(), []string{"time-order"})

	r = read(t, piped(pcap(t, every(10, 0, 50), every(10, 70, 90), every(10, 50, 70))))
	same(t, "joined files on a pipe", r.losses, []string{"0 50-80 0", "0 60-80 0"})

	r = read(t, inMemory(pcap(t, every(1, -day, 5-day), every(1, 0, 5))))
	same(t, "a clock that is set ahead", r.losses, []string{"0 -86396-0 0"})
	same(t, "anomalies", r.anomalies(), []string{"time-jump"})
}

func TestASilentPipeHoldsNothingBack(t *testing.T) {
	in, out := io.Pipe()
	defer in.Close()
	content := newNgFile(t, 2).packets(0, 1, []float64{0, 0.5, 100}).bytes()
	go func() { _, _ = out.Write(content) }()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	r := &recorder{}
	r.onPacket = func() {
		if len(r.packets) == 3 {
			cancel()
		}
	}
	_, err := Read(ctx, Config{Paths: []string{"-"}, Stdin: in, Follow: true}, r)
	must(t, err)
	same(t, "why it ended", ctx.Err(), context.Canceled)
}
