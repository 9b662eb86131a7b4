package export

import (
	"slices"
	"testing"
)

func TestATableMarksWhatTheAuditCallsASilence(t *testing.T) {
	o := NewOdometer(Style{Format: Table})
	var got []float64
	for _, second := range []int{0, 30, 40, 60, 149, 600, 630} {
		got = append(got, o.Step(fixAt(second, 1)).Silence.Seconds())
	}
	if want := []float64{0, 0, 0, 0, 0, 451, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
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
