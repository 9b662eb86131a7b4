package extract

import (
	"slices"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/extract/redact"
	"locsniff/dissect"
)

// unknownUser stands for whoever a message or a location is of, where the capture doesn't show it.
const unknownUser dissect.Identity = "someone who is not named"

// contents sums up the messages of which any byte is in the extract.
type contents struct {
	selection     *Selection
	decoder       *dissect.Decoder
	decoded       dissect.Message
	messages      int
	others, named nameSet
}

func newContents(s *Selection) *contents {
	return &contents{selection: s, decoder: dissect.NewDecoder(s.request.Pipeline.Keys.Searcher()), others: nameSet{}, named: nameSet{}}
}

// add takes a message as it is written. m is nil unless it concerns the user, and harmless says that all of it may leave.
func (c *contents) add(p *capture.Payload, m *message, written []byte, harmless bool) {
	s := c.selection
	if m != nil && m.kept {
		c.messages++
	}
	if s.request.Form == Unaltered {
		s.redactor.Message(p.Data, redact.Claim{Sent: true, Bodies: true}) // which notes its credentials
	}
	if m == nil || !m.own && !m.kept {
		c.decoder.Decode(p, &c.decoded)
		c.others.add(c.whose(&c.decoded)...)
		return
	}
	if m.encrypted && !m.claim.OwnsSomeLocations() {
		c.named.add(m.named...)
	}
	c.named.add(s.people.othersIn(written)...)
	if s.request.Form == Unaltered && !harmless {
		c.others.add(m.located...)
		if !m.claim.Sent {
			c.others.add(m.named...)
		}
	}
}

func (c *contents) result() *Result {
	r := &Result{Messages: c.messages, Others: c.others.sortedWithout(nil), Named: c.named.sortedWithout(c.others)}
	for _, kind := range c.selection.redactor.Credentials() {
		r.Credentials = append(r.Credentials, string(kind))
	}
	return r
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
