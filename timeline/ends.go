package timeline

import "locsniff/dissect"

// Ends says whose a message is. It is the part of an Attribution that takes no memory to work out.
type Ends struct {
	// From and To are the handsets that the message comes from and is for, on any hop. Each is nil for a server.
	From, To *Handset
	// Copy is set where the same location, configuration or request has been seen before, on any hop.
	Copy bool
	// Deliveries holds those in the message. The slice is read-only.
	Deliveries []*Delivery
}

// Ends says whose the message just added is.
func (t *Timeline) Ends(m *dissect.Message) Ends {
	var ends Ends
	x := t.transactions.find(m.Transaction)
	if x.isPlaceholder() {
		x = nil
	}
	ends.From, ends.To = t.attributor.ends(m, x)
	if m.Status != 0 {
		x = t.transactions.find(bodyKey(m))
	}
	if !x.isPlaceholder() {
		ends.Copy = x.frame != m.Frame
		if x.passage != nil {
			ends.Deliveries = x.passage.deliveries
		}
	}
	return ends
}
