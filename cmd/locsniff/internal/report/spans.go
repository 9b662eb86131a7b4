package report

import (
	"cmp"
	"slices"

	"locsniff/audit"
)

// joinedSpans orders the spans by user, then time, and makes one of those that differ only in their cell.
func (b *builder) joinedSpans() (joined []audit.Span) {
	spans := slices.Clone(b.Spans)
	slices.SortStableFunc(spans, func(x, y audit.Span) int { return cmp.Or(cmp.Compare(x.User(), y.User()), x.Start.Compare(y.Start)) })
	for _, s := range spans {
		last := len(joined) - 1
		if last >= 0 && continues(joined[last], s) {
			joined[last].End = s.End
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

func continues(before, s audit.Span) bool {
	return before.User() == s.User() && before.End.Equal(s.Start) &&
		before.State == s.State && before.Finding == s.Finding && before.Cause == s.Cause && before.Limit == s.Limit
}

func (b *builder) spanTable() table {
	type row = audit.Span
	holes := b.holeRows()
	return tabulate(b.joinedSpans(), numbers[row]{
		"hole": func(s row) int64 {
			hole, found := holes[silenceStart{s.User(), s.Start.UnixMicro()}]
			if !found {
				return none
			}
			return hole
		},
		"user":  func(s row) int64 { return b.users[s.User()] },
		"since": func(s row) int64 { return s.Start.UnixMicro() },
		"time":  func(s row) int64 { return s.End.UnixMicro() },
		// In a gap the track is not known: no report came, or the capture may lack it.
		"gap": func(s row) int64 {
			return flag(s.State == audit.Lost || s.Limit == audit.LimitNoTap || s.Limit == audit.LimitCaptureLoss)
		},
	}, texts[row]{
		"state":   func(s row) string { return s.State.String() },
		"finding": func(s row) string { return string(s.Finding) },
		"cause":   func(s row) string { return string(s.Cause) },
		"limit":   func(s row) string { return string(s.Limit) },
		"remedy": func(s row) string {
			if s.Limit == "" {
				return ""
			}
			return s.Limit.Remedy()
		},
	})
}
