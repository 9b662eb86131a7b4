package conform

import (
	"fmt"
	"time"

	"locsniff/conform/internal/schema"
	"locsniff/dissect"
)

func mcdataLocation() *Check {
	return &Check{
		Name: "mcdata-location", Clause: "TS 24.282 15.2.13",
		Rule:      "LOCATION has 6 octets and LOCATION ALTITUDE 2. LOCATION TIMESTAMP has its length, and the form " + timestampForm,
		Exercise:  "Send a short data message with a location, its altitude and its timestamp",
		onMessage: checkLocationPayloads,
	}
}

const timestampForm = "yyyy-mm-dd hh:mm:ss.fffff"

func checkLocationPayloads(in *inspection) {
	if in.m.SDS.HasPayload && in.m.Locked() {
		in.lock()
	}
	for _, p := range in.written.LocationPayloads() {
		in.test()
		in.service = dissect.MCData
		if expected, found := flawOfPayload(p); expected != "" {
			in.fail(fault{path: schema.Path(p.Name), expected: expected, found: found})
		}
	}
}

func flawOfPayload(p dissect.LocationPayload) (expected, found string) {
	size := len(p.Data)
	switch {
	case p.Field == dissect.Coordinate && size != 6:
		return "6 octets", fmt.Sprint(size)
	case p.Field == dissect.Altitude && size != 2:
		return "2 octets", fmt.Sprint(size)
	case p.Field != dissect.MeasuredAt:
	case size == 0:
		return "a length and a time", "nothing"
	case int(p.Data[0]) != size-1:
		return fmt.Sprintf("the length %d in the first octet", size-1), fmt.Sprint(p.Data[0])
	case !isTimestamp(p.Data[1:]):
		return "a time of the form " + timestampForm, schema.Quote(p.Data[1:])
	}
	return "", ""
}

func isTimestamp(text []byte) bool {
	_, err := time.Parse(time.DateTime, string(text))
	return err == nil && schema.HasForm(text, "9999-99-99 99:99:99.99999")
}
