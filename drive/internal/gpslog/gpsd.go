package gpslog

import (
	"bytes"
	"encoding/json"
	"io"
)

// tpv is gpsd's report of a time, a position and a velocity (gpsd_json(5)).
type tpv struct {
	// Time is text, or in old releases a number of seconds.
	Time                   json.RawMessage
	Lat, Lon, Mode, Status json.Number
}

// readGpsd finds the TPV reports, which have no object inside them. So it doesn't matter what stands
// around one: a time stamp of gpspipe's, an answer to ?POLL, or the list that jq makes.
func readGpsd(r io.Reader, c *collector) error {
	const longest = 16 << 10
	var object []byte // from the last opening brace, if that is still open
	for line := range c.lines(r) {
		for rest := line.Text; len(rest) > 0; {
			brace := bytes.IndexAny(rest, "{}")
			if brace < 0 {
				brace = len(rest) - 1
			}
			if len(object) > 0 && len(object) < longest {
				object = append(object, rest[:brace+1]...)
			}
			switch rest[brace] {
			case '{':
				takeTPV(c, object, damaged)
				object = append(object[:0], '{')
			case '}':
				takeTPV(c, object, damaged)
				object = object[:0]
			}
			rest = rest[brace+1:]
		}
	}
	takeTPV(c, object, cutShort)
	return nil
}

// takeTPV ignores any other object.
func takeTPV(c *collector, object []byte, ifUnreadable flaw) {
	has := func(text string) bool { return bytes.Contains(object, []byte(text)) }
	if !has(`"TPV"`) && (has(`"class"`) || !has(`"mode"`)) { // some programs drop the class inside an answer to ?POLL
		return
	}
	var report tpv
	err := json.Unmarshal(object, &report)
	if err != nil {
		c.omit(ifUnreadable)
		return
	}
	mode, _ := report.Mode.Float64() // 0 where it is missing, as is the status
	status, _ := report.Status.Float64()
	c.take(parseCandidate(standingOfTPV(int(mode), int(status)), bytes.Trim(report.Time, `"`), []byte(report.Lat), []byte(report.Lon)))
}
