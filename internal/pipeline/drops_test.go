package pipeline

import (
	"fmt"
	"testing"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

func TestADropCountExcusesNoMoreUsersThanPackets(t *testing.T) {
	for _, c := range []struct {
		dropped, users int
		want           audit.Severity
		named          bool
	}{{0, 1, audit.Error, false}, {2, 2, audit.Warning, false}, {2, 3, audit.Error, true}} {
		for _, gathered := range []bool{false, true} {
			var got []audit.Finding
			var log anomaly.Log
			g := dropGate{write: func(f audit.Finding) { got = append(got, f) }, holdAll: gathered}
			if c.dropped > 0 {
				g.count(capture.Loss{Cause: capture.Dropped, Packets: int64(c.dropped)})
			}
			for i := range 2 * c.users {
				h := &timeline.Handset{Identity: dissect.Identity(fmt.Sprint("sip:", i%c.users))}
				g.add(audit.Finding{HandsetService: audit.HandsetService{Handset: h}, Severity: audit.Error})
			}
			g.finish(&log)
			if len(got) != 2*c.users || (len(log.Entries()) > 0) != c.named {
				t.Errorf("%+v: %d findings, and the anomalies %v", c, len(got), log.Entries())
			}
			for _, f := range got {
				if f.Severity != c.want {
					t.Errorf("%+v, gathered %t: a finding is %v", c, gathered, f.Severity)
				}
			}
		}
	}
}
