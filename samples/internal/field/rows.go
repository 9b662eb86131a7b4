package field

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
	"locsniff/samples/internal/sim"
)

// content is what tells one report from another. A parked handset may repeat it.
type content struct{ latitude, longitude, measured, triggers, reportID string }

func contentOf(f mc.Report) content {
	latitude, longitude := mc.Coded(f.Position)
	c := content{fmt.Sprintf("%.6f", latitude), fmt.Sprintf("%.6f", longitude), "", strings.Join(f.Triggers, "|"), f.ID}
	if f.Position == (city.Position{}) {
		c.latitude, c.longitude = "", ""
	}
	if !f.Measured.IsZero() {
		c.measured = f.Measured.Format("2006-01-02T15:04:05.000000Z")
	}
	return c
}

func contentIn(row product.Row) content {
	return content{row["latitude"], row["longitude"], row["measured_at"], row["triggers"], row["report_id"]}
}

// judgeRows pairs each row with a report that was made. A report that no tap got whole may still
// have a row, since two taps can each hold a part of it, or one may hold a delivery of it.
func (s *scoring) judgeRows(rows []product.Row) {
	s.tally.Counts[Rows].Cases += s.Captured()
	unpaired := map[content][]*sim.Fix{}
	for i := range s.Fixes {
		f := &s.Fixes[i]
		unpaired[contentOf(f.Report)] = append(unpaired[contentOf(f.Report)], f)
	}
	// Captured reports are chosen first, and among them rows of the right user choose first.
	for _, pass := range []struct{ rightUser, captured bool }{{true, true}, {false, true}, {true, false}, {false, false}} {
		rows = slices.DeleteFunc(rows, func(row product.Row) bool {
			c, user := contentIn(row), mc.URI(row["user"])
			f := s.nearest(unpaired[c], row, func(f *sim.Fix) bool {
				return f.Missed != pass.captured && (user == f.User || user == f.Identity) == pass.rightUser
			})
			if f == nil {
				return false
			}
			unpaired[c] = slices.DeleteFunc(unpaired[c], func(other *sim.Fix) bool { return other == f })
			measure := Rows
			if s.handedOverUnseen(f) && (pass.rightUser || s.byURI[user] == s.byURI[f.Identity]) {
				measure = UnseenHandovers
				s.tally.Counts[measure].Cases++
			}
			if !pass.rightUser {
				s.failRow(measure, "wrong user", f, fmt.Sprint(describe(row), " is of ", f.User))
			}
			return true
		})
	}
	for _, row := range rows {
		if s.pairWithDelivery(row, unpaired) {
			continue
		}
		span, _ := s.SpanOf(row["time"], row["time"])
		s.fail(Rows, "doubled or invented", s.byURI[mc.URI(row["user"])], span, describe(row))
	}
	for i := range s.Fixes {
		f := &s.Fixes[i]
		if !f.Missed && slices.Contains(unpaired[contentOf(f.Report)], f) {
			s.failRow(Rows, "lost", f, fmt.Sprint("no row for ", contentOf(f.Report), " made at ", f.Made))
		}
	}
}

// pairWithDelivery lets one delivery stand in for a report that no tap got.
func (s *scoring) pairWithDelivery(row product.Row, unpaired map[content][]*sim.Fix) bool {
	for _, d := range s.Deliveries {
		original := &s.Fixes[d.Original]
		if !original.Missed || contentOf(d.Report) != contentIn(row) {
			continue
		}
		c := contentOf(original.Report)
		if i := slices.Index(unpaired[c], original); i >= 0 {
			unpaired[c] = slices.Delete(unpaired[c], i, i+1)
			return true
		}
	}
	return false
}

// handedOverUnseen reports whether nothing in the capture names the user who made a fix: no tap
// ran at the last user's log-off, at this one's log-on, or at any Request since.
func (s *scoring) handedOverUnseen(f *sim.Fix) bool {
	a := s.byURI[f.Identity]
	watchedAt := func(t time.Duration) bool {
		return s.hasTap(func(tap network.Tap) bool { return tap.Records(t) && tap.Records(t+sec) })
	}
	return slices.ContainsFunc(a.Events, func(e Event) bool {
		since := agenda.Span{From: e.To, To: f.Made}
		return e.Kind == NextUser && e.To < f.Made && s.Taps[0].Runs.Holds(e.From) && !watchedAt(e.From) && !watchedAt(e.To) &&
			!slices.ContainsFunc(a.Requests, func(t time.Duration) bool { return since.Holds(t) && watchedAt(t) })
	})
}

// nearest returns the fix that fits and was seen nearest to a row's time, or nil.
func (s *scoring) nearest(fixes []*sim.Fix, row product.Row, fits func(*sim.Fix) bool) *sim.Fix {
	at, _ := time.Parse(time.RFC3339, row["time"]) // a bad time fits no fix
	at = s.Start.Add(s.elapsed(at))
	latest := at.Sub(s.Start) + s.clockDoubt()
	fixes = slices.DeleteFunc(slices.Clone(fixes), func(f *sim.Fix) bool { return f.Made > latest || !fits(f) })
	if len(fixes) == 0 {
		return nil
	}
	return slices.MinFunc(fixes, func(a, b *sim.Fix) int { return cmp.Compare(a.Time.Sub(at).Abs(), b.Time.Sub(at).Abs()) })
}

func (s *scoring) failRow(m Measure, kind string, f *sim.Fix, what string) {
	s.fail(m, kind, s.byURI[f.Identity], agenda.Span{From: f.Made, To: f.Made}, what)
}

func describe(row product.Row) string {
	return fmt.Sprintf("the row of %q at %s (frame %s of %s)", row["user"], row["time"], row["frame"], row["file"])
}
