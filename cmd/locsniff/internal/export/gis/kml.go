package gis

import (
	"encoding/xml"
	"strconv"
	"strings"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/textenc"
)

// kml is KML 2.2: a Folder for each user, with a time-stamped Placemark for each fix, and the track.
// A fix with no coordinate is left out.
type kml struct {
	values properties
	styles map[dissect.Identity]string
	// open is the user's piece whose Folder is not yet closed, in case the next piece is theirs too.
	open *piece
}

// kmlEscaper escapes angle brackets twice, because viewers read names and values as HTML once the XML is parsed.
var kmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&amp;lt;", ">", "&amp;gt;")

// kmlColours are of Okabe and Ito's palette for colour-blind readers, as KML's aabbggrr.
var kmlColours = [...]string{"ffe9b456", "ff009fe6", "ff739e00", "ffa779cc", "ff42e4f0", "ffb27200"}

func (k *kml) begin(b []byte, note string) []byte {
	b = append(b, xml.Header+`<kml xmlns="http://www.opengis.net/kml/2.2">`+"\n<Document><name>locsniff</name>\n"...)
	if note != "" {
		b = appendAll(b, "<description>", kmlEscaper.Replace(note), "</description>\n")
	}
	for i, colour := range kmlColours {
		b = appendAll(b, `<Style id="user`, strconv.Itoa(i), `"><IconStyle><color>`, colour,
			`</color><scale>0.6</scale></IconStyle><LabelStyle><scale>0</scale></LabelStyle><LineStyle><color>`, colour,
			"</color><width>3</width></LineStyle></Style>\n")
	}
	return append(b, `<Style id="emergency"><IconStyle><color>ff0000ff</color><scale>1.2</scale></IconStyle></Style>`+"\n"...)
}

func (k *kml) end(b []byte, _ string) []byte {
	return append(k.closeFolder(b), "</Document>\n</kml>\n"...)
}

func (k *kml) closeFolder(b []byte) []byte {
	if k.open == nil {
		return b
	}
	return append(b, "</Folder>\n"...)
}

func (k *kml) style(user dissect.Identity) string {
	if _, ok := k.styles[user]; !ok {
		k.styles[user] = "#user" + strconv.Itoa(len(k.styles)%len(kmlColours))
	}
	return k.styles[user]
}

func (k *kml) fix(b, held []byte, f Fix) (_, _ []byte) {
	if !f.Known.Has(dissect.Coordinate) {
		return b, held
	}
	name, style := f.Time.UTC().Format("15:04:05Z"), k.style(f.User)
	if f.Emergency {
		name, style = name+" emergency", "#emergency"
	}
	held = appendAll(held, "<Placemark><name>", name, "</name><TimeStamp><when>", timestamp(f.Time),
		"</when></TimeStamp><styleUrl>", style, "</styleUrl>")
	held = k.appendData(held, f.Values)
	held = appendPosition(append(held, "<Point><coordinates>"...), f.Point)
	return b, append(held, "</coordinates></Point></Placemark>\n"...)
}

func (k *kml) piece(b []byte, p *piece) []byte {
	name := kmlEscaper.Replace(textenc.Printable(string(p.user)))
	if k.open != p {
		b = appendAll(k.closeFolder(b), "<Folder><name>", name, "</name>\n")
		k.open = p
	}
	b = append(b, p.held...)
	parts := splitAtAntimeridian(p.line)
	if len(parts) == 0 {
		return b
	}
	b = appendAll(b, "<Placemark><name>", name, "</name><TimeSpan><begin>", timestamp(p.line[0].time), "</begin><end>",
		timestamp(p.line[len(p.line)-1].time), "</end></TimeSpan><styleUrl>", k.style(p.user), "</styleUrl><MultiGeometry>")
	b = appendLineStrings(b, parts)
	return append(b, "</MultiGeometry></Placemark>\n"...)
}

func appendLineStrings(b []byte, parts [][]dissect.Point) []byte {
	for _, part := range parts {
		b = append(b, "<LineString><tessellate>1</tessellate><coordinates>"...)
		for _, point := range part {
			b = append(appendPosition(b, point), ' ')
		}
		b = append(b[:len(b)-1], "</coordinates></LineString>"...)
	}
	return b
}

func (k *kml) appendData(b []byte, values []record.Value) []byte {
	k.values.load(values)
	b = append(b, "<ExtendedData>"...)
	for _, p := range k.values {
		b = appendAll(b, `<Data name="`, p.name, `"><value>`, kmlEscaper.Replace(p.value), "</value></Data>")
	}
	return append(b, "</ExtendedData>"...)
}
