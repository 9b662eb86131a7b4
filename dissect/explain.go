package dissect

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/tree"
	"locsniff/keys"
	"locsniff/sipparse"
)

// Explain decodes a message as Decode does, and adds each of its fields to root with its raw
// value and its meaning. Keys and access tokens are left out.
func (d *Decoder) Explain(p *capture.Payload, m *Message, root *tree.Node) {
	d.Decode(p, m)
	switch {
	case m.Protocol == FloorControl:
		d.explainFloor(root, p.Data)
	case m.Protocol == OffNetwork:
		d.explainData(root.Add("Off-network", hexOf(p.Data[:1]), "MCData message carrier"), p.Data[1:], 0)
	case d.sip != nil:
		explainHeaders(root, d.sip)
		d.explainParts(root)
	}
	d.explainOutcome(root)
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
	mediaType := d.sniff(data)
	if mediaType == "" {
		return false
	}
	m.reset(payload)
	d.m, d.sip = m, nil
	d.parser.Reset()
	d.parser.AddBody([]byte(mediaType), data, nil, 0)
	d.bodies(new(sipparse.Message))
	m.Notes = append(m.Notes, d.parser.Notes...)
	d.explainParts(root)
	d.explainOutcome(root)
	return true
}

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

func (d *Decoder) explainParts(root *Node) {
	parents := []*Node{root}
	for _, part := range d.parser.Parts {
		parents = parents[:min(part.Depth+1, len(parents))]
		node := parents[len(parents)-1].Add("Body", string(part.Type), fmt.Sprintf("%d bytes", len(part.Body)))
		parents = append(parents, node)
		switch role := d.kind(part.Type).role; {
		case part.Container && part.Type == "message/sip":
			explainHeaders(node, part.Owner)
		case part.Container || len(part.Body) == 0:
		case role == mikeyBody:
			d.explainMIKEY(node, part.Body)
		case role == sdpBody:
			d.explainSDP(node, part.Body)
		case role == signatureBody:
			d.explainXML(node, part.Body, role)
			d.explainSignatures(node, part.Body)
		case isXML(part.Body) || strings.HasSuffix(string(part.Type), "xml"):
			d.explainXML(node, part.Body, role)
		case role == dataBody:
			d.explainData(node, part.Body, 0)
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

func (d *Decoder) explainSDP(node *Node, body []byte) {
	for line := range strings.Lines(string(body)) {
		line = strings.TrimSpace(line)
		if value, ok := strings.CutPrefix(line, "a=key-mgmt:"); ok {
			d.explainMIKEY(node.Add("", "a=key-mgmt:mikey", ""), []byte(value))
		} else if line != "" {
			node.Add("", redact(line), "")
		}
	}
}

func (d *Decoder) explainMIKEY(node *Node, message []byte) {
	fields, err := d.opener.DescribeMIKEY(message)
	for _, f := range fields {
		node.AddAt(f.Offset, f.Name, f.Value, "")
	}
	if err != nil {
		node.Add("(unreadable)", "", err.Error())
	}
}

// explainOutcome adds which keys were used, and what was wrong with the message.
func (d *Decoder) explainOutcome(root *Node) {
	for _, use := range d.m.KeyUses {
		meaning := describeUse(use)
		if use.Key != nil {
			meaning += ", from " + use.Key.Origin
			if use.Key.User != "" {
				meaning += ", user " + string(use.Key.User)
			}
		}
		root.Add("Key", "", meaning)
	}
	for _, note := range d.m.Notes {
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
