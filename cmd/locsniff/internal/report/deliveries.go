package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

// recipientNames gives each recipient the name that the page shows. A report for some users names
// the consoles that had their positions, and numbers the other users who did, as in a group call.
func (b *builder) recipientNames() map[dissect.Identity]string {
	names, unnamed := map[dissect.Identity]string{}, 0
	for _, d := range b.Deliveries {
		if names[d.Recipient] != "" {
			continue
		}
		names[d.Recipient] = cmp.Or(string(d.Recipient), "(unknown)")
		if b.own != nil && !b.own.names[d.Recipient] {
			unnamed++
			names[d.Recipient] = fmt.Sprint("another user ", unnamed)
		}
	}
	return names
}

// deliveryTable is ordered by user, then time. A delay or an age that is not known is none.
func (l *links) deliveryTable() table {
	type row = *timeline.Delivery
	rows := slices.Clone(l.Deliveries)
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Or(cmp.Compare(x.User, y.User), x.Time.Compare(y.Time)) })
	recipients := l.recipientNames()
	milliseconds := func(d time.Duration, known bool) int64 {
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
		"delay":     func(d row) int64 { return milliseconds(d.Delay()) },
		"age":       func(d row) int64 { return milliseconds(d.Age()) },
	}, texts[row]{
		"service":   func(d row) string { return d.Service.String() },
		"recipient": func(d row) string { return recipients[d.Recipient] },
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
