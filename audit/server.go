package audit

import (
	"net/netip"
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// serverMemory is how long before an unanswered report the others count that it is compared with.
const serverMemory = 2 * time.Minute

// server is what is known of the reports that went to one host.
type server struct {
	address netip.Addr
	// reports counts all so far, and subjects those whose latest went here.
	reports, subjects int
	// answers is set once the capture has shown a response from it.
	answers bool
	// unanswered holds the recent reports that got no response, and users how many of them each user has.
	unanswered fifo.Queue[*failedDelivery]
	latest     *failedDelivery
	users      map[dissect.Identity]int
}

type serverTable map[netip.Addr]*server

// reportTo counts a report, and returns the server that it went to.
func (s *subject) reportTo(address netip.Addr) *server {
	if s.server == nil || s.server.address != address {
		servers := s.auditor.servers
		if servers[address] == nil {
			servers[address] = &server{address: address}
		}
		s.enterServer(servers[address])
	}
	s.server.reports++
	return s.server
}

// enterServer takes nil for none.
func (s *subject) enterServer(to *server) {
	if s.server != nil {
		s.server.subjects--
	}
	if to != nil {
		to.subjects++
	}
	s.server = to
}

func (v *server) addUnanswered(d *failedDelivery) {
	if v.users == nil {
		v.users = map[dissect.Identity]int{}
	}
	v.forgetBefore(d.time.Add(-serverMemory - maxLag))
	v.unanswered.Push(d)
	v.users[d.user]++
	v.latest, d.among = d, v.subjects
}

func (v *server) forgetBefore(t instant.Time) {
	for v.unanswered.Len() > 0 && v.unanswered.Front().time < t {
		user := v.unanswered.Pop().user
		v.users[user]--
		if v.users[user] == 0 {
			delete(v.users, user)
		}
	}
}

// ignored returns how many users' reports went unanswered around this one, and how many users reported meanwhile.
// The answer is kept, because the server's memory moves on.
func (d *failedDelivery) ignored() (users, among int) {
	v := d.server
	if d.ignoredUsers == 0 {
		v.forgetBefore(d.time.Add(-serverMemory))
		d.ignoredUsers = max(len(v.users), 1)
		if v.unanswered.Len() > 0 {
			// No more users can have reported than there were reports.
			d.among = min(d.among, v.latest.serial-v.unanswered.Front().serial+1)
		}
		d.among = max(d.among, d.ignoredUsers)
	}
	return d.ignoredUsers, d.among
}
