package export

import (
	"errors"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// Anomaly returns an anomaly as one clean sentence that ends with its count and first frame.
func (s Style) Anomaly(e anomaly.Entry) string {
	text := e.Kind.Summary
	switch {
	case e.Kind == anomaly.Dialect:
		text = e.Detail
	case e.Detail != "":
		text += ": " + e.Detail
	}
	where := "in " + e.First.File
	if e.First.Number > 0 {
		where = "in frame " + s.Frame(capture.Frame(e.First))
	}
	switch {
	case e.First == anomaly.Place{}:
		where = ""
	case e.Count > 1:
		where = ", first " + where
	default:
		where = ", " + where
	}
	return Clean(text + " (" + Count(e.Count, "time", "times") + where + ")")
}

// writeAnomalyTable lists the tolerated anomalies too, which no other output does.
func writeAnomalyTable(g *grid, entries []anomaly.Entry) error {
	if len(entries) == 0 {
		return g.paragraph(0, cell{"Anomalies: none; everything was read", bold})
	}
	g.indent, g.columns = gutter, []column{{width: 9}, {width: 22}, {}}
	err := g.paragraph(0, cell{"Anomalies", bold})
	for _, e := range entries {
		impact, name := cell{text: "tolerated"}, e.Kind.Name
		if e.Kind.Impact == anomaly.Lossy {
			impact = cell{"lossy", yellow}
		}
		if e.Kind == anomaly.Dialect {
			name += " " + e.Subject
		}
		err = errors.Join(err, g.row(impact, cell{text: name}, cell{text: g.style.Anomaly(e)}))
	}
	return err
}
