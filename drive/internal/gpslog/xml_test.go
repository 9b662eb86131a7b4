package gpslog

import "testing"

const (
	firstTrackPoint  = `<trkpt lat="48.1372" lon="11.5756"><time>2026-05-28T20:26:40Z</time></trkpt>`
	secondTrackPoint = `<trkpt lon='11.5757' lat='48.1373'><ele>5</ele><time> 2026-05-28T22:26:41+02:00 </time></trkpt>`
	plainGPX         = `<gpx version="1.0"><trk><trkseg>` + firstTrackPoint + secondTrackPoint + `</trkseg></trk></gpx>`
	twoWhens         = `<when>2026-05-28T20:26:40Z</when><when>2026-05-28T20:26:41Z</when>`
	plainKML         = `<kml><Placemark><gx:Track>` + twoWhens +
		`<gx:coord>11.5756 48.1372 5</gx:coord><gx:coord>11.5757 48.1373</gx:coord></gx:Track></Placemark></kml>`
)

var gpxExamples = []example{
	{name: "plain", text: plainGPX, want: twoPoints},
	{name: "tracks out of order, repeats, waypoints and routes", want: twoPoints, text: `<?xml version="1.0"?><!-- <trkpt> -->
		<gpx><time>2020-01-01T00:00:00Z</time><wpt lat="1" lon="1"><time>2026-05-28T20:26:42Z</time></wpt>
		<rte><rtept lat="2" lon="2"><time>2026-05-28T20:26:43Z</time></rtept></rte>
		<trk><name>A & B</name><trkseg>` + secondTrackPoint + `</trkseg><trkseg/></trk>
		<trk><trkseg>` + firstTrackPoint + secondTrackPoint + `</trkseg></trk></gpx>`},
	{name: "prefixes, CDATA and a time in an extension", want: twoPoints[:1], text: `<g:gpx xmlns:g="x"><g:trk><g:trkseg>
		<g:trkpt lat="48.1372" lon="11.5756"><g:time><![CDATA[2026-05-28T20:26:40Z]]></g:time>
		<g:extensions><x:time>2001-01-01T00:00:00Z</x:time></g:extensions></g:trkpt></g:trkseg></g:trk></g:gpx>`},
	{name: "unusable points", want: twoPoints[:1], text: "<gpx><trk><trkseg>" + firstTrackPoint + `
		<trkpt lat="0" lon="0"><time>2026-05-28T20:26:41Z</time></trkpt>
		<trkpt lat="48" lon="11"/>
		<trkpt lat="48" lon="11"><time>1901-12-13T20:45:52Z</time></trkpt>
		<trkpt lat="91" lon="11"><time>2026-05-28T20:26:42Z</time></trkpt>
		<trkpt lat="NaN" lon="11"><time>2026-05-28T20:26:42Z</time></trkpt>
		<trkpt lat="48" lon="11"><time>2026-05-28T20:26:43Z</time><fix>none</fix></trkpt>
		<trkpt lat="48" lon="11"><time>2026-05-28T20:26:40Z</time></trkpt></trkseg></trk></gpx>`,
		warnings: []string{"1 point at 0,0 (line 2)", "1 point with no time (line 3)", "time that can't be read (line 4)",
			"out of range (line 5)", "position that can't be read (line 6)", "no fix (line 7)", "1 point at the time of another"}},
	{name: "cut short", text: plainGPX[:len(plainGPX)-35], want: twoPoints[:1], warnings: []string{"cut short in line 1"}},
	{name: "only a route", text: `<gpx><rte><rtept lat="2" lon="2"/></rte></gpx>`, failure: []string{"no track; waypoints and routes"}},
}

func TestGPX(t *testing.T) { checkAll(t, gpxExamples) }

var kmlExamples = []example{
	{name: "track", text: plainKML, want: twoPoints},
	{name: "interleaved, with an empty position and a placemark beside it", want: twoPoints, warnings: []string{"1 point with no position"},
		text: `<kml><Placemark><TimeStamp><when>2026-05-28T20:26:50Z</when></TimeStamp><Point><coordinates>1,2</coordinates></Point></Placemark>
		<Placemark><gx:MultiTrack><Track><when>2026-05-28T20:26:39Z</when><coord/><when>2026-05-28T20:26:40Z</when><coord>11.5756,48.1372,0</coord></Track>
		<Track><when>2026-05-28T20:26:41Z</when><coord>11,5757 48,1373 0</coord></Track></gx:MultiTrack></Placemark></kml>`},
	{name: "placemarks", want: twoPoints, text: `<kml><Folder><TimeStamp><when>2020-01-01T00:00:00Z</when></TimeStamp>
		<Placemark><Point><coordinates>3,4</coordinates></Point></Placemark>
		<Placemark><Point><coordinates> 11.5756, 48.1372, 0 </coordinates></Point><TimeStamp><when>2026-05-28T20:26:40Z</when></TimeStamp>
		<LookAt><gx:TimeStamp><when>2020-01-01T00:00:00Z</when></gx:TimeStamp></LookAt></Placemark>
		<Placemark><ExtendedData><Data name="TIME"><value>2026.05.28_20.26.41</value></Data></ExtendedData>
		<Point><coordinates>11.5757,48.1373</coordinates></Point></Placemark></Folder></kml>`},
	{name: "a position is missing", failure: []string{"2 points in a track with unequal numbers"},
		text: `<kml><gx:Track>` + twoWhens + `<gx:coord>11.5757 48.1373 0</gx:coord></gx:Track></kml>`},
	{name: "cut in a position", text: plainKML[:len(plainKML)-42], want: twoPoints[:1], warnings: []string{"cut short"}},
	{name: "only a line", failure: []string{"a plain line has no times"},
		text: `<kml><Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark></kml>`},
}

func TestKML(t *testing.T) { checkAll(t, kmlExamples) }
