package field

import (
	"fmt"
	"strings"
)

// Measure is one of the things that a trial counts.
type Measure int

// Those up to Rows have targets. The others show what those could hide.
const (
	Uncovered Measure = iota
	FalseErrors
	Faults
	SilenceCauses
	UnknownCauses
	FalseServerErrors
	RelayFaults
	Rows
	UncoveredThoughConfigured
	CausesOfHandsetsThatCameBack
	FaultsAsErrors
	FalseWarnings
	LostCalledLocated
	LocatedCalledLost
	LocatedCalledUnobserved
	SpansWithNoFinding
	UnseenHandovers
	MessageCauses
	Streaming
	measures
)

// Count is how many cases a measure judged, and in how many locsniff failed or said unknown.
type Count struct{ Cases, Failed, Unknown int }

// Failure is a case, or a run of seconds, in which locsniff failed.
type Failure struct {
	Seed    uint64
	Measure Measure
	// Cases is 1, or the seconds that it lasted.
	Cases int
	// Kind groups like failures. Detail has the row and the truth.
	Kind, Detail string
	// Explain has the arguments with which locsniff tells the story of that user and time, if there is a user.
	Explain []string
}

// HasTarget reports whether the failure counts against a target, or shows a difference with --stream.
func (f Failure) HasTarget() bool { return goals[f.Measure].met != nil || f.Measure == Streaming }

// Tally adds up the scores of mixes.
type Tally struct {
	Mixes     int
	UserHours float64
	Counts    [measures]Count
	Failures  []Failure
}

// Add takes in another tally.
func (t *Tally) Add(other *Tally) {
	t.Mixes += other.Mixes
	t.UserHours += other.UserHours
	t.Failures = append(t.Failures, other.Failures...)
	for m, c := range other.Counts {
		t.Counts[m].Cases += c.Cases
		t.Counts[m].Failed += c.Failed
		t.Counts[m].Unknown += c.Unknown
	}
}

// goal is a measure's title, and its target if it has one.
type goal struct {
	title, target string
	met           func(Count) bool
	// asFound shows the share of successes. among, if set, shows the number of failures among so many of it.
	asFound bool
	among   string
}

var goals = [measures]goal{
	Uncovered:                    {title: "Truly lost seconds, while a tap ran, that no finding covers", target: "under 0.5%", met: under(5)},
	FalseErrors:                  {title: "Errors against sound handsets", target: "0", met: noFailure, among: "reports"},
	Faults:                       {title: "Planted faults found, as an error or a warning", target: "98%", met: upTo(20), asFound: true},
	SilenceCauses:                {title: "Silences with a wrong cause", target: "under 1%", met: under(10)},
	UnknownCauses:                {title: "Silences with evidence for a cause that are called `unknown`", target: "under 5%", met: under(50)},
	FalseServerErrors:            {title: "Errors against a sound server or console", target: "0", met: noFailure, among: "deliveries"},
	RelayFaults:                  {title: "Planted faults between the server and the console found", target: "95%", met: upTo(50), asFound: true},
	Rows:                         {title: "Rows doubled, lost though captured, or given to the wrong user", target: "0", met: noFailure, among: "reports"},
	UncoveredThoughConfigured:    {title: "Truly lost seconds that no finding covers, of users whose log-on or configuration the audit had"},
	CausesOfHandsetsThatCameBack: {title: "Silences with a wrong cause, but for handsets that were switched off and still were when the capture ended"},
	FaultsAsErrors:               {title: "Planted faults that merit an error and got one, with no loss at the tap", asFound: true},
	FalseWarnings:                {title: "Warnings against sound handsets", among: "reports"},
	LostCalledLocated:            {title: "Truly lost seconds that are called neither lost nor unobserved"},
	LocatedCalledLost:            {title: "Truly located seconds that are called lost"},
	LocatedCalledUnobserved:      {title: "Truly located seconds, while a tap ran, that are called unobserved"},
	SpansWithNoFinding:           {title: "Spans called lost that have no error or warning"},
	UnseenHandovers:              {title: "Rows given to a handset's last user, after a change of user while no tap ran"},
	MessageCauses:                {title: "Failed reports and requests with a wrong cause"},
	Streaming:                    {title: "Findings that differ with `--stream`"},
}

func noFailure(c Count) bool { return c.Failed == 0 }

// under and upTo bound the failures in a thousand cases.
func under(n int) func(Count) bool { return func(c Count) bool { return c.Failed*1000 < c.Cases*n } }
func upTo(n int) func(Count) bool  { return func(c Count) bool { return c.Failed*1000 <= c.Cases*n } }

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
		return fmt.Sprintf("%d of %d (%.2f%%)", n, c.Cases, 100*float64(n)/float64(c.Cases))
	}
	switch {
	case c.Cases == 0:
		return "no cases"
	case goals[m].among != "":
		return fmt.Sprintf("%d, in %d %s", c.Failed, c.Cases, goals[m].among)
	case goals[m].asFound:
		return share(c.Cases - c.Failed)
	case c.Unknown > 0:
		return share(c.Failed) + "; `unknown`: " + share(c.Unknown)
	}
	return share(c.Failed)
}
