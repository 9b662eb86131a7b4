package city

import (
	"math"
	"testing"
	"time"
)

// Sines are the one inexact step. None may be so near a half that processors could round it differently.
func TestBearingsRoundAlikeEverywhere(t *testing.T) {
	for degrees := range 360 {
		_, fraction := math.Modf(math.Abs(math.Sin(float64(degrees)*math.Pi/180)) * unitLength)
		if math.Abs(fraction-0.5) < 1e-6 {
			t.Errorf("the sine of %d degrees is too near a tie", degrees)
		}
	}
}

func TestAreas(t *testing.T) {
	notched := Polygon{{0, 0}, {100, 0}, {100, 100}, {50, 20}, {0, 100}}
	northEast := Arc{Centre: Point{10, 10}, Radius: 100, Offset: 10, Included: 50}
	for _, c := range []struct {
		area Area
		p    Point
		want bool
	}{
		{notched, Point{50, 10}, true},
		{notched, Point{5, 80}, true},
		{notched, Point{50, 60}, false},
		{notched, Point{-1, 20}, false},
		{northEast, Point{60, 60}, true},
		{northEast, Point{90, 90}, false},
		{northEast, Point{12, 60}, false},
		{northEast, Point{60, 20}, false},
		{northEast, Point{-40, -40}, false},
	} {
		if got := c.area.Contains(c.p); got != c.want {
			t.Errorf("%v contains %v: got %v", c.area, c.p, got)
		}
	}
}

func TestRouteKeepsItsSpeedAndStops(t *testing.T) {
	r := From(Point{}).Stop(5*time.Second).Via(36, Point{100 * Metre, 0})
	for at, want := range map[time.Duration]Length{4: 0, 9: 40 * Metre, 60: 100 * Metre} {
		if got, _ := r.At(at * time.Second); got.Distance(Point{want, 0}) > 1 {
			t.Errorf("after %d s: at %v, want %d cm east", at, got, want)
		}
	}
}

func TestHandoverLagsBehindTheBestCell(t *testing.T) {
	var radio Radio
	handovers, lagging := 0, 0
	for east := Length(0); east < 5000*Metre; east += 10 * Metre {
		p := Point{east, 130 * Metre}
		next := radio.Move(p)
		if next.Serving != radio.Serving {
			handovers++
		}
		if best := (Radio{}).Move(p).Serving; best != next.Serving {
			lagging++
			if best != next.Neighbours[0] {
				t.Fatalf("at %v the best cell %d is neither serving nor the first neighbour: %v", p, best, next)
			}
		}
		radio = next
	}
	if handovers < 5 || handovers > 20 || lagging == 0 {
		t.Errorf("5 km gave %d handovers, and %d places where hysteresis held the old cell", handovers, lagging)
	}
}
