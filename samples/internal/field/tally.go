package field

import (
	"fmt"
	"strings"
)

// Measure is one of the things that a trial counts.
type Measure int

// The first five have targets. The others show what those could hide.
const (
	FalseErrors Measure = iota
	FaultsUnderLoss
	FaultsWithNoLoss
	SilenceCauses
	Rows
	UnseenHandovers
	FaultsAcrossHoles
	MessageCauses
	LongSilences
	Streaming
	measures
)

// Count is how many cases a measure judged, and in how many locsniff failed or said unknown.
type Count struct{ Cases, Failed, Unknown int }

// Failure is a case in which locsniff failed.
type Failure struct {
	Seed    uint64
	Measure Measure
	// Kind groups like failures. Detail has the row and the truth.
	Kind, Detail string
}

// Tally adds up the scores of mixes.
type Tally struct {
	Mixes     int
	UserHours float64
	Counts    [measures]Count
	Failures  []Failure
}

// goals has each measure's title, and its target if it has one.
var goals = [measures]struct {
	title, target string
	met           func(Count) bool
	asFound       bool // shown as the share of successes
}{
	FalseErrors:       {"Errors with cause `handset` against sound handsets", "0", noFailure, false},
	FaultsUnderLoss:   {"Planted faults found as an error or a warning, with 1% tap loss", "95%", mostFound, true},
	FaultsWithNoLoss:  {"Planted faults found as an error, with no loss", "95%", mostFound, true},
	SilenceCauses:     {"Silences given a wrong cause", "under 2%", func(c Count) bool { return c.Failed*50 < c.Cases }, false},
	Rows:              {"Rows doubled, lost though captured, or given to the wrong user", "0", noFailure, false},
	UnseenHandovers:   {"Rows given to a device's last user, after a change of user while no tap ran", "", nil, false},
	FaultsAcrossHoles: {"Planted faults found as an error or a warning, with only holes in the capture", "", nil, true},
	MessageCauses:     {"Failed reports and requests given a wrong cause", "", nil, false},
	LongSilences:      {"Long silences with no error or warning", "", nil, false},
	Streaming:         {"Findings that differ with `--stream`", "", nil, false},
}

func noFailure(c Count) bool { return c.Failed == 0 }
func mostFound(c Count) bool { return c.Failed*20 <= c.Cases }

func (m Measure) String() string { return goals[m].title }

// Missed lists the measures that miss their target. One that had no case has shown nothing.
func (t *Tally) Missed() (missed []Measure) {
	for m := range measures {
		if goals[m].met != nil && (t.Counts[m].Cases == 0 || !goals[m].met(t.Counts[m])) {
			missed = append(missed, m)
		}
	}
	return missed
}

// Table prints the measures as Markdown.
func (t *Tally) Table() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d mixes, %.0f user-hours.\n\n| Measure | Measured | Must reach |\n| --- | --- | --- |\n", t.Mixes, t.UserHours)
	for m, c := range t.Counts {
		goal := goals[m]
		verdict := ""
		switch {
		case goal.met == nil && c.Cases == 0:
			continue
		case goal.met == nil:
		case c.Cases > 0 && goal.met(c):
			verdict = goal.target + ": met"
		default:
			verdict = goal.target + ": **missed**"
		}
		fmt.Fprintf(&b, "| %s | %s | %s |\n", goal.title, c.text(Measure(m)), verdict)
	}
	return b.String()
}

func (c Count) text(m Measure) string {
	share := func(n int) string {
		return fmt.Sprintf("%d of %d (%.1f%%)", n, c.Cases, 100*float64(n)/float64(c.Cases))
	}
	switch {
	case c.Cases == 0:
		return "no cases"
	case m == FalseErrors || m == Rows:
		return fmt.Sprintf("%d, in %d reports", c.Failed, c.Cases)
	case goals[m].asFound:
		return share(c.Cases - c.Failed)
	case c.Unknown > 0:
		return share(c.Failed) + "; `unknown`: " + share(c.Unknown)
	}
	return share(c.Failed)
}
