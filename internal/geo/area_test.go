package geo

import (
	"math"
	"slices"
	"strings"
	"testing"
)

type depthCase struct {
	at     Point
	metres float64
}

// The expected depths come from spherical trigonometry in Python, by another method: the least haversine
// distance to 20,000 points along each edge, signed by the winding of the bearings to the corners.
func checkDepths(t *testing.T, s Shape, err error, cases []depthCase) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		if got := s.Depth(c.at.Vector()); !(math.Abs(got-c.metres) <= 0.2) {
			t.Errorf("depth at %v = %.1f m, want %.1f m", c.at, got, c.metres)
		}
	}
}

func TestPolygonDepth(t *testing.T) {
	for _, c := range []struct {
		name    string
		corners []Point
		depths  []depthCase
	}{
		{
			"concave",
			[]Point{{48.85, 2.35}, {48.85, 2.38}, {48.87, 2.38}, {48.87, 2.37}, {48.855, 2.37}, {48.855, 2.36}, {48.87, 2.36}, {48.87, 2.35}},
			[]depthCase{
				{Point{48.865, 2.354}, 292.9}, {Point{48.865, 2.364}, -292.9}, {Point{48.854, 2.359}, 133.3},
				{Point{48.845, 2.345}, -666.3}, {Point{48.855, 2.34}, -732.4}, {Point{48.855, 2.374}, 293.0},
			},
		},
		{
			"across the antimeridian",
			[]Point{{-16.8, 179.98}, {-16.8, -179.97}, {-16.76, -179.99}},
			[]depthCase{
				{Point{-16.79, 180}, 1082.0}, {Point{-16.79, -180}, 1082.0}, {Point{-16.79, -179.985}, 961.2},
				{Point{-16.79, 179.97}, -1515.0}, {Point{-16.79, 0}, -16298285.2},
			},
		},
		{"round the pole", []Point{{89, 0}, {89, 120}, {89, -120}}, []depthCase{{Point{90, 0}, 55664.0}, {Point{89, 60}, -55655.5}}},
		{"edges are great circles", []Point{{60, 0}, {60, 10}, {55, 5}}, []depthCase{{Point{60.05, 5}, 4953.6}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			reversed := slices.Clone(c.corners)
			slices.Reverse(reversed)
			for _, corners := range [][]Point{c.corners, reversed, append(c.corners, c.corners[0])} {
				s, err := NewPolygon(corners)
				checkDepths(t, s, err, c.depths)
			}
		})
	}
}

func TestAntipodeIsOutside(t *testing.T) {
	s, err := NewPolygon([]Point{{-1, -1}, {-1, 1}, {1, 1}, {1, -1}})
	if err != nil {
		t.Fatal(err)
	}
	if d := s.Depth(Point{0, 180}.Vector()); !(d < -19e6) {
		t.Errorf("depth = %.0f m", d)
	}
}

func TestSectorDepth(t *testing.T) {
	s, err := NewSector(Point{-33.8688, 151.2093}, 500, 340, 60) // through north
	checkDepths(t, s, err, []depthCase{
		{Point{-33.866, 151.2095}, 124.0}, {Point{-33.863, 151.2093}, -145.7}, {Point{-33.867, 151.215}, -274.8},
		{Point{-33.871, 151.2093}, -244.9}, {Point{-33.862, 151.203}, -501.6}, {Point{-33.8688, 151.2093}, 0},
	})
	s, err = NewSector(Point{51.88, 179.999}, 1000, 20, 300) // concave, across the antimeridian
	checkDepths(t, s, err, []depthCase{{Point{51.88, -179.997}, 258.3}, {Point{51.885, 179.999}, -190.4}, {Point{51.879, 179.999}, 111.3}})
	s, err = NewSector(Point{}, 1000, 0, 360) // a circle has no straight sides
	checkDepths(t, s, err, []depthCase{{Point{0.001, 0}, 888.7}, {Point{0, -0.01}, -113.2}, {Point{}, 1000}})
}

func TestSlackCoversAGridClient(t *testing.T) {
	// The great circle from 60 N 0 E to 60 N 10 E passes 10,520 m north of the parallel.
	s, err := NewPolygon([]Point{{60, 0}, {60, 10}, {55, 5}})
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Slack(); got < 10520 || got > 12000 {
		t.Errorf("slack = %.0f m", got)
	}
	s, err = NewPolygon([]Point{{-16.8, 179.98}, {-16.8, -179.97}, {-16.76, -179.99}})
	if err != nil || s.Slack() > 1 {
		t.Errorf("a small polygon has slack %.1f m, error %v", s.Slack(), err)
	}
}

func TestDegenerateShapes(t *testing.T) {
	many := make([]Point, 101)
	for i := range many {
		many[i].Latitude, many[i].Longitude = math.Sincos(float64(i) / 17)
	}
	for want, corners := range map[string][]Point{
		"fewer than 3":  {{1, 1}, {1, 1}, {2, 2}, {1, 1}},
		"one line":      {{1, 1}, {2, 1}, {3, 1}},
		"cross":         {{0, 0}, {1, 1}, {0, 1}, {2, 0}},
		"hemisphere":    {{0, 0}, {0, 120}, {0, -120}},
		"more than 100": many,
	} {
		if _, err := NewPolygon(corners); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	for _, c := range [][2]float64{{0, 90}, {100, 0}} {
		if _, err := NewSector(Point{}, c[0], 0, c[1]); err == nil {
			t.Errorf("radius %v and angle %v make a sector", c[0], c[1])
		}
	}
}

func TestVectorDistanceAgreesWithHaversine(t *testing.T) {
	for _, c := range [][2]Point{{{48.8566, 2.3522}, {40.7128, -74.006}}, {{0, 179.9999}, {0, -179.9999}}, {{5, 5}, {5, 5}}, {{5, 5}, {5.57, 5}}} {
		if got, want := c[0].Vector().DistanceTo(c[1].Vector()), Distance(c[0], c[1]); !(math.Abs(got-want) <= 1e-3) {
			t.Errorf("%v: %f m, want %f m", c, got, want)
		}
	}
}
