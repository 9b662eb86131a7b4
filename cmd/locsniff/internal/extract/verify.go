package extract

import (
	"cmp"
	"context"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/manifest"
	"locsniff/internal/pipeline"
	"locsniff/keys"
)

// Shortfall counts what the capture gives of the user in the span, and the extract doesn't.
type Shortfall struct {
	Fixes, Findings int
}

// Verify reads the draft as its receiver would, with these keys. An audit of it lacks the other users and the capture's losses,
// and may therefore judge a finding differently. Verify puts the capture's own judgement of each such finding in the manifest.
func (d *Draft) Verify(ctx context.Context, store *keys.Store) (Shortfall, error) {
	s := d.selection
	judging := *s.request.Pipeline.Audit
	source := capture.Options{Readers: []capture.Reader{{Name: "extract", Reader: d.open()}}}
	read, err := pipeline.Collect(ctx, pipeline.Options{Keys: store, Capture: source, Audit: &judging, Pairing: s.request.Pipeline.Pairing}, pipeline.Keep{Fixes: true})
	if err != nil {
		return Shortfall{}, err
	}
	return Shortfall{s.missingFixes(read), s.reconcile(read.Findings)}, nil
}

func (s *Selection) missingFixes(read *pipeline.Collection) int {
	type row struct {
		user  dissect.Identity
		known dissect.Fields
		point dissect.Point
	}
	lacking := map[row]int{}
	for _, f := range s.Fixes {
		lacking[row{f.User, f.Known, f.Point}]++
	}
	missing := len(s.Fixes)
	for _, f := range read.Fixes {
		if r := (row{f.User, f.Known, f.Point}); lacking[r] > 0 {
			lacking[r]--
			missing--
		}
	}
	return missing
}

// findingKind is what a finding of the extract has in common with its counterpart in the capture.
type findingKind struct {
	user    dissect.Identity
	service dissect.Service
	name    audit.Name
	trigger dissect.TriggerID
}

func (s *Selection) kindOf(f *audit.Finding) findingKind {
	return findingKind{s.people.mine[f.User()], f.Service, cmp.Or(f.Original, f.Name), f.Trigger}
}

func startOf(f *audit.Finding) time.Time {
	if f.Since.IsZero() {
		return f.Time
	}
	return f.Since
}

// reconcile adds a ruling for each finding that differs from the capture's. It returns how many errors and warnings have none to match.
func (s *Selection) reconcile(found []audit.Finding) (missing int) {
	waiting := map[findingKind][]*audit.Finding{}
	for i := range s.everyFinding {
		f := &s.everyFinding[i]
		waiting[s.kindOf(f)] = append(waiting[s.kindOf(f)], f)
	}
	for i := range found {
		f, ruling := &found[i], manifest.Ruling{Finding: pipeline.FindingKey(&found[i])}
		candidates := waiting[s.kindOf(f)]
		at := slices.IndexFunc(candidates, func(original *audit.Finding) bool { return isPartOf(f, original) })
		if at >= 0 {
			original := candidates[at]
			copy(candidates[1:], candidates[:at])
			waiting[s.kindOf(f)] = candidates[1:]
			if original.Severity == f.Severity && original.Cause == f.Cause {
				continue
			}
			ruling.Severity, ruling.Cause = original.Severity.String(), string(original.Cause)
		}
		s.manifest.Rulings = append(s.manifest.Rulings, ruling)
	}
	for _, unmatched := range waiting {
		for _, f := range unmatched {
			if f.Severity > audit.Info && s.span.overlaps(startOf(f), f.Time) {
				missing++
			}
		}
	}
	return missing
}

// isPartOf says whether an extract's finding is the capture's, perhaps cut short. Two that only touch, as one silence does the next, differ.
func isPartOf(f, whole *audit.Finding) bool {
	const slack = time.Second // taps' clocks may be corrected a little differently
	overlaps := f.Time.Sub(whole.Time).Abs() <= slack || f.Time.Sub(startOf(whole)) > slack && whole.Time.Sub(startOf(f)) > slack
	return overlaps && startOf(whole).Sub(startOf(f)) <= slack
}
