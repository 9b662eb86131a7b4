package gpslog

import (
	"bytes"
	"encoding/json"
	"io"

	"locsniff/dissect"
)

// gpsdReport is a TPV report, or an answer to ?POLL, which holds some (gpsd_json(5)).
type gpsdReport struct {
	Class string
	// Time is text, or in old releases a number of seconds.
	Time         json.RawMessage
	Lat, Lon     *float64
	Mode, Status int
	TPV          []gpsdReport
}

// readGpsd reads what gpspipe -w writes: a JSON object on each line, which may follow a time stamp.
func readGpsd(r io.Reader, c *collector) error {
	for line := range c.lines(r) {
		start := bytes.IndexByte(line.Text, '{')
		if start < 0 || !bytes.Contains(line.Text, []byte(`"TPV"`)) {
			continue
		}
		var report gpsdReport
		err := json.Unmarshal(line.Text[start:], &report)
		switch {
		case err != nil && !line.Ended:
			c.omit(cutShort)
		case err != nil:
			c.omit(damaged)
		case report.Class == "TPV":
			c.take(report.candidate())
		default:
			for _, polled := range report.TPV {
				c.take(polled.candidate())
			}
		}
	}
	return nil
}

func (r *gpsdReport) candidate() candidate {
	p := candidate{standing: standingOfTPV(r.Mode, r.Status)}
	if r.Lat == nil || r.Lon == nil {
		p.flaw = noPosition
		return p
	}
	p.Point = dissect.Point{Latitude: *r.Lat, Longitude: *r.Lon}
	p.when, p.flaw = parseStamp(bytes.Trim(r.Time, `"`))
	return p
}
