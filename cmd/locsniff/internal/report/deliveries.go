package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// recipientName is the name that the page shows. A private report numbers the recipients, but for the chosen one.
func (b *builder) recipientName(recipient dissect.Identity) string {
	if b.own == nil || b.own.names[recipient] {
		return cmp.Or(b.Roster.Of(recipient).CallSign, string(recipient), "(unknown)")
	}
	if b.own.recipients[recipient] == "" {
		b.own.recipients[recipient] = fmt.Sprint("recipient ", len(b.own.recipients)+1)
	}
	return b.own.recipients[recipient]
}

// deliveryTable is ordered by user, then time. A delay or an age that is not known is none.
func (l *links) deliveryTable() table {
	type row = *timeline.Delivery
	rows := slices.Clone(l.Deliveries)
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Or(cmp.Compare(x.User, y.User), x.Time.Compare(y.Time)) })
	length := func(d time.Duration, known bool) int64 {
		if !known || d < 0 {
			return none
		}
		return d.Milliseconds()
	}
	return tabulate(rows, numbers[row]{
		"user":      func(d row) int64 { return l.users[d.User] },
		"time":      func(d row) int64 { return d.Time.UnixMicro() },
		"fix":       l.original,
		"placed":    func(d row) int64 { return flag(d.Known.Has(dissect.Coordinate)) },
		"latitude":  func(d row) int64 { return microdegrees(d.Point.Latitude) },
		"longitude": func(d row) int64 { return microdegrees(d.Point.Longitude) },
		"closed":    func(d row) int64 { return flag(d.Unreadable.Has(dissect.Coordinate)) },
		"emergency": func(d row) int64 { return flag(d.Emergency) },
		"status":    func(d row) int64 { return int64(d.Status) },
		"failed":    func(d row) int64 { return flag(d.Failed()) },
		"delay":     func(d row) int64 { return length(d.Delay()) },
		"age":       func(d row) int64 { return length(d.Age()) },
	}, texts[row]{
		"service":   func(d row) string { return d.Service.String() },
		"recipient": func(d row) string { return l.recipientName(d.Recipient) },
		"kind":      func(d row) string { return string(d.Kind) },
		"frames":    func(d row) string { return l.frames(d.Frames()...) },
	})
}

// original returns the fix that a delivery passes on.
func (l *links) original(d *timeline.Delivery) int64 {
	if d.Original == nil {
		return none
	}
	row, shown := l.fixes[fixKey{d.User, d.Original.Frame}]
	if !shown {
		return none
	}
	return int64(row)
}
