package export

import (
	"slices"
	"testing"
)

func TestSilences(t *testing.T) {
	for name, c := range map[string]struct{ intervals, want []int }{
		"three times the usual":       {[]int{30, 10, 20, 90, 30, 89}, []int{90}},
		"and 30 s more":               {[]int{5, 5, 5, 35, 34}, []int{35}},
		"too few are known":           {[]int{10, 10, 300}, nil},
		"a silence isn't usual":       {[]int{10, 10, 10, 300, 10, 100}, []int{300, 100}},
		"three in a row are a rhythm": {[]int{10, 10, 10, 60, 60, 60, 60, 60, 200}, []int{60, 60, 60, 200}},
		"the period comes back":       {[]int{60, 61, 10, 10, 10, 10, 10, 10, 10, 10, 70, 60}, []int{70}},
		"only the last eight count":   {[]int{100, 10, 10, 10, 10, 10, 10, 10, 10, 60}, []int{60}},
	} {
		var r rhythm
		var got []int
		now := 0
		for _, interval := range append([]int{0}, c.intervals...) {
			now += interval
			if silence := r.silenceBefore(fixAt(now, 1)); silence > 0 {
				got = append(got, int(silence.Seconds()))
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestTheEndOfAnEmergencyIsNoSilence(t *testing.T) {
	var r rhythm
	for i := range 5 {
		f := fixAt(5*i, 1)
		f.Emergency = true
		r.silenceBefore(f)
	}
	if silence := r.silenceBefore(fixAt(80, 1)); silence != 0 {
		t.Errorf("got %v", silence)
	}
}

func TestAStreamForgetsAUserAfterDays(t *testing.T) {
	const hour = 3600
	var o Odometer
	other := func(hours int) {
		f := fixAt(hours*hour, 1)
		f.User = "sip:other@b"
		o.Next(f)
	}
	o.Next(fixAt(0, 1))
	other(20)
	if !o.Next(fixAt(23*hour, 2)).Moved {
		t.Error("a fix of 23 hours ago is forgotten")
	}
	other(48)
	other(73)
	if o.Next(fixAt(74*hour, 3)).Moved {
		t.Error("a fix of over two days ago is kept")
	}
}
