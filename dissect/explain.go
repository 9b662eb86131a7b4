package dissect

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Explain decodes a message as Decode does, and adds each of its fields to root with its raw
// value and its meaning. Keys and access tokens are left out.
func (d *Decoder) Explain(p *capture.Payload, m *Message, root *Node) {
	d.Decode(p, m)
	defer d.pauseKeeping()()
	x := explainer{d}
	switch {
	case m.Protocol == FloorControl:
		x.addFloor(root, p.Data)
	case m.Protocol == OffNetwork:
		x.addData(root.Add("Off-network", hexOf(p.Data[:1]), "MCData message carrier"), p.Data[1:], 0)
	case d.sip != nil:
		explainHeaders(root, d.sip)
		x.addParts(root)
	}
	x.addOutcome(root)
}

// ExplainPasted is Explain for bytes from a log: a whole message, or a body on its own.
// It reports whether it could tell what they are.
func (d *Decoder) ExplainPasted(data []byte, m *Message, root *Node) bool {
	d.parser.IgnoreLength = true
	defer func() { d.parser.IgnoreLength = false }()
	payload := &capture.Payload{Data: data}
	if IsFloorControl(data) || IsOffNetwork(data) || d.parser.Parse(data) != nil {
		d.Explain(payload, m, root)
		return true
	}
	x := explainer{d}
	mediaType := x.sniff(data)
	if mediaType == "" {
		return false
	}
	d.begin(payload, m)
	d.parser.Reset()
	d.parser.AddBody([]byte(mediaType), data, nil, 0)
	d.bodies(new(sipparse.Message))
	m.Notes = append(m.Notes, d.parser.Notes...)
	defer d.pauseKeeping()()
	x.addParts(root)
	x.addOutcome(root)
	return true
}

// An explainer turns the message that was just decoded into a tree of fields.
type explainer struct{ *Decoder }

func explainHeaders(root *Node, sip *sipparse.Message) {
	name := "SIP"
	if sip.Protocol == sipparse.MSRP {
		name = "MSRP"
	}
	node := root.Add(name, redact(string(sip.StartLine)), "")
	for name, value := range sip.Headers() {
		if tokenElement().Match(name) || tokenElement().Match(value) {
			node.Add("(the rest is hidden)", "", "a body with an access token stands among the headers")
			return
		}
		if name == nil {
			node.Add("(line with no colon)", "", fmt.Sprintf("%d bytes", len(value)))
		} else {
			node.Add(string(name), redactHeader(string(name), strings.Join(strings.Fields(string(value)), " ")), "")
		}
	}
	if sip.Cut {
		node.Add("(cut short)", "", "the rest of the message is missing")
	}
}

func (x explainer) addParts(root *Node) {
	parents := []*Node{root}
	for i, part := range x.parser.Parts {
		parents = parents[:min(part.Depth+1, len(parents))]
		node := parents[len(parents)-1].Add("Body", string(part.Type), fmt.Sprintf("%d bytes", len(part.Body)))
		node.Part, parents = i+1, append(parents, node)
		switch role := x.parts.kindOfType(part.Type).role; {
		case part.Container && part.Type == "message/sip":
			explainHeaders(node, part.Owner)
		case part.Container || len(part.Body) == 0:
		case role == mikeyBody:
			x.addMIKEY(node, part.Body)
		case role == sdpBody:
			x.addSDP(node, part.Body)
		case role == signatureBody:
			x.addXML(node, part.Body, role)
			x.addSignatures(node, part.Body)
		case isXML(part.Body) || strings.HasSuffix(string(part.Type), "xml"):
			x.addXML(node, part.Body, role)
		case role == dataBody:
			x.addData(node, part.Body, 0)
		case part.Type == "text/plain" && utf8.Valid(part.Body):
			explainLines(node, part.Body)
		}
	}
}

func explainLines(node *Node, text []byte) {
	if at := tokenElement().FindIndex(text); at != nil {
		text = append(text[:at[0]:at[0]], hidden...)
	}
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" {
			node.Add("", redact(line), "")
		}
	}
}

func (x explainer) addSDP(node *Node, body []byte) {
	for line := range strings.Lines(string(body)) {
		line = strings.TrimSpace(line)
		if value, ok := strings.CutPrefix(line, "a=key-mgmt:"); ok {
			x.addMIKEY(node.Add("", "a=key-mgmt:mikey", ""), []byte(value))
		} else if line != "" {
			node.Add("", redact(line), "")
		}
	}
}

func (x explainer) addMIKEY(node *Node, message []byte) {
	fields, err := x.crypto.opener.DescribeMIKEY(message)
	for _, f := range fields {
		node.AddAt(f.Offset, f.Name, f.Value, "")
	}
	if err != nil {
		node.Add("(unreadable)", "", err.Error())
	}
}

// addOutcome adds which keys were used, and what was wrong with the message.
func (x explainer) addOutcome(root *Node) {
	for _, use := range x.m.KeyUses {
		meaning := describeUse(use)
		if use.Key != nil {
			meaning += ", from " + use.Key.Origin
			if use.Key.User != "" {
				meaning += ", user " + string(use.Key.User)
			}
		}
		root.Add("Key", "", meaning)
	}
	for _, note := range x.m.Notes {
		name := "Anomaly"
		if note.Kind.Impact == anomaly.Tolerated {
			name = "Tolerated"
		}
		root.Add(name, note.Kind.Name, note.Detail)
	}
}

func describeUse(r keys.Result) string {
	switch {
	case r.Outcome == keys.Opened && r.Key != nil:
		return fmt.Sprintf("decrypted with %s %s", r.Key.Type, r.Key.ID)
	case r.NoRAND:
		return fmt.Sprintf("encrypted; the %s %s in the store lacks the RAND of its upload", r.ID.Type(), r.ID)
	case !r.Named:
		return "encrypted; no key is named, and none in the store opens it"
	case r.Outcome == keys.BadKey:
		return fmt.Sprintf("encrypted; the %s %s in the store doesn't open it", r.ID.Type(), r.ID)
	}
	return fmt.Sprintf("encrypted; no key %s (%s)", r.ID, r.ID.Type())
}

func (x explainer) addSignatures(node *Node, body []byte) {
	for _, c := range x.signatures.check(body) {
		meaning := c.result.String() + ": " + c.reason
		if c.result == SignatureVerified {
			meaning = "verified with " + c.key.Key.Type.String() + " " + c.key.Key.ID.String()
		}
		var signed string
		if c.part != nil {
			signed = string(c.part.Type)
		}
		node.Add("Signature check", signed, meaning)
	}
}
