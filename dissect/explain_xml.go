package dissect

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"locsniff/internal/geo"
	"locsniff/internal/xmltree"
)

// sniff guesses the media type of a body that came without one, or returns "".
func (x explainer) sniff(body []byte) string {
	const prefix = "application/vnd.3gpp."
	switch {
	case bytes.HasPrefix(body, []byte("--")):
		boundary, _, _ := bytes.Cut(body[2:], []byte("\n"))
		return `multipart/mixed;boundary="` + string(bytes.TrimSpace(boundary)) + `"`
	case bytes.HasPrefix(body, []byte("\x01\x1a")) || bytes.HasPrefix(body, []byte("mikey ")):
		return "application/mikey"
	case bytes.HasPrefix(body, []byte("v=0")):
		return "application/sdp"
	case isDataMessage(body):
		return prefix + "mcdata-payload"
	case !isXML(body):
		return ""
	}
	root, err := x.xml.doc.Parse(body)
	name := string(root.Name())
	switch service, isInfo := strings.CutSuffix(name, "info"); {
	case name == "location-info":
		return prefix + serviceOf(root, 0).String() + "-location-info+xml"
	case err != nil && bytes.Contains(body, []byte("location-info")):
		return prefix + "location-info+xml"
	case isInfo && strings.HasPrefix(service, "mc"):
		return prefix + service + "-info+xml"
	}
	return "application/xml"
}

func (x explainer) addXML(node *Node, body []byte, role bodyRole) {
	root, err := x.xml.doc.Parse(body)
	if err == nil {
		x.addElement(node, root)
		return
	}
	x.xml.illFormed(err, "XML")
	// The text shows where the fault is, but other bodies may have a token that can't be found without parsing.
	const maxShown = 8 << 10
	if bad := node.Add("(not well-formed)", "", err.Error()); role == locationBody && !secretName().Match(body) {
		explainLines(bad, bytes.ReplaceAll(body[:min(len(body), maxShown)], []byte("><"), []byte(">\n<")))
	}
}

func (x explainer) addElement(parent *Node, n xmltree.Node) {
	name := string(n.Name())
	if secretName().MatchString(name) {
		parent.Add(name, hidden, "")
		return
	}
	node := parent.Add(name, "", "")
	x.addAttributes(node, n)
	x.crypto.last.Named, x.crypto.last.Key = false, nil
	content, ok := x.crypto.open(n)
	if !ok {
		node.Meaning = describeUse(x.crypto.last)
		return
	}
	use := ""
	if content != n {
		use = describeUse(x.crypto.last)
	}
	if leaf := onlyValue(content); leaf.Exists() {
		node.Raw, node.Meaning = redact(string(leaf.Text())), meaningOf(name, leaf.Text())
	} else {
		for c := content.First(); c.Exists(); c = c.Next() {
			x.addElement(node, c)
		}
	}
	if node.Meaning != "" && use != "" {
		node.Meaning += "; "
	}
	node.Meaning += use
}

func (x explainer) addAttributes(node *Node, n xmltree.Node) {
	for name, value := range n.Attributes() {
		// Namespaces are noise here, and the meaning already says what "type" does.
		if bytes.HasPrefix(name, []byte("xmlns")) || string(name) == "type" && (string(value) == "Normal" || string(value) == "Encrypted") {
			continue
		}
		plain, ok := x.crypto.openURI(value)
		meaning := ""
		if !ok || !bytes.Equal(plain, value) {
			meaning = describeUse(x.crypto.last)
		}
		node.Add("@"+string(name), redactHeader(string(name), string(plain)), meaning)
	}
}

var wrapperNames = vocabulary{"threebytes", "twobytes", "onebyteunsignedhalfrange", "Ecgi", "Ncgi", "SaId", "MbsfnAreaId", "BearingAndSpeed"}

// onlyValue returns the element that holds n's text, looking through wrappers so that a value takes one line.
func onlyValue(n xmltree.Node) xmltree.Node {
	child := n.First()
	if !child.Exists() {
		return n
	}
	if child.Next().Exists() {
		return xmltree.Node{}
	}
	name := string(child.Name())
	isWrapper := name == "anyExt" && string(child.First().Name()) == "Ncgi" ||
		strings.HasPrefix(name, "mc") && !strings.Contains(name, "-") // mcpttURI and the like
	for _, wrapper := range wrapperNames {
		isWrapper = isWrapper || alike(child.Name(), wrapper)
	}
	if !isWrapper {
		return xmltree.Node{}
	}
	return onlyValue(child)
}

// meaningOf says what the text of a location element stands for, or returns "".
func meaningOf(element string, text []byte) string {
	name := strings.ToLower(element)
	number, isNumber := integer(text, 0, math.MaxInt32)
	switch {
	case len(text) == 0:
		return ""
	case name == "latitude" || name == "longitude":
		return axisMeaning(name, parseAxis(text))
	case strings.HasSuffix(name, "bearingandspeed"):
		if bearing, speed, ok := parseVelocity(text); ok {
			return fmt.Sprintf("%d° at %d km/h", bearing, speed)
		}
		return "invalid"
	case name == "altitude":
		if metres, _, ok := parseAltitude(text); ok {
			return describeAltitude(metres)
		}
		return "invalid"
	case strings.HasSuffix(name, "cgi") || strings.HasSuffix(name, "cell"):
		if cell, ok := parseCell(text, len(text) == len(PLMN{})+ncgiBits); ok {
			return describeCell(cell)
		}
		if cell, ok := parseShortMNC(text); ok {
			return describeCell(cell)
		}
		return "not a known cell"
	case strings.HasSuffix(name, "trackingarea"):
		if plmn, code, ok := plmnAndBits(text, tacBits); ok {
			return fmt.Sprintf("PLMN %s, TAC %d", plmn, code)
		}
	case isNumber:
		return numberMeaning(name, number)
	}
	return ""
}

func numberMeaning(name string, n int64) string {
	isCode, isAngle := n <= geo.MaxUncertaintyCode, n < 180
	switch {
	case name == "horizontalaccuracy" && isCode:
		return fmt.Sprintf("%.1f m", geo.Uncertainty(uint8(n)))
	case name == "verticalaccuracy" && isCode:
		return fmt.Sprintf("%.1f m by TS 23.032 6.4, %.1f m by 6.2", geo.AltitudeUncertainty(uint8(n)), geo.Uncertainty(uint8(n)))
	case name == "periodicreport" || name == "minimumintervallength":
		return fmt.Sprintf("%d s", n)
	case name == "travelleddistance":
		return fmt.Sprintf("%d m", n)
	case name == "radius":
		return fmt.Sprintf("%d m, or %d m in steps of 5 m", n, 5*n)
	case name == "offsetangle" && isAngle:
		return fmt.Sprintf("%.0f° from north", geo.OffsetAngle(uint8(n)))
	case name == "includedangle" && isAngle:
		return fmt.Sprintf("%.0f°", geo.IncludedAngle(uint8(n)))
	}
	return ""
}

func axisMeaning(name string, a axis) string {
	switch {
	case a.decimal && !a.bad:
		return "degrees, not a code"
	case a.bad || a.number < 0 || name == "latitude" && a.number > geo.MaxCode:
		return "invalid"
	case name == "latitude":
		return describeLatitude(geo.Latitude(uint32(a.number)))
	}
	return describeLongitude(geo.Longitude(uint32(a.number)))
}

func describeLatitude(degrees float64) string  { return describeDegrees(degrees, "north", "south") }
func describeLongitude(degrees float64) string { return describeDegrees(degrees, "east", "west") }

func describeDegrees(degrees float64, positive, negative string) string {
	if degrees < 0 {
		positive = negative
	}
	return fmt.Sprintf("%.6f°, %s", degrees, positive)
}

func describeAltitude(m Metres) string { return fmt.Sprintf("%.0f m", m) }

func describeCell(c Cell) string {
	if c.NR {
		return c.String() + ", NR"
	}
	return fmt.Sprintf("%s, eNB %d, cell %d", c, c.ID>>8, c.ID&0xff)
}
