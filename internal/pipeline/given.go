package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/textenc"
	"locsniff/internal/tree"
	"locsniff/keys"
	"locsniff/timeline"
)

// maxGivenText bounds a configuration file that is not a capture.
const maxGivenText = 8 << 20

// Given is what is known from outside the capture.
type Given struct {
	Configurations []audit.Given
	// Pairings holds the MC ID of each SIP identity that was logged on when an earlier capture last saw it.
	Pairings map[dissect.Identity]dissect.Identity
}

// Add takes in a later source.
func (g *Given) Add(later Given) {
	g.Configurations = append(g.Configurations, later.Configurations...)
	if g.Pairings == nil {
		g.Pairings = map[dissect.Identity]dissect.Identity{}
	}
	maps.Copy(g.Pairings, later.Pairings)
}

// LoadGiven reads an earlier capture, a folder of them, or a text file with configurations.
// Split finds the messages in text; with nil, the text is one SIP message or location-info body.
// The store opens what is encrypted and keeps the keys that it recovers, so no run may be using it.
func LoadGiven(ctx context.Context, path string, store *keys.Store, split func([]byte) [][]byte) (Given, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Given{}, err
	}
	if info.IsDir() || filekind.HoldsCapture(path) {
		given, err := givenInCapture(ctx, capture.Options{Paths: []string{path}}, store)
		return given, nameGivenFile(path, err)
	}
	file, err := os.Open(path)
	if err != nil {
		return Given{}, err
	}
	defer file.Close()
	return ReadGiven(ctx, capture.Reader{Name: path, Reader: file}, store, split)
}

// ReadGiven is LoadGiven for a capture or text, compressed or not, that can be read only once.
func ReadGiven(ctx context.Context, r capture.Reader, store *keys.Store, split func([]byte) [][]byte) (Given, error) {
	content, err := filekind.Decompress(r.Reader)
	if err != nil {
		return Given{}, nameGivenFile(r.Name, err)
	}
	defer content.Close()
	buffered := bufio.NewReader(content)
	head, _ := buffered.Peek(filekind.HeadLen) // a short file is told by what it has
	var given Given
	if filekind.Of(head) == filekind.Capture {
		given, err = givenInCapture(ctx, capture.Options{Readers: []capture.Reader{{Name: r.Name, Reader: buffered}}}, store)
	} else {
		given.Configurations, err = givenInText(buffered, store, split)
	}
	return given, nameGivenFile(r.Name, err)
}

func nameGivenFile(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s gives no location configuration: %w", name, err)
}

func noneGiven(format string, args ...any) error {
	return hint.With(fmt.Errorf(format, args...),
		"give a location-info body with a <Configuration>, the SIP message that carried one, or a capture from before the log-on")
}

// givenInCapture returns, for each user, the configurations that were in force when a capture last saw them.
func givenInCapture(ctx context.Context, source capture.Options, store *keys.Store) (Given, error) {
	defer store.Rewind() // the keys that this capture lacks say nothing of the next
	c, err := Collect(ctx, Options{Capture: source, Keys: store}, Keep{Events: true})
	if err != nil {
		return Given{}, err
	}
	var given []audit.Given
	replaced := map[audit.HandsetService]bool{}
	for _, e := range slices.Backward(c.Events) {
		service := audit.HandsetService{Handset: e.Handset, Service: e.Service}
		if e.Kind == timeline.Configured && !replaced[service] {
			given = append(given, audit.Given{Users: namesOf(e.Handset), Host: e.Handset.Address.Addr(), Service: e.Service, Configuration: e.Configuration})
			replaced[service] = !e.Configuration.Update && !e.Configuration.Unscoped
		}
	}
	slices.Reverse(given)
	switch {
	case len(given) > 0:
		return Given{given, pairingsAfter(c.Events)}, nil
	case c.Counts.Configurations > 0:
		return Given{}, noneGiven("every configuration in the capture was refused")
	case len(c.Anomalies) > 0 && c.Anomalies[0].Kind.Impact == anomaly.Lossy:
		return Given{}, noneGiven("none is in the capture's %d SIP messages, but %s (%s)", c.Counts.SIP, c.Anomalies[0].Kind.Summary, c.Anomalies[0].Kind.Name)
	}
	return Given{}, noneGiven("none is in the capture's %d SIP messages", c.Counts.SIP)
}

// pairingsAfter returns who was on each handset in the end. After a log-off, the next user may be another.
func pairingsAfter(events []timeline.Event) map[dissect.Identity]dissect.Identity {
	pairings := map[dissect.Identity]dissect.Identity{}
	for _, e := range events {
		switch e.Kind {
		case timeline.LoggedOff:
			delete(pairings, e.Handset.Identity)
		case timeline.LoggedOn, timeline.Configured:
			if user := e.Handset.User(0); user != e.Handset.Identity {
				pairings[e.Handset.Identity] = user
			}
		}
	}
	return pairings
}

func namesOf(h *timeline.Handset) []dissect.Identity {
	return distinctNames(append([]dissect.Identity{h.Identity}, h.IDs[:]...))
}

func distinctNames(names []dissect.Identity) []dissect.Identity {
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name dissect.Identity) bool { return name == "" })
}

func givenInText(r io.Reader, store *keys.Store, split func([]byte) [][]byte) ([]audit.Given, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxGivenText+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > maxGivenText:
		return nil, noneGiven("it is no capture, and is over the limit of %d MiB for text", maxGivenText>>20)
	case len(text) == 0:
		return nil, noneGiven("it is empty")
	case split == nil:
		split = oneMessage
	}
	return givenInMessages(split(text), store)
}

// oneMessage takes all of a text for one message, which may have a binary part.
func oneMessage(raw []byte) [][]byte {
	text, _ := textenc.Decode(raw, textenc.Binary)
	return [][]byte{text}
}

// givenInMessages returns the configurations in SIP messages or bare bodies. They are for everyone,
// unless the messages went to several users: then each user gets their own.
func givenInMessages(messages [][]byte, store *keys.Store) ([]audit.Given, error) {
	decoder := PastedDecoder(messages, store)
	var given []audit.Given
	var reason string
	recipients := map[dissect.Identity]bool{}
	for _, data := range messages {
		var m dissect.Message
		if !decoder.ExplainPasted(data, &m, &tree.Node{}) {
			continue
		}
		// A damaged message may have held the configuration that replaced the others.
		if m.Damaged {
			return nil, noneGiven("%s", whyDamaged(&m))
		}
		if len(m.Sightings)+len(m.Requests) > 0 {
			reason = "it has a location Report or Request, but no Configuration"
		}
		reason = cmp.Or(reason, "it has no location-info body with a Configuration")
		for _, c := range m.Configurations {
			users := distinctNames([]dissect.Identity{m.Recipient, m.Info.RequestURI})
			given = append(given, audit.Given{Users: users, Service: c.Service, Configuration: c.Body})
			recipients[m.Recipient] = true
		}
	}
	if len(given) == 0 {
		return nil, noneGiven("%s", cmp.Or(reason, "it is not a capture, a SIP message or an XML body"))
	}
	if len(recipients) == 1 {
		for i := range given {
			given[i].Users = nil
		}
	}
	return given, nil
}

func whyDamaged(m *dissect.Message) string {
	for _, note := range m.Notes {
		if note.Kind.Impact == anomaly.Lossy {
			return note.Kind.Summary + " (" + cmp.Or(note.Particulars(), note.Kind.Name) + ")"
		}
	}
	return "a body is cut short"
}

// PastedDecoder returns a decoder for messages from a log. It first gives the store the
// identities and key uploads in all of them, since any of them may hold the key to another.
func PastedDecoder(messages [][]byte, store *keys.Store) *dissect.Decoder {
	decoder := dissect.NewDecoder(store.Searcher())
	var m dissect.Message
	for _, data := range messages {
		decoder.ExplainPasted(data, &m, &tree.Node{})
		for _, id := range m.NewIdentities {
			store.AddIdentity(keys.User(id))
		}
		for _, upload := range m.MIKEY {
			_ = store.AddMIKEY(upload, "the pasted text", &m.Parties) // decoding it again shows what is wrong with it
		}
	}
	return decoder
}
