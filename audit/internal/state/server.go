package state

import (
	"net/netip"
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// serverMemory is how long before an unanswered report the others count that it is compared with.
const serverMemory = 2 * time.Minute

// Server is what is known of the reports that went to one host.
type Server struct {
	Address netip.Addr
	// Answers is set once the capture has shown a response from it.
	Answers bool
	// reports counts all so far, and senders the services whose latest went here.
	reports, senders int
	// unanswered holds the recent reports that got no response, and users how many of them each user has.
	unanswered fifo.Queue[*FailedReport]
	latest     *FailedReport
	users      map[dissect.Identity]int
}

type servers map[netip.Addr]*Server

func (ss servers) get(address netip.Addr) *Server {
	if ss[address] == nil {
		ss[address] = &Server{Address: address, users: map[dissect.Identity]int{}}
	}
	return ss[address]
}

func (v *Server) addUnanswered(f *FailedReport) {
	v.forgetBefore(f.Time.Add(-serverMemory - LongestWait))
	v.unanswered.Push(f)
	v.users[f.user]++
	v.latest, f.among = f, v.senders
}

func (v *Server) forgetBefore(t instant.Time) {
	for v.unanswered.Len() > 0 && v.unanswered.Front().Time < t {
		user := v.unanswered.Pop().user
		v.users[user]--
		if v.users[user] == 0 {
			delete(v.users, user)
		}
	}
}

// UnansweredUsers returns how many users' reports the server left unanswered around this one, and how many users reported meanwhile.
func (f *FailedReport) UnansweredUsers() (users, among int) {
	if f.unansweredUsers != 0 { // the first answer is kept, because the server's memory moves on
		return f.unansweredUsers, f.among
	}
	v := f.Server
	v.forgetBefore(f.Time.Add(-serverMemory))
	f.unansweredUsers = max(len(v.users), 1)
	if v.unanswered.Len() > 0 { // no more users can have reported than there were reports
		f.among = min(f.among, v.latest.serial-v.unanswered.Front().serial+1)
	}
	f.among = max(f.among, f.unansweredUsers)
	return f.unansweredUsers, f.among
}
