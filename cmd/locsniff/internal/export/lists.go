package export

import (
	"io"
	"strconv"

	"locsniff/capture"
	"locsniff/keys"
)

// WriteKeys lists keys without their values. The counts are shown only if a capture was read.
func WriteKeys(w io.Writer, style Style, listings []keys.Listing, withCounts bool) error {
	id := func(l keys.Listing) string {
		if !l.Type.HasID() {
			return ""
		}
		return l.ID.String()
	}
	if style.Format != Table {
		r := newRecords(w, style.Format, "type", "id", "user", "origin", "worked", "failed", "note")
		for _, l := range listings {
			for _, text := range [...]string{l.Type.String(), id(l), string(l.User), l.Origin} {
				r.text(text)
			}
			r.integer(int64(l.Worked), withCounts && l.Type != keys.TLS && l.Type != keys.ESP)
			r.integer(int64(l.Failed), withCounts && l.Type != keys.TLS && l.Type != keys.ESP)
			r.text(l.Note)
			if err := r.end(); err != nil {
				return err
			}
		}
		return r.Close()
	}
	table := &summary{columns: []column{{title: "TYPE"}, {title: "ID"}, {title: "USER"}, {title: "ORIGIN"}}}
	if withCounts {
		table.columns = append(table.columns, column{title: "WORKED", right: true}, column{title: "FAILED", right: true})
	}
	table.columns = append(table.columns, column{title: "NOTE"})
	for _, l := range listings {
		row := []cell{{text: l.Type.String()}, {text: id(l)}, {text: string(l.User)}, {text: l.Origin}}
		switch {
		case withCounts && (l.Type == keys.TLS || l.Type == keys.ESP):
			row = append(row, cell{}, cell{})
		case withCounts:
			row = append(row, cell{text: strconv.Itoa(l.Worked)}, counted(l.Failed, red))
		}
		table.add(append(row, cell{text: l.Note})...)
	}
	if len(listings) == 0 {
		return nil
	}
	return table.write(w, style)
}

// WriteNeeds writes the missing keys as key store rows whose key is left to fill in. Even as a table it is CSV.
func WriteNeeds(w io.Writer, style Style, needs []keys.Need) error {
	r := newRecords(w, style.Format, "type", "id", "key", "user", "note")
	for _, n := range needs {
		kind, id := n.Type.String(), n.ID.String()
		if !n.Named && n.Outcome == keys.NoKey {
			kind, id = keys.CSK.String(), ""
		}
		note := n.Outcome.String() + " for " + Count(n.Messages, "message", "messages") + " from " + n.First
		if n.Why != "" {
			note += ": " + n.Why
		}
		for _, text := range [...]string{kind, id, "", string(n.User), note} {
			r.text(text)
		}
		if err := r.end(); err != nil {
			return err
		}
	}
	return r.Close()
}

// WriteInterfaces lists the interfaces that can be captured on.
func WriteInterfaces(w io.Writer, style Style, interfaces []capture.Interface) error {
	r := newRecords(w, style.Format, "name", "state", "addresses")
	table := &summary{columns: []column{{title: "NAME"}, {title: "STATE"}, {title: "ADDRESSES"}}}
	for _, i := range interfaces {
		state := "down"
		if i.Up {
			state = "up"
		}
		var addresses []string
		for _, a := range i.Addresses {
			addresses = append(addresses, a.String())
		}
		if style.Format == Table {
			table.add(cell{text: i.Name}, cell{text: state}, cell{text: join(addresses, " ")})
			continue
		}
		r.text(i.Name)
		r.text(state)
		list(r, addresses)
		if err := r.end(); err != nil {
			return err
		}
	}
	if style.Format == Table {
		return table.write(w, style)
	}
	return r.Close()
}
