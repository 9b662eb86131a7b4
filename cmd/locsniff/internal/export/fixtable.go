package export

import (
	"cmp"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// dayWidth fits the title of a time column: "2026-05-28 CEST".
const dayWidth = 15

// fixTable groups fixes under their user or, in a stream, gives the user a column.
type fixTable struct {
	dayGrid
	user    dissect.Identity
	started bool
}

func newFixTable(w io.Writer, style Style) *fixTable {
	t := &fixTable{dayGrid: dayGrid{grid: grid{w: w, style: style}}}
	t.columns = []column{
		{width: dayWidth}, {title: "SERVICE", width: 7, spare: 4},
		{title: "LATITUDE", width: 10, right: true}, {title: "LONGITUDE", width: 11, right: true},
		{title: "ALT m", width: 5, right: true, spare: 2}, {title: "ACC m", width: 5, right: true, spare: 3},
		{title: "SERVING CELL", width: 16, spare: 6}, {title: "ENC", width: 3, spare: 1},
		{title: "FRAME", width: 5, right: true, spare: 5}, {title: "TRIGGERS, NOTES"},
	}
	if style.Stream {
		t.columns = []column{t.columns[0], {title: "USER", width: 26}, t.columns[1], t.columns[2], t.columns[3], t.columns[6], {title: "NOTES", width: 9}}
	}
	return t
}

func (t *fixTable) Write(s Step) error {
	var err error
	if !t.style.Stream && (s.User != t.user || !t.started) {
		t.user, t.started = s.User, true
		title := t.style.UserLabel(s.User, s.SIPIdentity)
		if s.SIPIdentity != "" && s.SIPIdentity != s.User {
			title += "  (" + string(s.SIPIdentity) + ")"
		}
		err = t.startGroup(title)
	}
	var (
		clock, service                         = cell{text: t.style.clock(s.Time)}, cell{text: s.Service.String()}
		latitude, longitude                    = position(s.Fix)
		serving, altitude, accuracy, encrypted cell
	)
	if s.Protection != dissect.Clear {
		encrypted.text = "yes"
	}
	if c, ok := s.ServingCell(); ok {
		serving.text = t.style.shortCell(c)
	}
	if s.Known.Has(dissect.Altitude) {
		altitude.text = strconv.Itoa(int(s.Altitude))
	}
	if s.Known.Has(dissect.HorizontalAccuracy) {
		accuracy.text = decimal(float64(s.HorizontalAccuracy()), 1)
	}
	err = errors.Join(err, t.startDay(t.style.day(s.Time)))
	if s.Silence > 0 {
		err = errors.Join(err, t.markSilence(s))
	}
	if t.style.Stream {
		return errors.Join(err, t.row(clock, cell{text: t.style.shortUser(s.User, s.SIPIdentity)}, service, latitude, longitude, serving, fixNotes(s.Fix)))
	}
	return errors.Join(err, t.row(clock, service, latitude, longitude, altitude, accuracy, serving, encrypted,
		cell{text: t.style.Frame(s.Frame)}, fixNotes(s.Fix)))
}

func (t *fixTable) markSilence(s Step) error {
	text := "silence: no fix for " + s.Silence.Round(time.Second).String()
	if t.style.Stream {
		text += " from " + t.style.shortUser(s.User, s.SIPIdentity)
	}
	return t.paragraph(gutter, cell{"... " + text + " ...", yellow})
}

func (t *fixTable) Close() error { return nil }

func userName(user dissect.Identity) string {
	if user == "" {
		return "(unknown user)"
	}
	return string(user)
}

func position(f *timeline.Fix) (latitude, longitude cell) {
	if f.Known.Has(dissect.Coordinate) {
		latitude.text = decimal(f.Point.Latitude, 6)
		longitude.text = decimal(f.Point.Longitude, 6)
	}
	return latitude, longitude
}

// fixNotes lists the triggers, and then in brackets whatever sets the fix apart from an ordinary report.
func fixNotes(f *timeline.Fix) cell {
	var c cell
	var words []string
	if f.Emergency {
		words, c.ink = append(words, "EMERGENCY"), red
	}
	if len(f.Triggers) > 0 {
		words = append(words, join(f.Triggers, ", "))
	}
	if f.ReportID != "" {
		words = append(words, "[answers "+string(f.ReportID)+"]")
	}
	if f.Source != dissect.FromReport {
		words = append(words, "["+f.Source.String()+"]")
	}
	if f.FunctionalAlias != "" {
		words = append(words, "[as "+string(f.FunctionalAlias)+"]")
	}
	if f.Relayed {
		words = append(words, "[relayed]")
	}
	if f.Signature == dissect.SignatureFailed {
		words, c.ink = append(words, "[signature failed]"), cmp.Or(c.ink, yellow)
	}
	if f.Protection >= dissect.NoKey {
		words = append(words, "["+strings.TrimSpace(f.Protection.String()+" "+f.Key.String())+"]")
		c.ink = cmp.Or(c.ink, yellow)
	}
	c.text = strings.Join(words, " ")
	return c
}
