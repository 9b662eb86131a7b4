package conform

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/keys"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/conformance.md")

func TestDocsListTheChecks(t *testing.T) {
	const path, heading = "../docs/conformance.md", "## The checks\n"
	tables := "\nA rule marked † rests on a paraphrase or is only usual, so breaking it gives `advice`.\n"
	for role, title := range []string{AnySender: "Any sender", Handset: "Handsets", Server: "Servers"} {
		if title != "" {
			tables += "\n### " + title + "\n\n| Check | Rule | Clause | To exercise it |\n|---|---|---|---|\n"
		}
		for _, c := range having(func(c *Check) bool { return c.Role == Role(role) }) {
			tables += fmt.Sprintf("| `%s`%s | %s | %s | %s |\n", c.Name, map[bool]string{true: " †"}[c.Advisory], c.Rule, c.Clause, c.Exercise)
		}
	}
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, _ := strings.Cut(strings.ReplaceAll(string(raw), "\r\n", "\n"), heading)
	listed, after, _ := strings.Cut(rest, "\n## ")
	if *update {
		err = os.WriteFile(path, []byte(before+heading+tables+"\n## "+after), 0o600)
	} else if listed != tables {
		t.Error("the tables are out of date; run go test ./conform -run TestDocsListTheChecks -update")
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestHowFarBackARepeatedIVIsSeen(t *testing.T) {
	var memory ivMemory
	use := func(user keys.User, iv, content int) bool {
		seal := dissect.Seal{Key: keys.Result{Key: &keys.Info{User: user}}, IV: dissect.Digest(iv), Ciphertext: dissect.Digest(content)}
		_, isReused := memory.add(seal, capture.Frame{Number: iv})
		return isReused
	}
	const total = 2*recentIVs + firstIVs + 1
	for iv := range total {
		if use("a", iv, 0) {
			t.Fatal("a new IV passed for an old one:", iv)
		}
	}
	got := []bool{use("a", firstIVs-1, 1), use("a", total-recentIVs, 1), use("a", firstIVs, 1), use("a", 0, 0), use("b", 0, 1)}
	if want := []bool{true, true, false, false, false}; !slices.Equal(got, want) {
		t.Errorf("a key's first, a recent one, a forgotten one, the same content and another user's key: got %v, want %v", got, want)
	}
}

func TestBaselineIsTheNearestVersion(t *testing.T) {
	earlier := []Sheet{
		{Client: "Radio/2.9", Role: Handset}, {Client: "Radio/2.10", Role: Handset}, {Client: "Radio/4.0", Role: Handset},
		{Client: "Phone 1", Role: Handset}, {Client: "Old", Role: Server},
	}
	for client, want := range map[dissect.Client]dissect.Client{"Radio/2.9": "Radio/2.9", "Radio/3.0": "Radio/2.10", "Radio/1.0": "Radio/2.9", "Other/1": ""} {
		sheets := []Sheet{{Client: client, Role: Handset}, {Client: "New", Role: Server}}
		unmatched := Compare(sheets, earlier)
		var got dissect.Client
		if sheets[0].Baseline != nil {
			got = sheets[0].Baseline.Client
		}
		if got != want || sheets[1].Baseline.Client != "Old" || slices.ContainsFunc(unmatched, func(s Sheet) bool { return s.Client == want }) {
			t.Errorf("%s is set against %q, want %q", client, got, want)
		}
	}
}

func TestChanges(t *testing.T) {
	for results, want := range map[[2]Result]Change{
		{Pass, Fail}: NewlyFails, {NotExercised, Fail}: NewlyFails, {Fail, Fail}: "", {Fail, Pass}: Mended, {Advice, Pass}: Mended,
		{Fail, NotExercised}: NoLongerExercised, {Fail, Advice}: Better, {Pass, Advice}: NewAdvice, {NotExercised, Pass}: "",
	} {
		sheet := Sheet{Baseline: &Sheet{Rows: []Row{{Check: checks[0], Result: results[0]}}}}
		if got := sheet.Change(&Row{Check: checks[0], Result: results[1]}); got != want {
			t.Errorf("%v: got %q, want %q", results, got, want)
		}
	}
}

func TestAdviceNeverCrowdsOutAFailure(t *testing.T) {
	sum := tally{failed: 1}
	for i := range 2 * maxFailures {
		sum.keep(failure{kind: fmt.Sprint(i), advice: i < 2*maxFailures-1})
	}
	if sum.result() != Fail || len(sum.failures) != maxFailures || !strings.Contains(sum.note(checks[0]), "Only the first 12") {
		t.Errorf("got %s with %d ways", sum.result(), len(sum.failures))
	}
}
