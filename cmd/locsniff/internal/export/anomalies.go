package export

import (
	"errors"
	"strings"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/internal/anomaly"
)

var anomalyKind = record.Kind[anomaly.Entry]{
	Name: "anomalies", Fields: anomalyFields, Blank: anomaly.Entry{Note: anomaly.Note{Kind: &anomaly.Kind{}}},
}

func anomalyFields(r *record.Row, e anomaly.Entry) {
	r.Text("anomaly", e.Kind.Name)
	r.Text("impact", impact(e.Kind).text)
	r.Count("count", e.Count)
	r.Integer("frame", int64(e.First.Number), e.First.Number > 0)
	r.Text("file", e.First.File)
	r.Text("summary", e.Kind.Summary)
	r.Text("detail", e.Particulars())
	r.Text("hint", e.Kind.Hint)
}

func impact(kind *anomaly.Kind) cell {
	if kind.Impact == anomaly.Lossy {
		return cell{"lossy", yellow}
	}
	return cell{text: "tolerated"}
}

// Anomaly returns an anomaly as one clean line: its name, what happened, its count and its first frame.
func (s Style) Anomaly(e anomaly.Entry) string {
	text := e.Kind.Name + ": " + e.Kind.Summary
	if particulars := e.Particulars(); particulars != "" {
		text += ": " + particulars
	}
	return Clean(text + s.occurrences(e))
}

// KeyAnomalies returns the anomalies of one kind about keys as one line, with each reason once.
// Of many keys it gives the IDs, and not whose they are.
func (s Style) KeyAnomalies(entries []anomaly.Entry) string {
	const mostDescribed = 6
	all := anomaly.Entry{Note: anomaly.Note{Kind: entries[0].Kind}, First: entries[0].First}
	var reasons []string
	keys := map[string][]string{}
	for _, e := range entries {
		all.Count += e.Count
		key, reason, _ := strings.Cut(e.Particulars(), "; ") // "CSK 2ddd5bf0 of sip:a@b; not in the key store"
		if len(entries) > mostDescribed {
			key, _, _ = strings.Cut(key, " of ")
		}
		if keys[reason] == nil {
			reasons = append(reasons, reason)
		}
		keys[reason] = append(keys[reason], key)
	}
	groups := make([]string, len(reasons))
	for i, reason := range reasons {
		groups[i] = strings.Join(keys[reason], ", ")
		if reason != "" {
			groups[i] += ": " + reason
		}
	}
	all.Detail = strings.Join(groups, "; ")
	return s.Anomaly(all)
}

func (s Style) occurrences(e anomaly.Entry) string {
	where := "in " + e.First.File
	if e.First.Number > 0 {
		where = "in frame " + s.Frame(capture.Frame(e.First))
	}
	switch {
	case e.First == anomaly.Place{}:
		return " (" + Count(e.Count, "time", "times") + ")"
	case e.Count == 1:
		return " (" + where + ")"
	}
	return " (" + Count(e.Count, "time", "times") + ", first " + where + ")"
}

// writeAnomalyTable gives one line to each kind and each dialect. The
// details of the lossy ones are in the warnings that end every command.
func writeAnomalyTable(g *grid, entries []anomaly.Entry) error {
	if len(entries) == 0 {
		return g.paragraph(0, cell{"Anomalies: none", bold})
	}
	g.indent, g.columns = gutter, []column{{width: 9}, {width: 20}, {}}
	err := g.paragraph(0, cell{"Anomalies", bold})
	for len(entries) > 0 {
		e := entries[0]
		entries = entries[1:]
		for len(entries) > 0 && entries[0].Kind == e.Kind && e.Kind != anomaly.Dialect {
			e.Count += entries[0].Count
			entries = entries[1:]
		}
		text := e.Kind.Summary
		if e.Kind == anomaly.Dialect {
			text = e.Particulars()
		}
		err = errors.Join(err, g.row(impact(e.Kind), cell{text: e.Kind.Name}, cell{text: text + g.style.occurrences(e)}))
	}
	return err
}
