package gpslog

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

const rtklibTitles = "% program   : RTKPOST\n% obs start : 2026/05/28 20:26:58.0 GPST (week2420 419218.0s)\n%\n" +
	"% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp,ns=# of satellites)\n"

var layoutExamples = []example{
	{name: "RTKLIB in GPS time", zone: "Asia/Tokyo", want: twoPoints, warnings: []string{"1 point estimated"},
		text: rtklibTitles + "%  GPST                  latitude(deg) longitude(deg)  height(m)   Q  ns age(s)\n" +
			"2026/05/28 20:26:58.000   48.137200000   11.575600000    31.0000   6  12   1.00\n" +
			"2026/05/28 20:26:59.000   48.137300000   11.575700000    31.0000   5  12   9.00\n" +
			"2026/05/28 20:27:00.000   48.137400000   11.575800000    31.0000   7   0  10.00\n"},
	{name: "RTKLIB in UTC, with commas", zone: "Asia/Tokyo", want: twoPoints[:1],
		text: rtklibTitles + "%  UTC                  , latitude(deg),longitude(deg), height(m),  Q, ns\n2026/05/28 20:26:40.000,  48.137200000,  11.575600000,   31.0000,  1, 12\n"},
	{name: "RTKLIB in JST", want: twoPoints[:1], text: "%  JST   latitude(deg) longitude(deg)  height(m)   Q  ns\n2026/05/29 05:26:40.000 48.1372 11.5756 31.0 1 12\n"},
	{name: "RTKLIB in weeks, minutes and seconds", want: []string{"2026-05-28 20:26:40 48.13720 -0.57560"},
		text: "%  GPST          latitude(d'\")   longitude(d'\")  height(m)   Q  ns\n2420 419218.000   48 08 13.92000   -0 34 32.16000    31.0000   1  12\n"},
	{name: "GPS time of 2016", want: []string{"2016-06-30 10:00:00 48.13720 11.57560"}, text: "time,lat,lon\n2016-06-30 10:00:17 GPST,48.1372,11.5756\n"},
	{name: "padded beside commas", want: twoPoints[:1], text: "time                ,  lat    ,  lon\n2026-05-28 20:26:40 , 48.1372 , 11.5756\n"},
	{name: "aligned, with titles of two words", want: twoPoints, warnings: []string{"left out 1 point with a cell too many or too few"},
		text: "Fix time              Speed  Latitude (deg)  Longitude (deg)  Height\n--------------------  -----  --------------  ---------------  ------\n" +
			"2026-05-28 20:26:40   50     48.1372         11.5756          5\n2026-05-28 20:26:41   50     48.1373         11.5757          5\n" +
			"2026-05-28T20:26:42Z         48.1374         11.5758          5\n"},
	{name: "aligned, with a date and a time", want: twoPoints[:1], text: "Date       Time     Lat     Lon\n28.05.2026 20:26:40 48,1372 11,5756\n"},
	{name: "ddmm in columns", want: []string{"2026-05-28 20:26:40 -48.13720 -0.57560"}, text: "time,lat,N/S,lon,E/W\n1780000000,4808.2320,S,34.5360,W\n"},
	{name: "ddmm under no title", want: twoPoints[:1], text: "time,lat,,lon,\n1780000000,4808.2320,N,01134.5360,E\n"},
	{name: "ddmm with letters, near 0,0", want: []string{"2026-05-28 20:26:40 0.50000 -0.25000"}, text: "time,lat,lon\n1780000000,0030.0000N,00015.0000W\n"},
	{name: "large numbers with no hemisphere", failure: []string{"out of range"}, text: "time,lat,lon\n1780000000,4808.2320,1134.5360\n"},
	{name: "a heading is no hemisphere", want: twoPoints[:1], text: "time,lat,lon,heading\n1780000000,48.1372,11.5756,W\n"},
	{name: "E7", want: twoPoints[:1], warnings: []string{"cut short"},
		text: "timestampMs,latitudeE7,longitudeE7\n1780000000000,481372000,115756000\n1780000001000,481373000,11575700"},
	{name: "the fix's own time", want: twoPoints, warnings: []string{`"fixTime" was used, not "serverTime" or "deviceTime"`},
		text: "serverTime,deviceTime,fixTime,lat,lon\n2026-05-28T20:27:50Z,2026-05-28T20:26:42Z,2026-05-28 20:26:40,48.1372,11.5756\n" +
			"2026-05-28T20:27:51Z,2026-05-28T20:26:43Z,2026-05-28 20:26:41,48.1373,11.5757\n"},
	{name: "the device's time before the server's", want: twoPoints, warnings: []string{`"Time" was used, not "Received at"`},
		text: "Received at,Time,lat,lon\n1780000060,1780000000,48.1372,11.5756\n1780000061,1780000001,48.1373,11.5757\n"},
	{name: "names of zones", zone: "Asia/Tokyo", want: twoPoints,
		text: "time,lat,lon\n2026-05-28 21:26:40 CET,48.1372,11.5756\nThu May 28 22:26:41 CEST 2026,48.1373,11.5757\n"},
	{name: "a zone in the title", want: twoPoints[:1], text: "Time (CEST),lat,lon\n2026-05-28 22:26:40,48.1372,11.5756\n"},
	{name: "an offset in the title", want: twoPoints[:1], text: "Time UTC-4,lat,lon\n2026-05-28 16:26:40,48.1372,11.5756\n"},
	{name: "a zone in a column", want: twoPoints[:1], text: "time,zone,lat,lon\n2026-05-28 22:26:40,MESZ,48.1372,11.5756\n"},
	{name: "a name of several zones", failure: []string{"time zone CST", "--tz"}, text: "time,lat,lon\n2026-05-28 14:26:40 CST,48.1372,11.5756\n"},
	{name: "a name that --tz knows", zone: "Asia/Shanghai", want: twoPoints[:1], text: "time,lat,lon\n2026-05-29 04:26:40 CST,48.1372,11.5756\n"},
}

func TestLayoutsOfTables(t *testing.T) { checkAll(t, layoutExamples) }

// workbookOf has a sheet for each name, with one point at the latitude of its number.
func workbookOf(t *testing.T, from1904 bool, names ...string) string {
	book := excelize.NewFile()
	must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	must(t, book.SetSheetRow("Sheet1", "A1", &[]any{"Depot", "Latitude", "Longitude"}))
	must(t, book.SetSheetRow("Sheet1", "A2", &[]any{"North", 48.5, 11.5}))
	for i, name := range names {
		_, err := book.NewSheet(name)
		must(t, err)
		must(t, book.SetSheetRow(name, "A1", &[]any{"Time", "Latitude", "Longitude"}))
		must(t, book.SetSheetRow(name, "A2", &[]any{time.Date(2026, 5, 28, 20, 26, 40, 0, time.UTC), i + 1, 11}))
	}
	stored, err := book.WriteToBuffer()
	must(t, err)
	return stored.String()
}

func TestBothDateSystems(t *testing.T) {
	for _, from1904 := range []bool{false, true} {
		example{text: workbookOf(t, from1904, "Drive"), want: []string{"2026-05-28 20:26:40 1.00000 11.00000"}}.check(t)
	}
}

func TestEachVehicleIsAPart(t *testing.T) {
	names := []string{"engine7-2", "Route Engine 7", "engine70", "medic12"}
	rows := "deviceName,time,lat,lon\n"
	for i, name := range names {
		rows += name + ",1780000000," + string(rune('1'+i)) + ",11\n"
	}
	for _, text := range []string{workbookOf(t, false, names...), rows + "Total,,,\n"} {
		file, err := Read(strings.NewReader(text), Options{Zone: time.UTC})
		must(t, err)
		if file.Log != nil || len(file.Parts) != len(names) {
			t.Fatalf("a log was guessed, or a part is missing: %+v", file)
		}
		for name, want := range map[string][]float64{"engine7": {2}, "Medic 12": {4}, "medic1": nil, "": nil} {
			var got []float64
			for _, p := range file.Named(name) {
				got = append(got, p.Log.Readings[0].Points[0].Latitude)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%q: got the parts %v, want %v", name, got, want)
			}
		}
	}
}
