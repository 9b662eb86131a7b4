package pipeline

import (
	"fmt"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
)

// dropGate deals with drops that a file counts without saying when. N of them can excuse N users at most,
// so errors that a lost message could explain are held until more users than that have some, or to the end.
type dropGate struct {
	write func(audit.Finding)
	// holdAll is for a run whose findings are gathered anyway, and whose count may come last.
	holdAll bool
	dropped int64
	counted capture.Frame

	held  []audit.Finding
	users map[dissect.Identity]bool
	// passed is set once such an error has been written as it stands.
	passed bool
}

func isUnplaced(loss capture.Loss) bool { return loss.Cause == capture.Dropped && loss.Since.IsZero() }

func (g *dropGate) count(loss capture.Loss) {
	g.dropped += max(loss.Packets, 1)
	g.counted = loss.Frame
}

func (g *dropGate) add(f audit.Finding) {
	if f.Doubted("").Severity == f.Severity {
		g.write(f)
		return
	}
	g.held = append(g.held, f)
	if !g.holdAll && !g.mayExcuse(f) {
		g.release("")
	}
}

// mayExcuse counts the finding's user, and reports whether the drops may still explain all that is held.
func (g *dropGate) mayExcuse(f audit.Finding) bool {
	if g.passed {
		return false
	}
	if g.users == nil {
		g.users = map[dissect.Identity]bool{}
	}
	g.users[f.User()] = true
	return int64(len(g.users)) <= g.dropped
}

func (g *dropGate) release(reason string) {
	for _, f := range g.held {
		if reason != "" {
			f = f.Doubted(reason)
		}
		g.passed = g.passed || reason == ""
		g.write(f)
	}
	g.held = g.held[:0]
}

func (g *dropGate) finish(log *anomaly.Log) {
	reason := fmt.Sprintf("the capture dropped %d of its packets, and doesn't say when", g.dropped)
	for _, f := range g.held {
		if !g.mayExcuse(f) {
			reason = ""
			break
		}
	}
	g.release(reason)
	if g.passed && g.dropped > 0 {
		detail := fmt.Sprintf("the errors stand, but those of up to %d of the users may be the capture's", g.dropped)
		log.Add(anomaly.Place(g.counted), anomaly.Note{Kind: anomaly.DropsUnplaced, Detail: detail})
	}
}
