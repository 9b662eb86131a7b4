package conform

import (
	"cmp"
	"slices"
	"strings"

	"locsniff/dissect"
)

// Change is how a result differs from that of an earlier run. It is empty where it doesn't.
type Change string

// The changes.
const (
	NewlyFails Change = "newly-fails"
	NewAdvice  Change = "new-advice"
	Mended     Change = "mended" // it failed or had advice, and now passes
	Better     Change = "better" // it failed, and now has only advice
	// NoLongerExercised may hide a failure: the earlier run put the check to the test, and this one didn't.
	NoLongerExercised Change = "no-longer-exercised"
)

// Compare sets each sheet's Baseline: the earlier sheet of the same role and client; else that of the same
// product's nearest version; else the only one of that role. It returns the earlier sheets that are nobody's baseline.
func Compare(sheets, earlier []Sheet) (unmatched []Sheet) {
	peers, matched := map[sheetName][]*Sheet{}, map[*Sheet]bool{}
	for i := range earlier {
		name := sheetName{user: earlier[i].User, role: earlier[i].Role}
		peers[name] = append(peers[name], &earlier[i])
	}
	for i := range sheets {
		s := &sheets[i]
		s.Baseline = forerunner(s.Client, peers[sheetName{user: s.User, role: s.Role}])
		matched[s.Baseline] = true
	}
	for i := range earlier {
		if !matched[&earlier[i]] {
			unmatched = append(unmatched, earlier[i])
		}
	}
	return unmatched
}

func forerunner(client dissect.Client, peers []*Sheet) *Sheet {
	if len(peers) == 1 {
		return peers[0]
	}
	var best *Sheet
	for _, p := range peers {
		switch {
		case p.Client == client:
			return p
		case productOf(p.Client) != productOf(client):
		case best == nil || isNearer(p.Client, best.Client, client):
			best = p
		}
	}
	return best
}

// productOf returns what stands before the first number.
func productOf(client dissect.Client) string {
	text := string(client)
	if i := strings.IndexAny(text, "/0123456789"); i >= 0 {
		return text[:i]
	}
	return text
}

// isNearer prefers the latest version before the client's, and else the first after it.
func isNearer(a, b, client dissect.Client) bool {
	aIsOlder, bIsOlder := compareVersions(a, client) < 0, compareVersions(b, client) < 0
	if aIsOlder != bIsOlder {
		return aIsOlder
	}
	return aIsOlder == (compareVersions(a, b) > 0)
}

// compareVersions compares the numbers in two names, so that 2.10 comes after 2.9.
func compareVersions(a, b dissect.Client) int {
	numbers := func(c dissect.Client) []string {
		return strings.FieldsFunc(string(c), func(r rune) bool { return r < '0' || r > '9' })
	}
	return slices.CompareFunc(numbers(a), numbers(b), func(x, y string) int { return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)) })
}

// Before returns the baseline's row for the check of one of the sheet's rows, or nil.
func (s *Sheet) Before(row *Row) *Row {
	if s.Baseline == nil {
		return nil
	}
	if i := slices.IndexFunc(s.Baseline.Rows, func(r Row) bool { return r.Check == row.Check }); i >= 0 {
		return &s.Baseline.Rows[i]
	}
	return nil
}

// Change says how one of the sheet's rows differs from the baseline's. With none, it compares with a check that wasn't exercised.
func (s *Sheet) Change(row *Row) Change {
	was := NotExercised
	if before := s.Before(row); before != nil {
		was = before.Result
	}
	switch now := row.Result; {
	case now == was:
	case now == Fail:
		return NewlyFails
	case now == NotExercised:
		return NoLongerExercised
	case now == Advice && was == Fail:
		return Better
	case now == Advice:
		return NewAdvice
	case was != NotExercised:
		return Mended
	}
	return ""
}
