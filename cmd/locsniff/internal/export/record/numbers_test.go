package record

import (
	"math"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"locsniff/internal/geo"
	"locsniff/internal/test/mctest"
)

// Every value of each half of eight digits is tried.
func TestIntegersAgreeWithStrconv(t *testing.T) {
	numbers := []int64{math.MinInt64, math.MaxInt64, 1e16}
	for n := range int64(1e4) {
		numbers = append(numbers, n, -n, n*1e4, n*1e4+9999, n*1e8, n*1e12+n)
	}
	for _, n := range numbers {
		if got, want := string(appendInteger([]byte("x"), n)), "x"+strconv.FormatInt(n, 10); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestDecimalsAgreeWithStrconv(t *testing.T) {
	mctest.Check(t, func(t *rapid.T) {
		code := rapid.Uint32Range(0, geo.MaxCode).Draw(t, "code")
		for _, x := range []float64{geo.Latitude(code), geo.Longitude(code)} {
			if got, want := string(AppendDecimal(nil, x, 6)), strconv.FormatFloat(x, 'f', 6, 64); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	})
	for places := 1; places <= 6; places++ {
		for _, x := range []float64{0, 0.0625, 9.9999999, -123456789.0078125} {
			if got, want := string(AppendDecimal(nil, x, places)), strconv.FormatFloat(x, 'f', places, 64); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	}
	if got := string(AppendDecimal(nil, -1e-9, 6)); got != "0.000000" {
		t.Errorf("got %s", got)
	}
}

func TestTimesAgreeWithPackageTime(t *testing.T) {
	first, last := time.Date(0, 1, 3, 0, 0, 0, 0, time.UTC).Unix(), time.Date(9999, 12, 29, 0, 0, 0, 0, time.UTC).Unix()
	mctest.Check(t, func(t *rapid.T) {
		var c calendar
		near := rapid.Int64Range(first, last).Draw(t, "near")
		for range 6 { // the same day again, and those beside it
			at := time.Unix(near+rapid.Int64Range(-90_000, 90_000).Draw(t, "s"), rapid.Int64Range(0, 1e9-1).Draw(t, "ns")).In(time.FixedZone("", 19800))
			if got, want := string(c.appendTime(nil, at)), at.UTC().Format("2006-01-02T15:04:05.000000Z"); got != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	})
}
