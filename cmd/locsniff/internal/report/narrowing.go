package report

import (
	"strings"
	"time"

	"locsniff/dissect"
	"locsniff/internal/textenc"
)

// Narrowing is what a report was limited to. The page names it, so that "no findings" isn't said of the rest.
type Narrowing struct {
	// Users are the names as they were typed. With any, the report is private: the lists of Data must
	// already be filtered, and the report takes everybody else out of the anomalies, the evidence and all text.
	Users    []string
	Services []dissect.Service
	Cells    []string
	// Since and Until may be zero.
	Since, Until time.Time
}

// narrowed is a Narrowing as the page has it. A time that was not given is 0.
type narrowed struct {
	Users    string `json:"users"`
	Services string `json:"services"`
	Cells    string `json:"cells"`
	Since    int64  `json:"since"`
	Until    int64  `json:"until"`
}

func (n Narrowing) document() narrowed {
	micros := func(t time.Time) int64 {
		if t.IsZero() {
			return 0
		}
		return t.UnixMicro()
	}
	services := make([]string, len(n.Services))
	for i, s := range n.Services {
		services[i] = s.String()
	}
	return narrowed{textenc.Printable(strings.Join(n.Users, ", ")), strings.Join(services, " "), textenc.Printable(strings.Join(n.Cells, ", ")),
		micros(n.Since), micros(n.Until)}
}

// clip returns the part of a span that is left. A span that lies outside is returned whole.
func (n Narrowing) clip(start, end time.Time) (time.Time, time.Time) {
	from, to := start, end
	if n.Since.After(from) {
		from = n.Since
	}
	if !n.Until.IsZero() && n.Until.Before(to) {
		to = n.Until
	}
	if to.Before(from) {
		return start, end
	}
	return from, to
}
