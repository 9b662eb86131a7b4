package gpslog

import (
	"fmt"
	"strings"
	"testing"
)

// rowsUnder makes a table of twoPoints with a third row that repeats the second position. Each row ends with its value.
func rowsUnder(title string, values ...any) string {
	return fmt.Sprintf("time,lat,lon,"+title+"\n1780000000,48.1372,11.5756,%v\n1780000001,48.1373,11.5757,%v\n1780000002,48.1373,11.5757,%v\n", values...)
}

var standingStill = append(twoPoints[:2:2], "2026-05-28 20:26:42 48.13730 11.57570")

func gpxWith(children string) string {
	return `<gpx><trk><trkseg>` + firstTrackPoint + secondTrackPoint + `<trkpt lat="48.2" lon="11.6"><time>2026-05-28T20:26:42Z</time>` + children + `</trkpt></trkseg></trk></gpx>`
}

var standingExamples = []example{
	{name: "GPX src", text: gpxWith("<src>network</src>"), want: twoPoints, warnings: []string{"1 point from the network"}},
	{name: "GPX extension", text: gpxWith("<extensions><x:provider>WiFi</x:provider></extensions>"), want: twoPoints, warnings: []string{"1 point from the network"}},
	{name: "GPX track's src", want: twoPoints[1:], warnings: []string{"1 point simulated"},
		text: `<gpx><trk><src>simulator</src><trkseg>` + firstTrackPoint + `</trkseg></trk><trk><src>Garmin eTrex</src><trkseg>` + secondTrackPoint + `</trkseg></trk></gpx>`},
	{name: "KML list", want: twoPoints[:1], warnings: []string{"1 point from the network"},
		text: strings.Replace(plainKML, "</gx:Track>", `<gx:SimpleArrayData name="provider"><gx:value>gps</gx:value><gx:value>network</gx:value></gx:SimpleArrayData></gx:Track>`, 1)},
	{name: "valid", text: rowsUnder("Valid", "TRUE", "TRUE", "FALSE"), want: twoPoints, warnings: []string{"1 point with no fix (line 4)"}},
	{name: "valid, among words for the fix", text: rowsUnder("is_gnss_valid", 1, 1, 0), want: twoPoints, warnings: []string{"no fix"}},
	{name: "something else that is valid", text: rowsUnder("speed_valid", 1, 1, 0), want: standingStill},
	{name: "a fix that is lost", text: rowsUnder("GPS state", "OK", "OK", "Lost"), want: twoPoints, warnings: []string{"no fix"}},
	{name: "a status that turns stale", text: rowsUnder("Status", "valid", "valid", "stale"), want: twoPoints, warnings: []string{"repeated"}},
	{name: "a flag for estimates", text: rowsUnder("isEstimated", false, false, true), want: twoPoints, warnings: []string{"dead reckoning"}},
	{name: "a method", text: rowsUnder("Positioning method", "GPS", "GPS", "Cell ID"), want: twoPoints, warnings: []string{"from the network"}},
	{name: "an age with its unit", text: rowsUnder("Age", "0 s", "0 s", "1 s"), want: twoPoints, warnings: []string{"repeated"}},
	{name: "an age as a duration", text: rowsUnder("LocationAge", "00:00:00", "00:00:00", "00:00:01"), want: twoPoints, warnings: []string{"repeated"}},
	{name: "status", text: rowsUnder("Status", "A", "A", "V"), want: twoPoints, warnings: []string{"no fix"}},
	{name: "quality", text: rowsUnder("GPS quality", 1, 2, 6), want: twoPoints, warnings: []string{"dead reckoning"}},
	{name: "a fix type that counts dimensions", text: rowsUnder("fix_type", 3, 2, 1), want: twoPoints, warnings: []string{"no fix"}},
	{name: "a fix type that says yes", text: rowsUnder("fix", 1, 1, 1), want: standingStill},
	{name: "G-NetTrack's location", text: rowsUnder("Location", "G", "G", "N"), want: twoPoints, warnings: []string{"from the network"}},
	{name: "the radio's mode", text: rowsUnder("Mode", "LTE", "WiFi", "cell"), want: standingStill},
	{name: "an age that grows", text: rowsUnder("Age", 0, 0, 1), want: twoPoints, warnings: []string{"1 point repeated from an earlier fix"}},
	{name: "an age that creeps up", text: rowsUnder("Age", 0, 0, 0.4) + "1780000003,48.1373,11.5757,0.8\n", want: standingStill, warnings: []string{"1 point repeated"}},
	{name: "an age that stays young", text: rowsUnder("fix_age_s", 0.3, 0.2, 0.4), want: standingStill},
	{name: "an age of no unit that stays", text: rowsUnder("fixAge", 800, 800, 800), want: standingStill},
	{name: "old from the start", text: rowsUnder("GPS age (ms)", 60000, 100, 100), want: standingStill[1:], warnings: []string{"repeated"}},
	{name: "the age of corrections", text: rowsUnder("DGPS age", 1, 2, 3), want: standingStill},
	{name: "satellites that are lost", text: rowsUnder("sats", 9, 8, 0), want: twoPoints, warnings: []string{"repeated"}},
	{name: "satellites that are never counted", text: rowsUnder("sats", 0, 0, 0), want: standingStill},
}

func TestWhatALogSaysIsBelieved(t *testing.T) { checkAll(t, standingExamples) }

// TestEitherSentenceOfASecondCanVoidIt also checks that the second is counted once, under its reason.
func TestEitherSentenceOfASecondCanVoidIt(t *testing.T) {
	const place = "202641.00,%s4808.2380,N,01134.5420,E,"
	ofGGA := func(quality string) string {
		return sentence("GNGGA," + fmt.Sprintf(place, "") + quality + ",08,0.9,545.4,M,,M,,")
	}
	ofRMC := func(status, mode string) string {
		return sentence("GNRMC," + fmt.Sprintf(place, status+",") + "0,0,280526,,," + mode + ",V")
	}
	for reason, pairs := range map[string][][2]string{
		"estimated by dead reckoning": {{ofGGA("6"), ofRMC("A", "A")}, {ofGGA("1"), ofRMC("A", "E")}},
		"entered by hand":             {{ofGGA("7"), ofRMC("A", "A")}, {ofGGA("1"), ofRMC("A", "M")}},
		"simulated":                   {{ofGGA("8"), ofRMC("A", "A")}, {ofGGA("1"), ofRMC("A", "S")}, {ofGGA("1"), sentence("GNGNS," + fmt.Sprintf(place, "") + "SN,8")}},
		"with no fix":                 {{ofGGA("0"), ofRMC("A", "A")}, {ofGGA("1"), ofRMC("A", "N")}, {ofGGA("1"), ofRMC("V", "")}, {ofGGA("6"), ofRMC("V", "N")}},
	} {
		for _, pair := range pairs {
			for _, text := range []string{pair[0] + pair[1], pair[1] + pair[0]} {
				example{text: plainNMEA + text, want: twoPoints[:1], warnings: []string{"left out 1 point " + reason + " (line 3)"}}.check(t)
			}
		}
	}
	for _, good := range []string{ofGGA("2") + ofRMC("A", "D"), ofGGA("4") + ofRMC("A", "R"), ofGGA("5") + ofRMC("A", "F"), ofGGA("9")} {
		example{text: plainNMEA + good, want: twoPoints}.check(t)
	}
}
