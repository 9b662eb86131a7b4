package conform

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// Result is how a client fared in a check. The greatest is the worst.
type Result uint8

// The results.
const (
	Pass         Result = iota // it was put to the test, and never failed
	NotExercised               // the capture doesn't show it, or a key is missing
	Advice                     // it broke an advisory rule, or the audit has only warnings
	Fail                       // it broke a rule in the specification's text or schema
)

// String returns "pass", "not-exercised", "advice" or "fail".
func (r Result) String() string { return [...]string{"pass", "not-exercised", "advice", "fail"}[r] }

// Sheet is the results of one client in one role.
type Sheet struct {
	// Client is text from the capture, or "unknown".
	Client dissect.Client
	Role   Role
	// User is set only in a selection by user. A server then has a sheet for each user that it sent to.
	User  dissect.Identity
	Users int
	// Rows has one for each check of the role.
	Rows []Row
	Figures
	// Baseline is the sheet of an earlier run that [Compare] has set beside this one, or nil.
	Baseline *Sheet
}

// Row is the result of one check.
type Row struct {
	Check  *Check
	Result Result
	// Passed and Failed count messages or firings. Users counts those for whom the check was put to the test.
	Passed, Failed, Users int
	// Failures lists the first few ways in which the rule was broken, the worst first.
	Failures []Failure
	// Note says what would exercise the check, or what was left out of it.
	Note string
	// Detail is the Failures and the Note in one text.
	Detail string
	// Frames is the first of the failures, or else the first pass.
	Frames []capture.Frame
}

// Failure is one way in which a rule was broken.
type Failure struct {
	// Text describes the first occurrence: the place, what was expected, and what was found.
	Text   string
	Count  int
	Frames []capture.Frame
}

// Figures says how well a client's handsets served their users.
type Figures struct {
	// Answers counts the Requests that were answered.
	Answers       int
	Located, Lost time.Duration

	answering time.Duration
}

func (f *Figures) add(o Figures) {
	f.Answers, f.answering, f.Located, f.Lost = f.Answers+o.Answers, f.answering+o.answering, f.Located+o.Located, f.Lost+o.Lost
}

// AnswerTime returns the mean time from a Request to its answer.
func (f Figures) AnswerTime() (mean time.Duration, known bool) {
	return f.answering / time.Duration(max(f.Answers, 1)), f.Answers > 0
}

// Availability returns the located time as a percentage of that which was located or lost.
func (f Figures) Availability() (percent float64, known bool) {
	return 100 * float64(f.Located) / float64(max(f.Located+f.Lost, 1)), f.Located+f.Lost > 0
}

// Count returns the number of rows with a result.
func (s *Sheet) Count(r Result) int {
	n := 0
	for i := range s.Rows {
		if s.Rows[i].Result == r {
			n++
		}
	}
	return n
}

// Selection says which sheets and rows are wanted. The zero value is all of them, by client.
type Selection struct {
	// ByUser gives each user their own sheets, and Handset chooses the users. Both need Options.PerUser.
	ByUser  bool
	Handset func(*timeline.Handset) bool
	Check   func(*Check) bool
}

type sheetName struct {
	user   dissect.Identity
	role   Role
	client dissect.Client
}

// Sheets returns the results so far, ordered by user, role and client.
func (c *Checker) Sheets(chosen Selection) []Sheet {
	groups := map[sheetName][]*account{}
	for _, a := range c.ledger.accounts {
		if chosen.Handset != nil && (a.handset == nil || !chosen.Handset(a.handset)) {
			continue
		}
		name := sheetName{role: a.role, client: c.senders.nameOf(a.sender)}
		if chosen.ByUser && a.handset != nil {
			name.user = a.handset.User(0)
		}
		groups[name] = append(groups[name], a)
	}
	var sheets []Sheet
	for _, name := range slices.SortedFunc(maps.Keys(groups), func(a, b sheetName) int {
		return cmp.Or(cmp.Compare(a.user, b.user), cmp.Compare(a.role, b.role), cmp.Compare(a.client, b.client))
	}) {
		if sheet := newSheet(name, groups[name], chosen.Check); len(sheet.Rows) > 0 {
			sheets = append(sheets, sheet)
		}
	}
	return sheets
}

func newSheet(name sheetName, accounts []*account, isChosen func(*Check) bool) Sheet {
	sheet := Sheet{Client: name.client, Role: name.role, User: name.user}
	sheet.Users = countUsers(accounts, func(a *account) int { return a.users })
	for _, a := range accounts {
		sheet.add(a.figures)
	}
	for _, check := range checks {
		if !check.appliesTo(name.role) || isChosen != nil && !isChosen(check) {
			continue
		}
		sum := tally{users: countUsers(accounts, func(a *account) int { return a.tallies[check.index].users })}
		for _, a := range accounts {
			sum.add(&a.tallies[check.index])
		}
		sheet.Rows = append(sheet.Rows, newRow(check, &sum))
	}
	return sheet
}

// countUsers counts once a user who has an account for each of several handsets.
func countUsers(accounts []*account, usersOf func(*account) int) int {
	n, named := 0, map[dissect.Identity]bool{}
	for _, a := range accounts {
		if a.handset == nil {
			n += usersOf(a)
		} else if usersOf(a) > 0 {
			named[a.handset.User(0)] = true
		}
	}
	return n + len(named)
}

func newRow(check *Check, t *tally) Row {
	row := Row{Check: check, Result: t.result(), Passed: t.passed, Failed: t.failed, Users: t.users, Note: t.note(check)}
	var details []string
	for _, f := range t.failures {
		row.Failures = append(row.Failures, Failure{f.text, f.count, f.frames})
		row.Frames = addFrames(row.Frames, f.frames)
		details = append(details, f.text)
	}
	if row.Result == Pass {
		row.Frames = []capture.Frame{t.firstPass}
	}
	if row.Note != "" {
		details = append(details, row.Note)
	}
	row.Detail = strings.Join(details, " | ")
	return row
}

func (t *tally) result() Result {
	switch {
	case t.failed > 0 && t.failures[0].advice:
		return Advice
	case t.failed > 0:
		return Fail
	case t.passed > 0:
		return Pass
	}
	return NotExercised
}

func (t *tally) note(check *Check) string {
	var notes []string
	switch {
	case t.locked > 0:
		notes = append(notes, fmt.Sprintf(`Give the keys that "locsniff keys needed" lists: %d of the messages couldn't be checked without them`, t.locked))
	case t.result() == NotExercised:
		notes = append(notes, check.Exercise)
	}
	if t.hasMore {
		notes = append(notes, fmt.Sprintf("Only the first %d kinds of failure are listed", maxFailures))
	}
	if t.excused > 0 {
		notes = append(notes, fmt.Sprintf("Left out: %d of the audit's findings, whose cause isn't the %s", t.excused, check.Role))
	}
	return strings.Join(notes, ". ")
}
