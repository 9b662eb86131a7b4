package gpslog

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"testing"
	"time"
)

// pvt writes UBX-NAV-PVT for a second of 2026-05-28 20:26, by the offsets of u-blox's specification.
func pvt(second byte, nano int32, fixType, flags byte, latitude, longitude float64) string {
	payload := make([]byte, 92)
	copy(payload[4:], []byte{0xea, 0x07, 5, 28, 20, 26, second, 0x07})
	payload[20], payload[21] = fixType, flags
	for at, value := range map[int]int32{16: nano, 24: int32(math.Round(longitude * 1e7)), 28: int32(math.Round(latitude * 1e7))} {
		binary.LittleEndian.PutUint32(payload[at:], uint32(value))
	}
	message := append([]byte{0x01, 0x07, 92, 0}, payload...)
	var a, b byte
	for _, c := range message {
		a += c
		b += a
	}
	return "\xb5\x62" + string(message) + string([]byte{a, b})
}

// fitFile writes records of a timestamp, a latitude and a longitude, by Garmin's FIT protocol.
func fitFile(order binary.AppendByteOrder, records ...[3]uint32) string {
	data := []byte{0x40, 0, 0}
	if order == binary.BigEndian {
		data[2] = 1
	}
	data = append(order.AppendUint16(data, 20), 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85)
	for _, r := range records {
		data = order.AppendUint32(order.AppendUint32(order.AppendUint32(append(data, 0), r[0]), r[1]), r[2])
	}
	file := append(append(binary.LittleEndian.AppendUint32([]byte{12, 0x10, 0, 0}, uint32(len(data))), ".FIT"...), data...)
	var sum uint16
	for _, c := range file {
		sum ^= uint16(c)
		for range 8 {
			sum = sum>>1 ^ sum&1*0xa001
		}
	}
	return string(binary.LittleEndian.AppendUint16(file, sum))
}

const fitSecond = 1780000000 - 631065600

var (
	fitRecords = [][3]uint32{{fitSecond, 574299164, 138102287}, {fitSecond + 1, 574300357, 138103480}}
	twoPVTs    = pvt(40, 0, 3, 1, 48.1372, 11.5756) + "\xb5\x62\x01\x61\x04\x00$\n\xb5\x00\x00\x00" + pvt(41, 0, 4, 1, 48.1373, 11.5757)
)

var receiverExamples = []example{
	{name: "gpspipe", want: twoPoints, warnings: []string{"1 point with no fix", "1 point estimated", "1 point simulated", "1 point cut short"},
		text: `{"class":"VERSION"}
{"class":"TPV","mode":1,"time":"2026-05-28T20:26:39.000Z","lat":1,"lon":1}
2026-05-28 22:26:40: {"class":"TPV","mode":3,"time":"2026-05-28T20:26:40.000Z","lat":48.1372,"lon":11.5756}
{"class": "TPV", "mode": 2, "status": 6, "time": 1780000001.0, "lat": 48.1373, "lon": 11.5757}
{"class":"TPV","mode":3,"status":5,"time":"2026-05-28T20:26:42.000Z","lat":1,"lon":1}
{"class":"TPV","mode":3,"status":8,"time":"2026-05-28T20:26:43.000Z","lat":1,"lon":1}
{"class":"TPV","mode":3,"time":"2026-05-28T20:26:44.000Z","lat":48.1,"lon":1`},
	{name: "answers to POLL have the fix's time", want: twoPoints[:1],
		text: `{"class":"POLL","time":"2026-05-28T20:26:49Z","active":1,"tpv":[{"class":"TPV","mode":3,"time":"2026-05-28T20:26:40Z","lat":48.1372,"lon":11.5756}],"sky":[]}` + "\n"},
	{name: "as jq writes it", want: twoPoints[:1],
		text: "[\n {\n  \"class\": \"TPV\",\n  \"mode\": 3.0,\n  \"time\": \"2026-05-28T20:26:40Z\",\n  \"lat\": 48.1372,\n  \"lon\": \"11.5756\"\n }\n]\n"},
	{name: "gpspipe -r", want: twoPoints[:1], text: `{"class":"VERSION"}` + "\n" + plainNMEA},
	{name: "UBX", text: twoPVTs, want: twoPoints},
	{name: "UBX with a negative fraction, in the south-west", text: pvt(41, -25e7, 3, 1, -33.8688, -74.006), want: []string{"2026-05-28 20:26:40.75 -33.86880 -74.00600"}},
	{name: "UBX that is not the truth", want: twoPoints, warnings: []string{"1 point estimated", "2 points with no fix", "1 point with a wrong checksum"},
		text: twoPVTs + pvt(42, 0, 1, 1, 1, 1) + pvt(43, 0, 3, 0, 1, 1) + pvt(44, 0, 5, 1, 1, 1) + pvt(45, 0, 3, 1, 1, 1)[:60]},
	{name: "UBX now and then among NMEA", warnings: []string{"2 more from NMEA were used"},
		text: pvt(39, 0, 3, 1, 48.1371, 11.5756) + plainNMEA + gga("202641", "08.2380"),
		want: []string{"2026-05-28 20:26:39 48.13710 11.57560", twoPoints[0], "2026-05-28 20:26:41 48.13730 11.57560"}},
	{name: "FIT", text: fitFile(binary.LittleEndian, fitRecords...), want: twoPoints},
	{name: "FIT, big-endian and chained", text: fitFile(binary.BigEndian, fitRecords[0]) + fitFile(binary.BigEndian, fitRecords[1]), want: twoPoints},
	{name: "FIT indoors, and before the clock was set", want: twoPoints[:1], warnings: []string{"1 point with no position", "1 point with no time"},
		text: fitFile(binary.LittleEndian, [3]uint32{5, 1e8, 1e8}, fitRecords[0], [3]uint32{fitSecond + 1, math.MaxInt32, math.MaxInt32})},
	{name: "FIT cut short", text: fitFile(binary.LittleEndian, fitRecords...)[:48], want: twoPoints[:1], warnings: []string{"cut short"}},
	{name: "FIT with a wrong checksum", text: fitFile(binary.LittleEndian, fitRecords...)[:53] + "xx", want: twoPoints, warnings: []string{"checksum is wrong"}},
	{name: "TCX", want: twoPoints[:1], warnings: []string{"1 point with no position"},
		text: `<TrainingCenterDatabase><Track><Trackpoint><Time>2026-05-28T20:26:40Z</Time><Position><LatitudeDegrees>48.1372</LatitudeDegrees>
		<LongitudeDegrees>11.5756</LongitudeDegrees></Position></Trackpoint><Trackpoint><Time>2026-05-28T20:26:41Z</Time></Trackpoint></Track></TrainingCenterDatabase>`},
}

func TestReceivers(t *testing.T) { checkAll(t, receiverExamples) }

// FuzzBinary goes straight to the readers, which FuzzRead reaches only with a sound start.
func FuzzBinary(f *testing.F) {
	f.Add([]byte(twoPVTs + plainNMEA))
	f.Add([]byte(fitFile(binary.BigEndian, fitRecords...)))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, read := range []func(io.Reader, *collector) error{readFIT, readUBX} {
			c := newCollector(Options{Zone: time.UTC})
			must(t, read(bytes.NewReader(data), c))
			if c.count > len(data) {
				t.Fatalf("%d points in %d bytes", c.count, len(data))
			}
		}
	})
}
