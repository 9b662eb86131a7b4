package report

import (
	"cmp"
	"slices"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/explain"
	"locsniff/dissect"
)

// maxEpisodes bounds what explanations add to the file. For the other findings, the page offers the explain command.
const maxEpisodes = 2000

// tellEpisodes explains the worst findings, and among those each user's first of a kind before anybody's second.
func (b *builder) tellEpisodes() {
	if b.Explain == nil {
		return
	}
	type kind struct {
		user dissect.Identity
		name audit.Name
	}
	type candidate struct{ row, repeat int }
	candidates, seen := make([]candidate, len(b.Findings)), map[kind]int{}
	for row := range b.Findings {
		k := kind{b.Findings[row].User(), b.Findings[row].Name}
		candidates[row] = candidate{row, seen[k]}
		seen[k]++
	}
	slices.SortStableFunc(candidates, func(x, y candidate) int {
		return cmp.Or(cmp.Compare(x.repeat, y.repeat), cmp.Compare(b.Findings[y.row].Severity, b.Findings[x.row].Severity))
	})
	b.episodes = make([]explain.Episode, len(b.Findings))
	for _, c := range candidates[:min(len(candidates), maxEpisodes)] {
		b.episodes[c.row] = b.Explain(b.Findings[c.row])
	}
}

// part is a piece of the episode of one finding.
type part[T any] struct {
	finding int64
	value   T
}

func partsOf[T any](episodes []explain.Episode, of func(explain.Episode) []T) (parts []part[T]) {
	for finding, e := range episodes {
		for _, value := range of(e) {
			parts = append(parts, part[T]{int64(finding), value})
		}
	}
	return parts
}

// addEpisodes adds the sentences and the ladders. Each table is ordered by finding.
func (b *builder) addEpisodes(doc *document) {
	type paragraph = part[explain.Paragraph]
	paragraphs := partsOf(b.episodes, func(e explain.Episode) []explain.Paragraph { return e.Paragraphs })
	doc.Tables["paragraphs"] = tabulate(paragraphs, numbers[paragraph]{
		"finding": func(p paragraph) int64 { return p.finding },
	}, texts[paragraph]{
		"title": func(p paragraph) string { return b.episodes[p.finding].Title },
		"label": func(p paragraph) string { return p.value.Label },
		"text":  func(p paragraph) string { return p.value.Text },
	})

	type host = part[explain.Lane]
	hosts := partsOf(b.episodes, func(e explain.Episode) []explain.Lane { return e.Ladder.Lanes })
	doc.Tables["hosts"] = tabulate(hosts, numbers[host]{
		"finding": func(h host) int64 { return h.finding },
	}, texts[host]{
		"address": func(h host) string { return h.value.Address },
		"side":    func(h host) string { return h.value.Side },
	})

	type rung = part[explain.Row]
	rungs := partsOf(b.episodes, func(e explain.Episode) []explain.Row { return e.Ladder.Rows })
	doc.Tables["rungs"] = tabulate(rungs, numbers[rung]{
		"finding":  func(r rung) int64 { return r.finding },
		"time":     func(r rung) int64 { return cmp.Or(r.value.Time, b.Findings[r.finding].Time).UnixMicro() },
		"file":     func(r rung) int64 { return b.files[r.value.Frame.File] },
		"frame":    func(r rung) int64 { return int64(r.value.Frame.Number) },
		"from":     func(r rung) int64 { return int64(r.value.From) },
		"to":       func(r rung) int64 { return int64(r.value.To) },
		"evidence": func(r rung) int64 { return flag(r.value.Evidence) },
	}, texts[rung]{
		"label":  func(r rung) string { return r.value.Label },
		"remark": func(r rung) string { return r.value.Remark },
	})
}
