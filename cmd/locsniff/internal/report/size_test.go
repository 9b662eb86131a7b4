package report

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/basemap"
	"locsniff/cmd/locsniff/internal/explain"
)

// tangle is a map whose random lines pack badly. It has as many of each class.
func tangle(lines int) *basemap.Map {
	m, random := &basemap.Map{}, rand.New(rand.NewPCG(3, 4))
	for i := range lines {
		line := orb.LineString{{random.Float64() / 2, random.Float64() / 2}}
		for range 9 {
			last := line[len(line)-1]
			line = append(line, orb.Point{last[0] + random.NormFloat64()/2000, last[1] + random.NormFloat64()/2000})
		}
		m.Features = append(m.Features, basemap.Feature{Class: []basemap.Class{basemap.Highway, basemap.Street, basemap.Path}[3*i/lines], Lines: []orb.LineString{line}})
	}
	return m
}

func TestBasemapIsThinnedUntilItFits(t *testing.T) {
	bare := len(render(t, &Data{}))
	for limit, want := range map[int][]string{
		40_000: nil, 25_000: {"paths and service roads"}, 5_000: {"paths and service roads", "side streets", "fine detail"},
	} {
		m := tangle(300)
		packed, err := fitBasemap(m, limit)
		if err != nil {
			t.Fatal(err)
		}
		if added := len(render(t, &Data{Basemap: packed})) - bare; added > limit || m.Empty() || !slices.Equal(packed.LeftOut, want) {
			t.Errorf("limit %d: adds %d bytes in %d features, without %q", limit, added, len(m.Features), packed.LeftOut)
		}
	}
}

func TestEpisodesAreBoundedAndFair(t *testing.T) {
	d := fleet(4, 4, leeds)
	last := d.Findings[1]
	d.Findings = append(slices.Repeat(d.Findings[:1], 2*maxEpisodes), last)
	told := map[audit.HandsetService]int{}
	d.Explain = func(f audit.Finding) explain.Episode {
		told[f.HandsetService]++
		return tell(f)
	}
	newDocument(d)
	if told[d.Findings[0].HandsetService] != maxEpisodes-1 || told[last.HandsetService] != 1 {
		t.Errorf("told %v", told)
	}
}

func TestTrueTrackIsThinnedAndEndsWithTheFixes(t *testing.T) {
	d := withDrive(t, fleet(1, 20, leeds))
	truth := newDocument(d).Tables["truth"]
	times := column(truth, "time")
	// The fixes span 840 s, and the log has ten points in each.
	if truth.Rows != 841 || times[len(times)-1] > d.Fixes[19].Time.UnixMicro() || slices.Index(column(truth, "joined")[1:], 0) >= 0 {
		t.Errorf("%d points until %d", truth.Rows, times[len(times)-1])
	}
}

// BenchmarkBasemap packs a million and a half points, of which a third fit.
func BenchmarkBasemap(b *testing.B) {
	for b.Loop() {
		packed, err := NewBasemap(tangle(150_000))
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(len(packed.json()))/1e6, "MB")
	}
}
