package explain

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// This file tells what the server passed on, from the user's side and from the console's.

// maxPeers is how many recipients of a user, or users of a console, a story lists.
const maxPeers = 10

// passing sums up the queries and deliveries between one user and one recipient.
type passing struct {
	// peer is the one of the two whose story this is not.
	peer *timeline.Handset
	// deliveries counts all, answers those to a query, and pushes those that were sent unasked.
	deliveries, answers, pushes int
	// reports counts the user's own that were passed on, each once, and emergencies those of them in an emergency.
	reports, emergencies int
	lastOriginal         capture.Frame
	last                 time.Time
	// afterReport, afterQuery and age are the worst of each.
	afterReport, afterQuery, age worst
	queries                      int
	refusedQueries, failed       refusals
}

// worst is the greatest of some durations, if there was one.
type worst struct {
	time.Duration
	known bool
}

func (w *worst) add(d time.Duration, known bool) {
	if known && (!w.known || d > w.Duration) {
		*w = worst{d, true}
	}
}

// refusals counts requests that failed, with the status of the last. That is 0 where it got no response.
type refusals struct{ count, status int }

func (r *refusals) add(more refusals) {
	if more.count > 0 {
		*r = refusals{r.count + more.count, more.status}
	}
}

// passings holds them by the peer's name at the time.
type passings map[dissect.Identity]*passing

func (ps *passings) with(peer *timeline.Handset) *passing {
	if *ps == nil {
		*ps = passings{}
	}
	name := peer.User(0)
	if (*ps)[name] == nil {
		(*ps)[name] = &passing{}
	}
	(*ps)[name].peer = peer
	return (*ps)[name]
}

func (p *passing) deliver(d *timeline.Delivery) {
	p.deliveries++
	p.last = later(p.last, d.Time)
	p.age.add(d.Age())
	switch d.Kind {
	case timeline.QueryAnswer:
		p.answers++
		if d.Query != nil {
			p.afterQuery.add(d.Delay())
		}
	case timeline.Pushed:
		p.pushes++
		fallthrough
	default:
		p.afterReport.add(d.Delay())
	}
	if d.Failed() {
		p.failed.add(refusals{1, d.Status})
	}
	if o := d.Original; o != nil && o.Frame != p.lastOriginal {
		p.reports, p.lastOriginal = p.reports+1, o.Frame
		if o.Emergency {
			p.emergencies++
		}
	}
}

func (p *passing) ask(q *timeline.Query) {
	p.queries++
	if q.Status >= 300 {
		p.refusedQueries.add(refusals{1, q.Status})
	}
}

func (p *passing) join(more *passing) {
	p.deliveries, p.answers, p.pushes = p.deliveries+more.deliveries, p.answers+more.answers, p.pushes+more.pushes
	p.reports, p.emergencies, p.queries = p.reports+more.reports, p.emergencies+more.emergencies, p.queries+more.queries
	p.last = later(p.last, more.last)
	p.afterReport.add(more.afterReport.Duration, more.afterReport.known)
	p.afterQuery.add(more.afterQuery.Duration, more.afterQuery.known)
	p.age.add(more.age.Duration, more.age.known)
	p.refusedQueries.add(more.refusedQueries)
	p.failed.add(more.failed)
}

// isForDispatch is false where a user only got another's location in a call or an alert, as each member of a group does.
func (p *passing) isForDispatch(recipient *timeline.Handset) bool {
	return p.queries+p.answers+p.pushes > 0 || recipient.IsConsole()
}

func (p *passing) troubles() int {
	return p.failed.count + p.refusedQueries.count + max(p.queries-p.refusedQueries.count-p.answers, 0)
}

// passingsOf joins a user's under each peer's best name. Those with the most trouble come first.
func passingsOf(u User, side func(*history) passings) []*passing {
	var joined passings
	for _, h := range u.histories {
		for _, name := range slices.Sorted(maps.Keys(side(h))) {
			joined.with(side(h)[name].peer).join(side(h)[name])
		}
	}
	return slices.SortedFunc(maps.Values(joined), func(a, b *passing) int {
		return cmp.Or(cmp.Compare(b.troubles(), a.troubles()), cmp.Compare(a.peer.User(0), b.peer.User(0)))
	})
}

// passedOn tells the user's side.
func (n *narrator) passedOn() (paragraphs []Paragraph) {
	others := 0
	for _, p := range n.passed {
		if len(paragraphs) == maxPeers || !p.isForDispatch(p.peer) {
			others++
			continue
		}
		paragraphs = append(paragraphs, paragraph("Dispatch", n.passedTo(p), n.queries(p, "It"), lateness(p), failures(p))...)
	}
	switch {
	case others == 0:
		return paragraphs
	case len(paragraphs) == 0:
		return paragraph("Dispatch", "Its location went to "+count(others, "user")+" in calls or alerts, and to no console.")
	}
	return append(paragraphs, paragraph("Dispatch", "Its location went to "+count(others, "other user")+` too; "locsniff audit --deliveries" lists them.`)...)
}

// passedTo writes "Passed to dispatch: 9 of 30, the last at 20:28:10; none of the 16 in the emergency."
func (n *narrator) passedTo(p *passing) string {
	text := "Passed to " + n.shortName(p.peer) + ": "
	sent, _, emergencies := n.reports()
	switch {
	case p.deliveries == 0:
		return text + "nothing."
	case p.reports == 0 || sent == 0:
		return text + count(p.deliveries, "location") + ", the last at " + n.clock(p.last) + "."
	}
	text += fmt.Sprintf("%d of %d, the last at %s", min(p.reports, sent), sent, n.clock(p.last))
	switch {
	case emergencies == 0:
	case p.emergencies == 0:
		text += fmt.Sprintf("; none of the %d in the emergency", emergencies)
	default:
		text += fmt.Sprintf("; %d of the %d in the emergency", min(p.emergencies, emergencies), emergencies)
	}
	return text + "."
}

// received tells the recipient's side.
func (n *narrator) received() (paragraphs []Paragraph) {
	users := slices.DeleteFunc(slices.Clone(n.got), func(p *passing) bool { return !p.isForDispatch(n.user.histories[0].id) })
	for _, p := range users[:min(len(users), maxPeers)] {
		got := "Of " + n.shortName(p.peer) + ": nothing."
		if p.deliveries > 0 {
			got = fmt.Sprintf("Of %s: %s, the last at %s.", n.shortName(p.peer), count(p.deliveries, "location"), n.clock(p.last))
		}
		paragraphs = append(paragraphs, paragraph("Received", got, n.queries(p, "This console"), lateness(p), failures(p))...)
	}
	if more := len(users) - maxPeers; more > 0 {
		paragraphs = append(paragraphs, paragraph("Received", "And of "+count(more, "more user")+`; "locsniff audit --deliveries" lists them all.`)...)
	}
	return paragraphs
}

func (n *narrator) queries(p *passing, who string) string {
	if p.queries == 0 {
		return ""
	}
	text := fmt.Sprintf("%s asked %s, and got %s", who, times(p.queries), count(p.answers, "answer"))
	if p.answers == 0 {
		text = fmt.Sprintf("%s asked %s, and got no answer", who, times(p.queries))
	}
	if r := p.refusedQueries; r.count > 0 {
		text += fmt.Sprintf("; the server refused %d (%s)", r.count, statusText(r.status))
	}
	return text + "."
}

func lateness(p *passing) string {
	var clauses []string
	if p.afterReport.known {
		clauses = append(clauses, "came "+delay(p.afterReport.Duration)+" after the report")
	}
	if p.afterQuery.known {
		clauses = append(clauses, "came "+delay(p.afterQuery.Duration)+" after the query")
	}
	if p.age.known && (len(clauses) == 0 || p.age.Duration > p.afterReport.Duration+time.Second) {
		clauses = append(clauses, "was "+delay(p.age.Duration)+" old")
	}
	if len(clauses) == 0 {
		return ""
	}
	return "At worst, a location " + list(clauses) + "."
}

func delay(d time.Duration) string {
	if d < 100*time.Millisecond {
		return "under 0.1 s"
	}
	return lasting(d)
}

func failures(p *passing) string {
	switch {
	case p.failed.count == 0:
		return ""
	case p.failed.count == 1 && p.failed.status == 0:
		return "The console didn't respond to one."
	case p.failed.count == 1:
		return "The console refused one with " + statusText(p.failed.status) + "."
	case p.failed.status == 0:
		return fmt.Sprintf("The console didn't accept %d of them; the last got no response.", p.failed.count)
	}
	return fmt.Sprintf("The console didn't accept %d of them; it refused the last with %s.", p.failed.count, statusText(p.failed.status))
}

// shortName is a peer's call sign, or else their name without its scheme and without a host that the story's user shares.
func (n *narrator) shortName(peer *timeline.Handset) string {
	if callSign := n.style.Roster.Of(peer.User(0), peer.Identity).CallSign; callSign != "" {
		return shorten(callSign, longestName)
	}
	_, host, _ := strings.Cut(string(n.user.Name), "@")
	return shorten(strings.TrimSuffix(strings.TrimPrefix(string(peer.User(0)), "sip:"), "@"+host), longestName)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
