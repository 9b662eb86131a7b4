package export

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
)

// Tally counts findings by severity.
type Tally [audit.Error + 1]int

// String returns "2 errors, 1 warning", or "none" where there is neither.
func (t Tally) String() string {
	var parts []string
	if t[audit.Error] > 0 {
		parts = append(parts, Count(t[audit.Error], "error", "errors"))
	}
	if t[audit.Warning] > 0 {
		parts = append(parts, Count(t[audit.Warning], "warning", "warnings"))
	}
	return cmp.Or(join(parts, ", "), "none")
}

func (t Tally) isClean() bool { return t[audit.Error]+t[audit.Warning] == 0 }

func (t Tally) ink() ink {
	switch {
	case t[audit.Error] > 0:
		return red
	case t[audit.Warning] > 0:
		return yellow
	}
	return noInk
}

var severityInks = map[audit.Severity]ink{audit.Error: red, audit.Warning: yellow}

func severityCell(s audit.Severity) cell { return cell{s.String(), severityInks[s]} }

// digest sums up findings in one line for each kind and cause, however many users have them.
type digest map[findingKind]*findingTotals

type findingKind struct {
	severity audit.Severity
	name     audit.Name
	cause    audit.Cause
}

type findingTotals struct {
	count int
	users map[dissect.Identity]bool
	// relayed is the first that has a recipient. Its incident says neither who that was nor what went wrong.
	relayed *audit.Finding
}

func (d digest) add(f audit.Finding) {
	totals := d.totals(findingKind{f.Severity, f.Name, f.Cause})
	totals.count++
	totals.users[f.User()] = true
	if totals.relayed == nil && f.Recipient != "" {
		totals.relayed = new(f)
	}
}

func (d digest) totals(kind findingKind) *findingTotals {
	if d[kind] == nil {
		d[kind] = &findingTotals{users: map[dissect.Identity]bool{}}
	}
	return d[kind]
}

func (d digest) merge(other digest) {
	for kind, more := range other {
		totals := d.totals(kind)
		totals.count += more.count
		if totals.relayed == nil || more.relayed != nil && more.relayed.Time.Before(totals.relayed.Time) {
			totals.relayed = more.relayed
		}
		maps.Copy(totals.users, more.users)
	}
}

// count returns the number of errors and warnings.
func (d digest) count() (n int) {
	for kind, totals := range d {
		if kind.severity > audit.Info {
			n += totals.count
		}
	}
	return n
}

// write puts the worst first.
func (d digest) write(parent *grid, indent int) (err error) {
	const mostNamed = 2
	kinds := slices.SortedFunc(maps.Keys(d), func(a, b findingKind) int {
		return cmp.Or(cmp.Compare(b.severity, a.severity), cmp.Compare(a.name, b.name), cmp.Compare(a.cause, b.cause))
	})
	var rows [][]cell
	for _, kind := range kinds {
		totals := d[kind]
		who := Count(len(totals.users), "user", "users")
		if len(totals.users) <= mostNamed {
			var names []string
			for _, user := range slices.Sorted(maps.Keys(totals.users)) {
				names = append(names, parent.style.shortUser(user))
			}
			who = join(names, ", ")
		}
		var cause cell
		if kind.cause != "" {
			cause.text = "cause " + string(kind.cause)
		}
		rows = append(rows, []cell{severityCell(kind.severity), {text: string(kind.name)}, cause, {text: Count(totals.count, "time", "times") + ": " + who}})
	}
	g := grid{w: parent.w, style: parent.style, indent: indent, columns: make([]column, 4)}
	g.measure(rows)
	for i, row := range rows {
		err = errors.Join(err, g.row(row...))
		if f := d[kinds[i]].relayed; f != nil {
			err = errors.Join(err, parent.paragraph(indent+gutter, cell{text: "for " + parent.style.shortUser(f.Recipient) + ": " + f.Detail}))
		}
	}
	return err
}
