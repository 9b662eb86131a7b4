package extract

import (
	"context"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/sipparse"
)

// unknownUser stands for whoever a message or a location is of, where the capture doesn't show it.
const unknownUser dissect.Identity = "someone who is not named"

// WriteOriginal writes the packets behind the selection as they were captured.
func (s *Selection) WriteOriginal(ctx context.Context, out io.Writer, application string) (*Result, error) {
	packets, err := s.findPackets(ctx)
	if err != nil {
		return nil, err
	}
	afterGap := map[capture.Frame]bool{}
	for _, m := range s.messages {
		if m.afterGap {
			afterGap[m.frame] = true
		}
	}
	w := newWriter(out, application, fmt.Sprintf("The original packets behind the messages of %s, extracted by locsniff.", join(s.Users)))
	contents := newContents(s)
	err = s.trace(ctx, func(p *capture.Payload, frames []capture.Frame) {
		if slices.ContainsFunc(append(frames, p.Frame), packets.kept.has) {
			contents.add(p)
		}
	}, func(p *capture.Packet) {
		if packets.kept.has(p.Frame) {
			w.write(p, s.takeComments(p.Frame, afterGap[p.Frame]))
		}
	})
	if err != nil {
		return nil, err
	}
	return &Result{
		Packets: w.packets, Messages: contents.messages, EarlierTLS: packets.earlierTLS,
		Others: contents.others.sortedWithout(nil), Named: contents.named.sortedWithout(contents.others),
		Credentials: slices.Sorted(maps.Keys(contents.credentials)),
	}, w.close()
}

// contents looks at each message of which any byte is in the extract.
type contents struct {
	selection     *Selection
	decoder       *dissect.Decoder
	decoded       dissect.Message
	parser        sipparse.Parser
	messages      int
	others, named nameSet
	credentials   map[string]bool
}

func newContents(s *Selection) *contents {
	return &contents{
		selection: s, decoder: dissect.NewDecoder(s.request.Pipeline.Keys.Searcher()),
		others: nameSet{}, named: nameSet{}, credentials: map[string]bool{},
	}
}

func (c *contents) add(p *capture.Payload) {
	c.findCredentials(p)
	m := c.selection.messages[keyOf(p)]
	if m != nil && m.kept {
		c.messages++
	}
	if m != nil && m.own {
		c.others.add(m.located...)
		c.named.add(m.named...)
		c.named.add(c.selection.people.othersIn(p.Data)...)
		return
	}
	c.decoder.Decode(p, &c.decoded)
	c.others.add(c.whose(&c.decoded)...)
}

// whose returns the users of a message that is not the chosen user's own, or else its sender and recipient.
func (c *contents) whose(m *dissect.Message) (users []dissect.Identity) {
	people := c.selection.people
	for _, name := range namesIn(m) {
		if user := people.others[name]; user != "" {
			users = append(users, user)
		}
	}
	for _, end := range endsOf(m.Flow) {
		if user := people.ends[end]; len(users) == 0 && user != "" && !people.isChosen(user) {
			users = append(users, user)
		}
	}
	switch {
	case len(users) > 0:
		return users
	case m.Sender == "" && m.Recipient == "":
		return []dissect.Identity{unknownUser}
	case m.Status != 0:
		return slices.DeleteFunc([]dissect.Identity{m.Sender}, people.isChosen)
	}
	return slices.DeleteFunc([]dissect.Identity{m.Recipient}, people.isChosen)
}

// credentials match what lets a reader act as the user, or decrypt their traffic.
var credentials = []struct {
	name    string
	pattern *regexp.Regexp
}{
	// An encrypted token has an EncryptedData element in place of its text.
	{"an access token", regexp.MustCompile(`(?i)access-token[^>/]*>\s*(?:<(?:\w+:)?mc\w+>\s*)?[^<\s]|bearer\s+\w|access_token"?\s*[=:]`)},
	{"the IPsec keys of IMS AKA (ck and ik)", regexp.MustCompile(`(?i)authenticate\s*:(?:.|\n[ \t])*\b[ci]k\s*=\s*"?[0-9a-f]`)},
	{"a response to a challenge, against which passwords can be tried", regexp.MustCompile(`(?i)authorization\s*:(?:.|\n[ \t])*\bresponse\s*=\s*"?\w`)},
	{"a password", regexp.MustCompile(`(?i)authorization\s*:\s*basic\s`)},
	{"a media key in SDP", regexp.MustCompile(`(?mi)^a=crypto:.*inline:|^k=(?:clear|base64):`)},
}

// findCredentials passes over TLS, which hides them from a reader with no key log. ESP may be null, or have its keys in the file.
func (c *contents) findCredentials(p *capture.Payload) {
	if p.Flow.Transport == capture.TLS || p.Flow.Transport == capture.WSS {
		return
	}
	texts := [][]byte{p.Data}
	if c.parser.Parse(p.Data) != nil {
		for _, part := range c.parser.Parts { // with any compression undone
			texts = append(texts, part.Body)
		}
	}
	for _, credential := range credentials {
		if !c.credentials[credential.name] && slices.ContainsFunc(texts, credential.pattern.Match) {
			c.credentials[credential.name] = true
		}
	}
}
