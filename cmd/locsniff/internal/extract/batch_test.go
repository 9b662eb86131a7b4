package extract

import (
	"bytes"
	"fmt"
	"testing"
)

// Each report is in several segments or fragments, and is resent after the next has begun, so some cut must part it from its copy.
func TestAnExtractOfSeveralBatchesLosesNothingAtTheCuts(t *testing.T) {
	const reports = 5*messagesInBatch + 100 // enough for the memory of a batch to be used again
	for _, overTCP := range []bool{true, false} {
		s := newScene(t)
		s.exchange(s.tcp, server, proxy, s.configuration(alice))
		var want []string
		previous := ""
		for n := 1; n <= reports; n++ {
			own := s.report(alice, n)
			own.Headers = []string{"X-Token: " + mark}
			text := own.String()
			if overTCP {
				s.tcp(proxy, server, text)
				s.segment(proxy, server, "A", -len(text)-len(previous), []byte(previous))
			} else {
				s.udp(proxy, server, text)
			}
			previous, want = text, append(want, fmt.Sprint("alice ", n))
		}
		e := s.extract(Overwritten, 0, 1000)
		same(t, "the number of rows", len(e.rows()), len(want))
		same(t, "marks", e.holds(mark[:4]), nil)
		same(t, "her name, in retransmissions too", bytes.Count(e.content, []byte("+1001@")), bytes.Count(s.file(), []byte("+1001@")))
	}
}
