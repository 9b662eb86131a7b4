package merge

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"locsniff/capture/internal/input"
)

func TestTaps(t *testing.T) {
	type files = map[string][]float64
	for name, c := range map[string]struct {
		files files
		taps  map[string]input.Tap
		holes []string
	}{
		"a ring with a hole": {
			files{"r_1": every(1, 0, 10), "r_2": every(1, 10, 20), "r_4": every(1, 30, 40)},
			map[string]input.Tap{"r_1": 0, "r_2": 0, "r_4": 0}, []string{"0 19-30 0"},
		},
		"other names that follow one another": {
			files{"first": every(1, 0, 10), "second": every(1, 13, 20)},
			map[string]input.Tap{"first": 0, "second": 0}, []string{"0 9-13 0"},
		},
		"files that overlap": {
			files{"a": every(1, 0, 10), "b": every(1, 5, 30)}, map[string]input.Tap{"a": 0, "b": 1}, nil,
		},
		"two rings that turn together, one with a hole": {
			files{"site1_1": every(1, 0, 10), "site2_1": every(1, 0.5, 10), "site2_2": every(1, 10.25, 30), "site1_3": every(1, 20, 30)},
			map[string]input.Tap{"site1_1": 0, "site1_3": 0, "site2_1": 1, "site2_2": 1}, []string{"0 9-20 0"},
		},
		"a second tap starts in the hole of a ring": {
			files{"r_1": every(1, 0, 10), "core": every(1, 15, 40), "r_3": every(1, 20, 30)},
			map[string]input.Tap{"r_1": 0, "r_3": 0, "core": 1}, []string{"0 9-20 0"},
		},
		"two short captures beside a long one": {
			files{"long": every(1, 0, 60), "north": every(1, 5, 10), "south": every(1, 30, 40)},
			map[string]input.Tap{"long": 0, "north": 1, "south": 2}, nil,
		},
		"a ring that turns with a packet in another queue": {
			files{"r_1": {0, 1, 2.002}, "r_2": {2, 3, 4}}, map[string]input.Tap{"r_1": 0, "r_2": 0}, nil,
		},
	} {
		contents := map[string][]byte{}
		for file, times := range c.files {
			contents[file] = pcap(t, times)
		}
		r := read(t, Config{Paths: []string{folder(t, contents)}})
		same(t, name, r.taps(), c.taps)
		same(t, name, r.losses, c.holes)
	}
}

func TestPulses(t *testing.T) {
	content := pcap(t, []float64{1, 1.125, 1.25, 1.375, 9, 9.125})
	for _, cfg := range []Config{inMemory(content), piped(content)} {
		var got []string
		for _, p := range read(t, cfg).pulses {
			got = append(got, fmt.Sprint(p.Number, sinceEpoch(p.Time), sinceEpoch(max(p.Previous, epoch))))
		}
		same(t, "frame, time and previous", got, []string{"1 1 0", "3 1.25 1.125", "5 9 1.375", "6 9.125 9.125"})
	}
}

func TestDropCounts(t *testing.T) {
	atEnd := newNgFile(t, 1).packets(0, 1, every(1, 1, 4)).statistics(5, 7).bytes()
	r := read(t, inMemory(atEnd))
	same(t, "at the end", r.losses, []string{"0 ?-5 7"})
	same(t, "at the end", r.events, []string{"loss after 3"})

	between := newNgFile(t, 1).packets(0, 1, every(1, 1, 3)).statistics(2.5, 0).packets(0, 1, every(1, 3, 5)).statistics(4.5, 2)
	r = read(t, inMemory(between.packets(0, 1, every(1, 5, 7)).statistics(7, 2).bytes()))
	same(t, "between two blocks", r.losses, []string{"0 2.5-4.5 2"})
	same(t, "between two blocks", r.events, []string{"loss after 4"})

	large := newNgFile(t, 1).packets(0, 2000, every(1, 1, surveyBudget/2000)).statistics(1e4, 7).bytes()
	for _, content := range [][]byte{atEnd, gzipped(t, atEnd), large} {
		cfg := inMemory(content)
		cfg.Follow = true
		r = read(t, cfg)
		same(t, "streamed", r.losses, []string{"0 ?-1 7"})
		same(t, "streamed", r.events, []string{"loss after 0"})
	}
}

func TestSecretsAfterThePackets(t *testing.T) {
	small := newNgFile(t, 1).packets(0, 1, every(1, 0, 300)).secrets("keys").packets(0, 1, every(1, 300, 400)).bytes()
	large := newNgFile(t, 1).packets(0, 2000, every(1, 0, surveyBudget/2000)).secrets("keys").statistics(1e4, 0).bytes()
	for _, content := range [][]byte{small, gzipped(t, small), large} {
		same(t, "key logs", read(t, inMemory(content)).events, []string{"keys after 0"})
	}
	same(t, "on a pipe", read(t, piped(small)).events, []string{"keys after 300"})
}

func TestACaptureNamedTwiceIsReadOnce(t *testing.T) {
	dir := folder(t, map[string][]byte{"a.pcap": pcap(t, every(1, 0, 3)), "twin.pcap": pcap(t, every(1, 0, 3))})
	t.Chdir(dir)
	paths := []string{"a.pcap", "./a.pcap", filepath.Join(dir, "a.pcap"), dir}
	must(t, os.Link("a.pcap", "hard"))
	if os.Symlink("a.pcap", "soft") == nil { // Windows needs a privilege for it
		paths = append(paths, "soft")
	}
	r := read(t, Config{Paths: paths})
	same(t, "files", r.names, []string{"a.pcap", filepath.Join(dir, "twin.pcap")})
	same(t, "packets", len(r.packets), 6)
}

func TestReaders(t *testing.T) {
	r := read(t, Config{Readers: []Reader{
		{"north", bytes.NewReader(pcap(t, every(2, 0, 6)))},
		{"south", io.MultiReader(bytes.NewReader(gzipped(t, pcap(t, every(2, 1, 6)))))},
		{"north", bytes.NewReader(pcap(t, []float64{2.5}))},
	}})
	same(t, "times", r.times(), []float64{0, 1, 2, 2.5, 3, 4, 5})
	same(t, "taps", r.taps(), map[string]input.Tap{"north": 0, "south": 1, "north (2)": 2})
}
