package conform

import (
	"bytes"
	"cmp"
	"strings"

	"locsniff/conform/internal/schema"
	"locsniff/dissect"
)

// Inspector applies the checks that need only one message. Like its Decoder, it belongs to one goroutine.
type Inspector struct {
	inspection inspection
	body       body
}

// NewInspector returns an Inspector of the messages that the decoder reads from now on.
func NewInspector(d *dissect.Decoder) *Inspector {
	written := d.Written()
	return &Inspector{inspection: inspection{written: written, validator: schema.Validator{Open: written.Open}}}
}

// Inspected is what an Inspector found in one message, for a Checker. It may be filled in again.
type Inspected struct {
	// tested holds the checks that applied in full, and locked those that a missing key cut short.
	tested, locked checkSet
	faults         []fault
	seals          []dissect.Seal
	// target is the Request-URI of a report.
	target  dissect.Identity
	service dissect.Service
	// holds is what the location bodies are, even where they are ill-formed.
	holds documents
}

// fault is one place where a message breaks a rule.
type fault struct {
	check *Check
	// advice marks one that is no failure, though its check isn't advisory.
	advice bool
	// part is the number of a MIME part, or 0 for the message as a whole.
	part int
	// path leads to an element of that part, or names a header or a payload.
	path            schema.Path
	expected, found string
}

func (f *fault) isAdvice() bool { return f.advice || f.check.Advisory }

func (f *fault) complaint() string { return "expected " + f.expected + ", found " + f.found }

// inspection is the message in hand, with the check that is looking at it.
type inspection struct {
	*Inspected
	check     *Check
	m         *dissect.Message
	written   *dissect.Written
	validator schema.Validator
	// namesUser is set where an identity body has a request-uri, and hasInfo where there is such a body.
	namesUser, hasInfo bool
}

func (in *inspection) test() { in.tested.add(in.check) }
func (in *inspection) lock() { in.locked.add(in.check) }

func (in *inspection) fail(f fault) {
	const most = 64
	if len(in.faults) < most {
		f.check = in.check
		in.faults = append(in.faults, f)
	}
}

// failAt is fail for an element.
func (in *inspection) failAt(b *body, n dissect.Element, expected, found string) {
	in.fail(fault{part: b.Part, path: schema.PathOf(n), expected: expected, found: found})
}

// body is a dissect.Body with what several checks need to know of it.
type body struct {
	*dissect.Body
	// declared is the service whose namespace it has, or zero. service is the best guess, and never zero.
	declared, service dissect.Service
	holds             documents
	// encrypted is false where nothing in it is encrypted or marked so.
	encrypted bool
	verdict   schemaVerdict
}

// documents is a set of the kinds of element that a location body is for.
type documents uint8

const (
	aReport documents = 1 << iota
	aConfiguration
	aRequest
)

func documentNamed(name string) documents {
	switch {
	case strings.EqualFold(name, "Report"):
		return aReport
	case strings.EqualFold(name, "Configuration"):
		return aConfiguration
	case strings.EqualFold(name, "Request"):
		return aRequest
	}
	return 0
}

var (
	bodyChecks    = having(func(c *Check) bool { return c.onBody != nil })
	messageChecks = having(func(c *Check) bool { return c.onMessage != nil })
)

// Inspect looks at the message that the decoder has just read.
func (i *Inspector) Inspect(m *dissect.Message, result *Inspected) {
	in := &i.inspection
	*result = Inspected{faults: result.faults[:0], seals: append(result.seals[:0], in.written.Seals()...)}
	if !m.HasLocation() && !m.Damaged && !m.SDS.HasPayload {
		return
	}
	in.Inspected, in.m, in.namesUser, in.hasInfo = result, m, false, false
	for written := range in.written.Bodies() {
		b := i.describe(written)
		if b.IsLocation {
			result.holds, result.service = result.holds|b.holds, b.service
		}
		for _, in.check = range bodyChecks {
			in.check.onBody(in, b)
		}
	}
	for _, in.check = range messageChecks {
		in.check.onMessage(in)
	}
}

func (i *Inspector) describe(written *dissect.Body) *body {
	b := &i.body
	*b = body{Body: written, encrypted: bytes.Contains(written.Bytes, []byte("Encrypted"))}
	if !b.IsLocation {
		return b
	}
	if b.Root.Exists() {
		b.declared = serviceOfNamespace(b.Root.Namespace())
	}
	b.service = cmp.Or(b.declared, b.Service, dissect.MCPTT)
	for n := b.Root.First(); n.Exists(); n = n.Next() {
		b.holds |= documentNamed(string(n.Name()))
	}
	if b.holds == 0 {
		b.holds = guessDocument(b.Bytes)
	}
	return b
}

// guessDocument says what a body was meant to be, where it can't be parsed or holds none of the three.
func guessDocument(text []byte) documents {
	switch {
	case bytes.Contains(text, []byte("Configuration")):
		return aConfiguration
	case bytes.Contains(text, []byte("Request")):
		return aRequest
	}
	return aReport
}
