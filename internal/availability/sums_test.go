package availability

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/audit"
	"locsniff/dissect"
)

var noon = time.Date(2026, 10, 24, 12, 0, 0, 0, time.UTC)

func at(seconds int) time.Time { return noon.Add(time.Duration(seconds) * time.Second) }

func span(user dissect.Identity, state audit.State, from, until int, cell uint64) *Span {
	return &Span{User: user, State: state, Start: at(from), End: at(until), Cell: dissect.Cell{ID: cell}}
}

func TestOneSilenceThroughTwoCells(t *testing.T) {
	sums := NewSums(Options{}, ByCell)
	lost := span("a", audit.Lost, 130, 200, 2)
	lost.Cause = audit.CauseRadio
	for _, s := range []*Span{
		span("a", audit.Located, 0, 100, 1), span("a", audit.Lost, 100, 130, 1), span("b", audit.Unobserved, 0, 50, 2), lost,
		span("a", audit.Located, 200, 210, 2), span("a", audit.Lost, 210, 220, 2),
	} {
		sums.Add(s)
	}
	describe := func(totals Totals) string {
		var figures []string
		for _, c := range Columns() {
			figure, _ := c.Of(&totals)
			figures = append(figures, fmt.Sprint(figure))
		}
		return strings.Join(figures, " ")
	}
	groups := sums.Groups()
	got := []string{describe(groups[0].Totals), describe(groups[1].Totals), describe(sums.Total())}
	want := []string{"130 100 30 0 76.92 1 30 0 0 0 0 0 0 30", "140 10 80 50 11.11 1 70 0 0 0 0 70 0 10", "270 110 110 50 50 2 100 0 0 0 0 70 0 40"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	SortWorstFirst(groups)
	if groups[0].Cell.ID != 2 {
		t.Error("the worst is not first")
	}
}

func TestOnlyNoLossIsAHundredPercent(t *testing.T) {
	if percent, _ := (&Totals{Located: 1e9, Lost: 1}).Percent(); percent != 99.99 {
		t.Error(percent)
	}
	if _, known := (&Totals{Unobserved: 5}).Percent(); known {
		t.Error("unobserved time has an availability")
	}
}

func TestEveryCauseHasAColumn(t *testing.T) {
	if !slices.Equal(Causes[:], audit.Causes()) {
		t.Errorf("the audit has %v", audit.Causes())
	}
}

// TestHoursAndDays compares with asking package time about each minute. The clocks go back in Berlin on the second day.
func TestHoursAndDays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone, err := time.LoadLocation(rapid.SampledFrom([]string{"UTC", "Europe/Berlin", "Asia/Kathmandu", "America/St_Johns"}).Draw(t, "zone"))
		if err != nil {
			t.Fatal(err)
		}
		by := rapid.SampledFrom([]By{ByHour, ByDay}).Draw(t, "by")
		layout := map[By]string{ByHour: "01-02 15 -0700", ByDay: "01-02"}[by]
		from := rapid.IntRange(0, 1500).Draw(t, "from")
		until := from + rapid.IntRange(1, 1600).Draw(t, "minutes")
		want := map[string]Seconds{}
		for minute := from; minute < until; minute++ {
			want[at(60*minute).In(zone).Format(layout)] += 60
		}
		sums := NewSums(Options{Zone: zone}, by)
		sums.Add(span("a", audit.Lost, 60*from, 60*until, 0))
		for _, g := range sums.Groups() {
			if name := g.Start().In(zone).Format(layout); g.Lost != want[name] {
				t.Fatalf("%s has %v s, want %v", name, g.Lost, want[name])
			}
		}
		if total := sums.Total(); len(sums.Groups()) != len(want) || total.Silences != 1 || math.Abs(float64(total.Longest-total.Lost)) > 0 {
			t.Fatalf("%d groups, and %+v", len(sums.Groups()), total)
		}
	})
}
