package export

import (
	"io"
	"strconv"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/keys"
)

// WriteKeys lists keys without their values. The counts are shown only if a capture was read.
func WriteKeys(w io.Writer, style Style, listings []keys.Listing, withCounts bool) error {
	isCounted := func(l keys.Listing) bool { return withCounts && l.Type != keys.TLS && l.Type != keys.ESP }
	if style.Format != Table {
		kind := record.Kind[keys.Listing]{Name: "keys", Fields: func(r *record.Row, l keys.Listing) {
			r.Text("type", l.Type.String())
			r.Text("id", keyID(l))
			r.Text("user", string(l.User))
			r.Text("origin", l.Origin)
			r.Integer("worked", int64(l.Worked), isCounted(l))
			r.Integer("failed", int64(l.Failed), isCounted(l))
			r.Text("note", l.Note)
		}}
		kind = withCallSign(style, kind, func(l keys.Listing) naming { return naming{user: dissect.Identity(l.User)} })
		return WriteAll(newRecords(w, style, kind), listings)
	}
	if len(listings) == 0 {
		return nil
	}
	table := &summary{columns: []column{{title: "TYPE"}, {title: "ID"}, {title: "USER"}, {title: "ORIGIN", spare: 1}}}
	if withCounts {
		table.columns = append(table.columns, column{title: "WORKED", right: true}, column{title: "FAILED", right: true})
	}
	table.columns = append(table.columns, column{title: "NOTE"})
	for _, l := range listings {
		row := []cell{{text: l.Type.String()}, {text: keyID(l)}, {text: style.withName(string(l.User))}, {text: l.Origin}}
		switch {
		case isCounted(l):
			row = append(row, cell{text: strconv.Itoa(l.Worked)}, counted(l.Failed, red))
		case withCounts:
			row = append(row, cell{}, cell{})
		}
		table.add(append(row, cell{text: l.Note})...)
	}
	return table.write(w, style)
}

func keyID(l keys.Listing) string {
	if !l.Type.HasID() {
		return ""
	}
	return l.ID.String()
}

// WriteNeeds writes the missing keys as key store rows whose key is left to fill in. Even as a table it is CSV.
func WriteNeeds(w io.Writer, style Style, needs []keys.Need) error {
	kind := record.Kind[keys.Need]{Name: "keys", Fields: needFields}
	kind = withCallSign(style, kind, func(n keys.Need) naming { return naming{user: dissect.Identity(n.User)} })
	return WriteAll(newRecords(w, style, kind), needs)
}

func needFields(r *record.Row, n keys.Need) {
	kind, id := n.Type.String(), n.ID.String()
	if !n.Named && n.Outcome == keys.NoKey {
		kind, id = keys.CSK.String(), ""
	}
	note := n.Outcome.String() + " for " + Count(n.Messages, "message", "messages") + " from " + n.First
	if n.Why != "" {
		note += ": " + n.Why
	}
	r.Text("type", kind)
	r.Text("id", id)
	r.Text("key", "")
	r.Text("user", string(n.User))
	r.Text("note", note)
}
