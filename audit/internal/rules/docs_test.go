package rules_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"locsniff/audit/internal/rules"
)

var rewrite = flag.Bool("rewrite", false, "write docs/findings.md from the rules")

const findingsIntro = `# Findings

What [the audit](audit.md) looks for. The severity is the worst that a finding can have: doubt makes an error a warning. Where no cause is given, [the evidence decides it](audit.md#whom-to-call).

| Finding | Severity | Cause | When | What to do |
|---|---|---|---|---|
`

func TestTheDocsListEveryFinding(t *testing.T) {
	const page = "../../../docs/findings.md"
	all := rules.All()
	slices.SortStableFunc(all, func(a, b *rules.Rule) int { return cmp.Compare(b.Severity, a.Severity) })
	var want strings.Builder
	want.WriteString(findingsIntro)
	for _, r := range all {
		if r.When == "" || r.Advice == "" || r.Title.One == "" || r.Title.Several == "" {
			t.Errorf("%s lacks a text", r.Name)
		}
		fmt.Fprintf(&want, "| `%s` | %s | %s | %s | %s |\n", r.Name, r.Severity, r.Cause, r.When, r.Advice)
	}
	if *rewrite {
		if err := os.WriteFile(page, []byte(want.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(page)
	if err != nil || string(got) != want.String() {
		t.Errorf("docs/findings.md is out of date (%v); run: go test ./audit/internal/rules -run Docs -rewrite", err)
	}
}
