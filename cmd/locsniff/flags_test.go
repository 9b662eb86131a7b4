package main

import (
	"testing"
	"time"

	"locsniff/dissect"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]byteSize{
		"512M": 512 << 20, "1.5GiB": 1536 << 20, "2 gb": 2 << 30, "1200MiB": 1200 << 20, "1073741824": 1 << 30,
		"512": 0, "": 0, "G": 0, "-1G": 0, "1,5G": 0, "2GM": 0, "NaN": 0, "1e30G": 0,
	} {
		var got byteSize
		if err := got.Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90": 90 * time.Second, "-18": -18 * time.Second, "1 h 30 m": 90 * time.Minute, "1.5d": 36 * time.Hour,
		"d": 0, "1hd": 0, "999999d": 0, "soon": 0,
	} {
		var got duration
		if err := got.Set(text); time.Duration(got) != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %v, %v; want %v", text, time.Duration(got), err, want)
		}
	}
}

func TestSuggestions(t *testing.T) {
	names := []dissect.Identity{"sip:medic11@a.org", "sip:Medic12@a.org", "sip:medic22@a.org", "sip:engine7@a.org"}
	for typed, want := range map[string]string{
		"medic21":       `did you mean "medic12"?`, // though two others are one edit away
		"medic13":       `did you mean "medic11" or "medic12"?`,
		"enigne7@a.org": `did you mean "engine7@a.org"?`,
		"drone":         "",
	} {
		term := newUserTerm(typed)
		for _, name := range names {
			term.matches(name)
		}
		if got := term.suggestion(); got != want {
			t.Errorf("%q gives %q, want %q", typed, got, want)
		}
	}
}
