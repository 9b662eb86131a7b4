package monitor

import (
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
)

// Each step is a request and its status, and the capital ones must still stand at the end.
func TestWhatStaysInForce(t *testing.T) {
	requests := map[string]dissect.Message{
		"register": {Method: "REGISTER", Purpose: dissect.LogOn},
		"logoff":   {Method: "REGISTER", Purpose: dissect.LogOff},
		"upload":   {Method: "REGISTER", Purpose: dissect.LogOn, MIKEY: [][]byte{{1}}},
		"full":     {Method: "MESSAGE", Configurations: []dissect.Addressed[*dissect.Configuration]{{Body: &dissect.Configuration{}}}},
		"update":   {Method: "MESSAGE", Configurations: []dissect.Addressed[*dissect.Configuration]{{Body: &dissect.Configuration{Update: true}}}},
		"report":   {Method: "MESSAGE"},
	}
	statuses := map[string]int{"": 200, "refused": 403, "challenged": 401, "unanswered": 0}
	for _, steps := range []string{
		"UPLOAD register register report REGISTER",
		"upload UPLOAD LOGOFF",
		"REGISTER register:refused logoff:refused",
		"register:challenged register REGISTER:challenged register REGISTER:challenged REGISTER",
		"full update FULL UPDATE UPDATE full:refused",
		"FULL FULL:unanswered",
		"full FULL:unanswered FULL:unanswered FULL:unanswered",
	} {
		const user = "sip:ann@example.org"
		s := standing{users: map[dissect.Identity][]*exchange{}}
		var want, got []time.Duration
		for i, step := range strings.Fields(steps) {
			kind, outcome, _ := strings.Cut(step, ":")
			m, age := requests[strings.ToLower(kind)], time.Duration(i)*24*time.Hour
			m.Protocol, m.Sender, m.Recipient, m.Transaction, m.Time = dissect.SIP, user, user, dissect.Digest(i+1), start.Add(age)
			s.add(&capture.Payload{Time: m.Time}, &m)
			if m.Status = statuses[outcome]; m.Status != 0 {
				s.add(&capture.Payload{Time: m.Time}, &m)
			}
			if kind == strings.ToUpper(kind) {
				want = append(want, age)
			}
		}
		for _, x := range s.users[user] {
			got = append(got, x.messages[0].time.Sub(start))
		}
		wantSame(t, got, want)
		s.forget(start.AddDate(1, 0, 0), func(dissect.Identity) bool { return true })
		wantSame(t, []int{len(s.users[user])}, []int{len(want)})
		s.forget(start.AddDate(1, 0, 0), func(dissect.Identity) bool { return false })
		wantSame(t, []int{len(s.users), s.bytes}, []int{0, 0})
	}
}
