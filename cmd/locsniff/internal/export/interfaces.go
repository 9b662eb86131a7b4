package export

import (
	"io"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
)

// WriteInterfaces lists the interfaces that can be captured on.
func WriteInterfaces(w io.Writer, style Style, interfaces []capture.Interface) error {
	if style.Format != Table {
		return WriteAll(newRecords(w, style, record.Kind[capture.Interface]{Name: "interfaces", Fields: interfaceFields}), interfaces)
	}
	table := &summary{columns: []column{{title: "NAME"}, {title: "STATE"}, {title: "ADDRESSES"}}}
	for _, i := range interfaces {
		table.add(cell{text: i.Name}, cell{text: interfaceState(i)}, cell{text: join(interfaceAddresses(i), " ")})
	}
	return table.write(w, style)
}

func interfaceFields(r *record.Row, i capture.Interface) {
	r.Text("name", i.Name)
	r.Text("state", interfaceState(i))
	record.List(r, "addresses", interfaceAddresses(i))
}

func interfaceState(i capture.Interface) string {
	if i.Up {
		return "up"
	}
	return "down"
}

func interfaceAddresses(i capture.Interface) []string {
	var addresses []string
	for _, a := range i.Addresses {
		addresses = append(addresses, a.String())
	}
	return addresses
}
