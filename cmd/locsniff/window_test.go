package main

import (
	"testing"
	"time"
)

func TestTimesOfDayGetTheirDates(t *testing.T) {
	start := time.Date(2026, time.March, 17, 14, 0, 0, 0, time.UTC)
	for _, c := range []struct{ since, until, want string }{
		{"13:00", "15:00", "17 13:00 to 17 15:00"},
		{"00:00", "15:00", "17 00:00 to 17 15:00"},
		{"01:50", "02:10", "18 01:50 to 18 02:10"},
		{"18:00", "08:00", "17 18:00 to 18 08:00"},
		{"2026-03-19 14:05", "14:10", "19 14:05 to 19 14:10"},
		{"14:05", "2026-03-19 10:00", "17 14:05 to 19 10:00"},
		{"14:15", "14:10", "refused"},
	} {
		got := "refused"
		w, err := parseWindow(c.since, c.until, time.UTC)
		if err == nil {
			w.begin(start)
			got = w.since.at.Format("02 15:04") + " to " + w.until.at.Format("02 15:04")
		}
		if got != c.want {
			t.Errorf("%s to %s gives %s, want %s", c.since, c.until, got, c.want)
		}
	}
}
