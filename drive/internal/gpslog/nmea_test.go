package gpslog

import (
	"strings"
	"testing"
	"time"
)

func gga(clock, minutes string) string {
	return sentence("GNGGA," + clock + ",48" + minutes + ",N,01134.5360,E,1,08,0.9,545.4,M,46.9,M,,")
}

func rmc(clock, minutes, date string) string {
	return sentence("GPRMC," + clock + ",A,48" + minutes + ",N,01134.5360,E,022.4,084.4," + date + ",,,A")
}

var plainNMEA = gga("202640.00", "08.2320") + rmc("202640.00", "08.2320", "280526")

var nmeaExamples = []example{
	{name: "always UTC", text: plainNMEA, zone: "Asia/Tokyo", want: twoPoints[:1]},
	{name: "any talker, the south and west, GLL and GNS",
		text: sentence("BDZDA,202639.5,28,05,2026,00,00") + sentence("GAGLL,3352.128,S,07400.360,W,202640.25,A,A") +
			sentence("GNGNS,202641,3352.134,S,07400.360,W,AN,12,0.9,5,0,,") + sentence("PGRMC,A,218.8,100,,,,,,A,3,1,1,4,30"),
		want: []string{"2026-05-28 20:26:40.25 -33.86880 -74.00600", "2026-05-28 20:26:41 -33.86890 -74.00600"}},
	{name: "a date that comes after midnight",
		text: gga("235959", "08.2320") + gga("000000", "08.2380") + sentence("GPZDA,000001,01,01,2027,,"),
		want: []string{"2026-12-31 23:59:59 48.13720 11.57560", "2027-01-01 00:00:00 48.13730 11.57560"}},
	{name: "midnight after the only date", text: rmc("235959", "08.2320", "311226") + gga("000000", "08.2380"),
		want: []string{"2026-12-31 23:59:59 48.13720 11.57560", "2027-01-01 00:00:00 48.13730 11.57560"}},
	{name: "a second drive, days later", text: plainNMEA + gga("202650", "08.2380") + rmc("202650", "08.2380", "020626"),
		want: []string{twoPoints[0], "2026-06-02 20:26:50 48.13730 11.57560"}},
	{name: "no fix, with the receiver's first date", want: twoPoints[:1], warnings: []string{"3 points with no fix (first in line 1)"},
		text: sentence("GPGGA,000012,,,,,0,00,,,M,,M,,") + sentence("GPRMC,000012,V,,,,,,,060180,,,N") +
			sentence("GPRMC,202638,V,4800.000,N,01100.000,E,,,060180,,") + sentence("GNGNS,202639,4800.000,N,01100.000,E,NN,0,,,,,") + plainNMEA},
	{name: "binary, prefixes and no line ends", want: []string{twoPoints[0], "2026-05-28 20:26:41 48.13730 11.57560"},
		text: "\xb5\x62\x01\x07\x00\x00$\xff[22:26:40] " + strings.TrimSpace(rmc("202640", "08.2320", "280526")) + "\xb5\x62\x00" +
			strings.TrimSpace(gga("202641", "08.2380")) + ",1780000001000\n"},
	{name: "damaged", want: twoPoints[:1], warnings: []string{"wrong checksum (line 3)", "no checksum (line 4)"},
		text: plainNMEA + strings.Replace(gga("202641", "08.2380"), "48", "47", 1) + "$GPGGA,202642,4808.2,N,01134.5,E,1"},
	{name: "no checksums at all", text: "$GPRMC,202640,A,4808.2320,N,01134.5360,E,0,0,280526,,\n", want: twoPoints[:1]},
	{name: "only satellites", text: sentence("GPGSV,1,1,00"), failure: []string{"no GGA, RMC"}},
}

func TestNMEA(t *testing.T) { checkAll(t, nmeaExamples) }

func TestNMEAWithNoDate(t *testing.T) {
	log, err := Read(strings.NewReader(gga("235959", "08.2320")+gga("000001", "08.2380")), Options{Zone: time.UTC})
	must(t, err)
	points := log.Readings[0].Points
	if step := points[1].Time.Sub(points[0].Time); !log.Undated || log.Local || step != 2*time.Second {
		t.Errorf("undated %v, local %v, step %v", log.Undated, log.Local, step)
	}
}

const oldGnssLogger = "# Version: 1.4.0.0\n# Fix,Provider,Latitude,Longitude,Altitude,Speed,Accuracy,(UTC)TimeInMs\n" +
	"Fix,gps,48.137200,11.575600,-33.0,0.0,3.0,1780000000000\nRaw,1,2,3\nFix,gps,48.137300,11.575700,-33.0,0.0,3.0,1780000001000\n"

var gnssLoggerExamples = []example{
	{name: "old", text: oldGnssLogger, want: twoPoints},
	{name: "new, with three providers", want: twoPoints, warnings: []string{"1 point from the network"},
		text: "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,AltitudeMeters,SpeedMps,AccuracyMeters,BearingDegrees,UnixTimeMillis," +
			"SpeedAccuracyMps,BearingAccuracyDegrees,elapsedRealtimeNanos\n" +
			"Fix,NLP,48.2,11.6,,,400,,1779999999000,,,6567086000000\nFix,FLP,48.1371,11.5755,5,0,3,,1780000000000,,,6567086000000\n" +
			"Fix,GPS,48.1372,11.5756,5,0,3,,1780000000000,,,6567086000000\nNMEA," + gga("202645", "09.0000") +
			"Fix,GPS,48.1373,11.5757,5,0,3,90,1780000001000,,,6568086000000\n"},
	{name: "no header, and cut short", want: twoPoints[:1], warnings: []string{"1 point cut short"},
		text: "Fix,GPS,48.1372,11.5756,5,0,3,,1780000000000,0.1\nFix,GPS,48.1373,11.5757,5,0,3,,1780000001"},
	{name: "only NMEA", text: "# Fix,Provider,Latitude\nNMEA," + rmc("202640", "08.2320", "280526"), want: twoPoints[:1]},
	{name: "only the network", text: "Fix,network,48.1372,11.5756,0,0,900,1780000000000\n", failure: []string{"1 point from the network"}},
	{name: "a few satellite fixes, and many fused ones", warnings: []string{"1 best points", "2 more from Android's fused provider were used", "1 point from the network"},
		text: "Fix,GPS,48.1372,11.5756,5,0,3,1780000000000\nFix,FLP,48.2,11.6,5,0,3,1780000000000\nFix,FLP,48.1373,11.5757,5,0,3,1780000001000\n" +
			"Fix,FLP,48.1374,11.5758,5,0,3,1780000002000\nFix,FLP,48.3,11.7,5,0,800,1780000003000\n",
		want: append(twoPoints[:2:2], "2026-05-28 20:26:42 48.13740 11.57580")},
	{name: "fused fixes don't bridge a tunnel", want: twoPoints, warnings: []string{"left out 1 point from Android's fused provider"},
		text: oldGnssLogger + "Fix,fused,48.2,11.6,5,0,3,1780000030000\n"},
	{name: "a mock location", want: twoPoints[:1], warnings: []string{"1 point simulated"},
		text: "# Fix,Provider,LatitudeDegrees,LongitudeDegrees,UnixTimeMillis,MockLocation\nFix,GPS,48.1372,11.5756,1780000000000,0\nFix,GPS,1.5,1,1780000001000,1\n"},
}

func TestGnssLogger(t *testing.T) { checkAll(t, gnssLoggerExamples) }
