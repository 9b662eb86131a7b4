package dissect

import (
	"strings"
	"unicode"

	"locsniff/sipparse"
)

// A Client is the software that sent a message, as its User-Agent or Server header names it.
// It is text from the capture: one line of valid UTF-8, but otherwise whatever the sender chose.
type Client string

const (
	maxClientSize = 200
	maxClients    = 1000
)

// OtherClients stands for all the clients that come after the first 1,000 distinct ones.
const OtherClients Client = "(other)"

// Clients bounds the number of distinct clients, for whoever keeps or counts them. The zero value is ready.
type Clients struct {
	known  map[Client]Client
	latest Client
}

// Admit returns the client, or OtherClients if it is one too many. Call it in capture order.
func (c *Clients) Admit(client Client) Client {
	if client == "" || client == c.latest {
		return client
	}
	known, ok := c.known[client]
	switch {
	case ok:
		client = known
	case len(c.known) == maxClients:
		return OtherClients
	case c.known == nil:
		c.known = map[Client]Client{client: client}
	default:
		c.known[client] = client
	}
	c.latest = client
	return client
}

func (r *headerReader) client(sip *sipparse.Message) Client {
	name := sip.Header(sipparse.UserAgent)
	if len(name) == 0 {
		name = sip.Header(sipparse.Server)
	}
	if len(name) == 0 {
		return ""
	}
	client, known := r.clients.get(name)
	if !known {
		client = Client(oneLine(name, maxClientSize))
		r.clients.put(name, client, forFleets)
	}
	return client
}

// oneLine returns the start of a header's text as valid UTF-8, with single spaces and no control characters.
func oneLine(text []byte, size int) string {
	valid := strings.ToValidUTF8(string(text[:min(len(text), size)]), "?")
	return strings.Join(strings.FieldsFunc(valid, func(c rune) bool { return unicode.IsSpace(c) || !unicode.IsGraphic(c) }), " ")
}
