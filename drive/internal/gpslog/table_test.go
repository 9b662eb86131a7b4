package gpslog

import (
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const plainCSV = "time,lat,lon\n2026-05-28T20:26:40Z,48.1372,11.5756\n2026-05-28T20:26:41Z,48.1373,11.5757\n"

var tableExamples = []example{
	{name: "plain", text: plainCSV, zone: "Asia/Tokyo", want: twoPoints},
	{name: "G-NetTrack", zone: "Europe/Berlin", want: twoPoints, text: "Timestamp\tLongitude\tLatitude\tSpeed\tCellLat\t\n" +
		"2026.05.28_22.26.40\t11.5756\t48.1372\t0\t1\t\n2026.05.28_22.26.41\t11.5757\t48.1373\t0\t1\t\n"},
	{name: "GPSLogger", want: twoPoints, warnings: []string{"1 point from the network"},
		text: "starttimestamp_ms,time,lat,lon,provider,annotation\n1779999000000,2026-05-28T20:26:40.000Z,48.1372,11.5756,gps,\"a, \"\"b\"\"\"\n" +
			"1779999000000,2026-05-28T20:26:40.500Z,48.2,11.6,network,\n1779999000000,2026-05-28T20:26:41.000Z,48.1373,11.5757,gps,\"open\n"},
	{name: "a German spreadsheet in Windows-1252", zone: "Europe/Berlin", want: twoPoints,
		text: "sep=;\rFahrt S\xfcd;;;\r;;;\rDatum;Uhrzeit;L\xe4nge;Breite (\xb0)\r28.05.2026;22:26:40;11,5756;48,1372\r28.05.2026;22:26:41;11,5757;48,1373\r;;;\r"},
	{name: "hemispheres in columns, and UTC beside local time", zone: "Asia/Tokyo", warnings: []string{"1 point with no fix", `"UTC TIME" was used, not "LOCAL TIME"`},
		text: "LOCAL DATE,LOCAL TIME,UTC DATE,UTC TIME,VALID,LATITUDE,N/S,LONGITUDE,E/W\n" +
			"2026/05/28,23:26:39,2026/05/29,03:26:39,No fix,1,N,1,E\n" +
			"2026/05/28,23:26:40,2026/05/29,03:26:40,SPS,33.8688,S,74.006,W\n2026/05/28,23:26:41,2026/05/29,03:26:41,SPS,-33.8689,S,74.006,W\n",
		want: []string{"2026-05-29 03:26:40 -33.86880 -74.00600", "2026-05-29 03:26:41 -33.86890 -74.00600"}},
	{name: "fixed width with NULs", want: []string{"2009-04-30 07:56:46 48.13720 -11.57560"},
		text: "INDEX,TAG,DATE,TIME,LATITUDE N/S,LONGITUDE E/W\n1\x00\x00,T,090430,075646,48.137200N,011.575600W\x00\n"},
	{name: "degrees, minutes and seconds", want: []string{"2026-05-28 20:26:40 48.13720 -11.57560"},
		text: "GPSTime,GPSLatitude,GPSLongitude\n1780000000,48°08'13.92\"N,W 11°34.536'\n"},
	{name: "the clocks go back", zone: "Europe/Berlin",
		text: "time,lat,lon\n2026-10-25 01:59:59,1,1\n2026-10-25 02:30:00,1,1\n2026-10-25 02:59:59,1,1\n2026-10-25 02:00:00,1,1\n2026-10-25 02:10:00,1,1\n",
		want: []string{"2026-10-24 23:59:59 1.00000 1.00000", "2026-10-25 00:30:00 1.00000 1.00000", "2026-10-25 00:59:59 1.00000 1.00000",
			"2026-10-25 01:00:00 1.00000 1.00000", "2026-10-25 01:10:00 1.00000 1.00000"}},
	{name: "a time under an unknown title, beside numbers that could be times", want: twoPoints,
		text: "eci;lat;lon;czas\n1790000000;48,1372;11,5756;2026-05-28 20:26:40\n1790000000;48,1373;11,5757;2026-05-28 20:26:41\n"},
	{name: "a date and a time under unknown titles", want: twoPoints,
		text: "pvm;klo;lat;lon\n28.5.2026;20.26.40;48,1372;11,5756\n28.5.2026;20.26.41;48,1373;11,5757\n"},
	{name: "a count under an unknown title, and a known one that is no time", want: twoPoints,
		text: "t,lat,lon,tst\np,48.1372,11.5756,1780000000\np,48.1373,11.5757,1780000001\n"},
	{name: "no time at all", text: "lat,lon,speed\n1,1,50\n1,1,51\n", failure: []string{"2 points with no time"}},
	{name: "a title that names a position", text: "Start,lat 48,lon 11\nDepot,1,1\nDriver,A,B\n" + plainCSV, want: twoPoints},
	{name: "milliseconds after a colon, and a fix of 0", warnings: []string{"1 point with no fix"},
		text: "time,lat,lon,fix\n2026-05-28 20:26:39:500,1,1,0\n2026-05-28 20:26:40:500,48.1372,11.5756,3\n",
		want: []string{"2026-05-28 20:26:40.5 48.13720 11.57560"}},
	{name: "two files joined", text: plainCSV + plainCSV, want: twoPoints},
	{name: "cut in a longitude", text: plainCSV[:len(plainCSV)-4], want: twoPoints[:1], warnings: []string{"cut short (line 3)"}},
	{name: "decimal commas between commas", text: "time,lat,lon\n1780000000,48,13,11,57\n", failure: []string{"more cells than the header"}},
	{name: "the seconds are gone", failure: []string{"too coarse"},
		text: "time,lat,lon\n28.05.2026 22:26,1.1,1\n28.05.2026 22:26,1.2,1\n28.05.2026 22:27,1.3,1\n28.05.2026 22:27,1.4,1\n"},
	{name: "two vehicles", text: "time,lat,lon\n1780000000,1,1\n1780000001,2,2\n", warnings: []string{"tracks of several"},
		want: []string{"2026-05-28 20:26:40 1.00000 1.00000", "2026-05-28 20:26:41 2.00000 2.00000"}},
	{name: "no header", text: "1780000000,48.1372,11.5756\n", failure: []string{"a table whose header names"}},
	{name: "empty", text: "\ufeff\n", failure: []string{"empty"}},
}

func TestTables(t *testing.T) { checkAll(t, tableExamples) }

func TestDatesAreReadInEveryOrderThatFits(t *testing.T) {
	for dates, want := range map[string]string{
		"03/04/2026":            "day first 2026-04-03, month first 2026-03-04",
		"04/04/2026":            "day first 2026-04-04",
		"12/04/2026 13/04/2026": "day first 2026-04-12",
		"04/12/2026 04/13/2026": "month first 2026-04-12",
		"26-05-28":              "year first 2026-05-28, day first 2028-05-26",
	} {
		text := "lat;lon;date;time\n"
		for date := range strings.FieldsSeq(dates) {
			text += "1;1;" + date + ";10:00:00\n"
		}
		log, err := Read(strings.NewReader(text), Options{Zone: time.UTC})
		must(t, err)
		var got []string
		for _, r := range log.Readings {
			got = append(got, r.Order.String()+" "+r.Points[0].Time.UTC().Format(time.DateOnly))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %q, want %q", dates, got, want)
		}
	}
}

// instantOf reads a time, taking it as UTC if it names no zone.
func instantOf(text string, order Order) (time.Time, bool) {
	s, flawed := parseStamp([]byte(text))
	midnight, valid := s.date.midnight(order)
	return midnight.Add(s.clock).UTC(), flawed == "" && valid
}

func TestTimesAsPackageTimeWritesThem(t *testing.T) {
	layouts := map[string]Order{
		time.RFC3339Nano: YearFirst, time.RFC1123Z: DayFirst, time.ANSIC: YearFirst, time.RubyDate: YearFirst,
		"Mon Jan 02 15:04:05 GMT-07:00 2006": YearFirst, "2006-01-02 15:04:05,000": YearFirst, "2006:01:02 15:04:05": YearFirst,
		"20060102T150405Z0700": YearFirst, "20060102150405": YearFirst, "2006.01.02_15.04.05": YearFirst, "2.1.2006 15:04:05.000000": DayFirst,
		"1/2/2006 3:04:05 PM": MonthFirst, "Jan 2, 2006, 3:04:05\u202fpm": MonthFirst, "02-Jan-2006 15:04:05 GMT-07": DayFirst,
		"15:04:05 02/01/2006": DayFirst, "2006-01-02 15:04:05.999 -0700 CEST": YearFirst,
	}
	rapid.Check(t, func(t *rapid.T) {
		at := time.Unix(rapid.Int64Range(4e8, 4e9).Draw(t, "second"), rapid.Int64Range(0, 999).Draw(t, "millisecond")*1e6)
		at = at.In(time.FixedZone("", 3600*rapid.IntRange(-12, 14).Draw(t, "zone")))
		for layout, order := range layouts {
			text := at.Format(layout)
			want, err := time.Parse(layout, text)
			if got, ok := instantOf(text, order); err != nil || !ok || !got.Equal(want) {
				t.Fatalf("%q: got %v, want %v (%v)", text, got, want, err)
			}
		}
	})
}

func TestCounts(t *testing.T) {
	want := time.Date(2026, 5, 28, 20, 26, 40, 5e8, time.UTC)
	for _, text := range []string{"1780000000.5", "1780000000,5", "1780000000500", "1780000000500000", "1780000000500000000",
		"1.7800000005e+09", "46170.851857639"} {
		if got, ok := instantOf(text, YearFirst); !ok || !got.Equal(want) {
			t.Errorf("%s: got %v", text, got)
		}
	}
	for _, text := range []string{"1.78E+09", "26:40.0", "12.5", "-1780000000", "2026-05-28", "2026-02-30 10:00:00", "2026-05-28 25:00:00", "2026-05-28 10:00:00 x"} {
		if got, ok := instantOf(text, YearFirst); ok {
			t.Errorf("%s was read as %v", text, got)
		}
	}
}
