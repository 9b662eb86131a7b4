package extract

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/internal/username"
	"locsniff/sipparse"
	"locsniff/timeline"
)

// numbering gives each handset a number, which is the same in each reading of a capture.
type numbering map[*timeline.Handset]int

func (n numbering) of(h *timeline.Handset) int {
	number, known := n[h]
	if !known {
		number = len(n)
		n[h] = number
	}
	return number
}

// census is everyone in a capture.
type census struct {
	handsets numbering
	// located holds the users who may have no handset: a server's copy or a query named them.
	located map[dissect.Identity]bool
	// aliases holds the functional aliases that each SIP identity reported under.
	aliases map[[2]dissect.Identity]bool
	// lateKeys is set where the capture had to be read again, because a key came after its use.
	lateKeys bool
	// ends holds the handset whose messages an address or a host carried, and nil where that was several.
	ends map[netip.AddrPort]*timeline.Handset
}

func takeCensus(ctx context.Context, options pipeline.Options) (*census, *pipeline.Outcome, error) {
	var c *census
	options.EveryKey, options.Audit = true, nil
	options.OnStart = func(*timeline.Timeline) {
		c = &census{lateKeys: c != nil, aliases: map[[2]dissect.Identity]bool{}, handsets: numbering{}, located: map[dissect.Identity]bool{}, ends: map[netip.AddrPort]*timeline.Handset{}}
	}
	options.OnFix = func(f *timeline.Fix) {
		if f.SIPIdentity == "" && f.User != "" {
			c.located[f.User] = true
		}
		if f.FunctionalAlias != "" {
			c.aliases[[2]dissect.Identity{f.SIPIdentity, f.FunctionalAlias}] = true
		}
	}
	options.OnAttributed = func(_ *capture.Payload, m *dissect.Message, _ *dissect.Headline, a *timeline.Attribution) {
		c.add(m, a.Involved)
		for _, q := range a.Queries {
			if q.Handset == nil && !q.ByAlias && q.Target != "" {
				c.located[q.Target] = true
			}
		}
	}
	collection, err := pipeline.Collect(ctx, options, pipeline.Keep{})
	if err != nil {
		return nil, nil, err
	}
	return c, collection.Outcome, nil
}

func (c *census) add(m *dissect.Message, involved []*timeline.Handset) {
	for _, h := range involved {
		c.handsets.of(h)
	}
	if len(involved) != 1 || !isParty(involved[0], m) {
		return
	}
	for _, end := range endsOf(m.Flow) {
		if owner, known := c.ends[end]; !known {
			c.ends[end] = involved[0]
		} else if owner != involved[0] {
			c.ends[end] = nil
		}
	}
}

// endsOf returns the two addresses of a flow, and its two hosts with the port 0.
func endsOf(f capture.Flow) [4]netip.AddrPort {
	return [...]netip.AddrPort{f.Src, f.Dst, netip.AddrPortFrom(f.Src.Addr(), 0), netip.AddrPortFrom(f.Dst.Addr(), 0)}
}

func namesOf(h *timeline.Handset) []dissect.Identity {
	return slices.DeleteFunc(append([]dissect.Identity{h.Identity}, h.IDs[:]...), func(id dissect.Identity) bool { return id == "" })
}

// isParty says whether a message is from or to a handset, and not only about it.
func isParty(h *timeline.Handset, m *dissect.Message) bool {
	return m.Sender == h.Identity || m.Recipient == h.Identity
}

// candidate is a user under their best name, with the other names that stand for them.
type candidate struct {
	name    dissect.Identity
	aliases []dissect.Identity
	// roles are their functional aliases, which pass from user to user and so stand for nobody in a message.
	roles []dissect.Identity
}

func (c *census) candidates() []candidate {
	aliases := map[dissect.Identity][]dissect.Identity{}
	known := map[dissect.Identity]bool{}
	for h := range c.handsets {
		aliases[h.User(0)] = append(aliases[h.User(0)], namesOf(h)...)
		for _, name := range namesOf(h) {
			known[name] = true
		}
	}
	for name := range c.located {
		if !known[name] {
			aliases[name] = []dissect.Identity{name}
		}
	}
	roles := map[dissect.Identity][]dissect.Identity{}
	for pair := range c.aliases {
		roles[pair[0]] = append(roles[pair[0]], pair[1])
	}
	var all []candidate
	for _, name := range slices.Sorted(maps.Keys(aliases)) {
		user := candidate{name: name, aliases: aliases[name]}
		for _, identity := range user.aliases {
			user.roles = append(user.roles, roles[identity]...)
		}
		all = append(all, user)
	}
	return all
}

func (c *census) names() (names []dissect.Identity) {
	for _, user := range c.candidates() {
		names = append(names, user.name)
	}
	return names
}

// AmbiguousError says that a value of --user fits several users, of whom only one may leave.
type AmbiguousError struct {
	Text  string
	Users []dissect.Identity
}

func (e *AmbiguousError) Error() string {
	return fmt.Sprintf("--user %q matches %d users", e.Text, len(e.Users))
}

// matching returns the users whom a typed name fits best. Their own best name wins over an identity that they share.
func matching(all []candidate, text string) (found []candidate) {
	if i := slices.IndexFunc(all, func(c candidate) bool { return strings.EqualFold(string(c.name), text) }); i >= 0 {
		return all[i : i+1]
	}
	best := username.Part
	for _, c := range all {
		switch fit := username.Best(username.Parse(text), slices.Concat(c.aliases, c.roles)...); {
		case fit > best:
			best, found = fit, []candidate{c}
		case fit == best:
			found = append(found, c)
		}
	}
	return found
}

// people tells the chosen users from the others.
type people struct {
	chosenNames []dissect.Identity
	// mine gives each name of a chosen user that user's best name, and others does so for everyone else.
	// A handset that two users share has its SIP identity in both.
	mine, others map[dissect.Identity]dissect.Identity
	// handsets gives the user of each handset, by its number.
	handsets []dissect.Identity
	// ends gives the one user whose messages an address or a host carried.
	ends map[netip.AddrPort]dissect.Identity
	// byURI remembers which other user, if any, each spelling of a URI stands for.
	byURI map[string]dissect.Identity
}

func (p *people) isChosen(name dissect.Identity) bool {
	return p.mine[name] != "" && p.others[name] == "" || slices.Contains(p.chosenNames, name)
}

func (p *people) isOther(name dissect.Identity) bool {
	return p.mine[name] == "" && p.others[name] != ""
}

func (c *census) choose(texts []string) (*people, error) {
	p := &people{
		mine: map[dissect.Identity]dissect.Identity{}, others: map[dissect.Identity]dissect.Identity{},
		handsets: make([]dissect.Identity, len(c.handsets)), ends: map[netip.AddrPort]dissect.Identity{}, byURI: map[string]dissect.Identity{},
	}
	all := c.candidates()
	for _, text := range texts {
		found := matching(all, text)
		if len(found) > 1 {
			err := &AmbiguousError{Text: text}
			for _, user := range found {
				err.Users = append(err.Users, user.name)
			}
			return nil, err
		}
		if len(found) == 1 && !slices.Contains(p.chosenNames, found[0].name) {
			p.chosenNames = append(p.chosenNames, found[0].name)
		}
	}
	for _, user := range all {
		for _, name := range user.aliases {
			if slices.Contains(p.chosenNames, user.name) {
				p.mine[name] = user.name
			} else {
				p.others[name] = user.name
			}
		}
	}
	for h, number := range c.handsets {
		p.handsets[number] = h.User(0)
	}
	for end, h := range c.ends {
		if h != nil {
			p.ends[end] = h.User(0)
		}
	}
	return p, nil
}

// atAnothersEnd says whether a message was on the way between the network and some other user's handset.
func (p *people) atAnothersEnd(flow capture.Flow) bool {
	another := false
	for _, end := range endsOf(flow) {
		user, known := p.ends[end]
		if known && p.isChosen(user) {
			return false
		}
		another = another || known
	}
	return another
}

// namesIn returns whom a message is from, to or about.
func namesIn(m *dissect.Message) []dissect.Identity {
	names := []dissect.Identity{m.Sender, m.Recipient, m.Info.CallingUser, m.Info.RequestURI, m.SDS.Sender}
	for i := range m.Sightings {
		names = append(names, m.Sightings[i].User)
	}
	return names
}

// othersIn finds the users that a message names anywhere in clear, as in a list of recipients.
func (p *people) othersIn(message []byte) (users []dissect.Identity) {
	const scheme = "sip:"
	for at := bytes.Index(message, []byte(scheme)); at >= 0; at = bytes.Index(message, []byte(scheme)) {
		end := at + len(scheme)
		for end < len(message) && isURIByte(message[end]) {
			end++
		}
		if user := p.otherCalled(message[at:end]); user != "" {
			users = append(users, user)
		}
		message = message[end:]
	}
	return users
}

// isURIByte is false for the binary data that ends a URI in floor control, too.
func isURIByte(c byte) bool {
	return c > ' ' && c < 0x7f && c != '<' && c != '>' && c != '"' && c != ';' && c != ',' && c != '?' && c != '&'
}

func (p *people) otherCalled(uri []byte) dissect.Identity {
	user, known := p.byURI[string(uri)]
	if known {
		return user
	}
	if name := dissect.Identity(sipparse.Canonical(string(uri))); p.mine[name] == "" {
		user = p.others[name]
	}
	p.byURI[string(uri)] = user
	return user
}

// nameSet gathers the names of other users.
type nameSet map[dissect.Identity]bool

func (s nameSet) add(names ...dissect.Identity) {
	for _, name := range names {
		if name != "" {
			s[name] = true
		}
	}
}

// sortedWithout lists the names that are not in another set.
func (s nameSet) sortedWithout(other nameSet) []dissect.Identity {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(name dissect.Identity) bool { return other[name] })
}
