package watch

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
)

// This file puts a user's row into words. None of it is clean yet; see export.Clean.

const notJudged = "not yet judged"

// index gathers the row's words in lower case.
func (u *user) index(style export.Style) {
	words := [...]string{
		u.label, string(u.name), string(u.sipIdentity), style.Roster.Of(u.name, u.sipIdentity).Agency,
		u.state.String(), u.stateText(), style.CellLabel(u.cell), u.trigger, u.findingsText(), "",
	}
	if f := u.findings.shown; f != nil {
		words[len(words)-1] = string(f.Name) + " " + f.Severity.String()
	}
	u.words = strings.ToLower(strings.Join(words[:], " "))
}

// has reports whether the row has every word.
func (u *user) has(words []string, style export.Style) bool {
	if u.words == "" {
		u.index(style)
	}
	for _, word := range words {
		if !strings.Contains(u.words, word) {
			return false
		}
	}
	return true
}

func (u *user) cellText(style export.Style) string {
	if u.cell == (dissect.Cell{}) {
		return ""
	}
	return cmp.Or(style.Sites.Of(u.cell).Name, u.cell.String())
}

func (u *user) stateText() string {
	switch {
	case !u.emergency:
		return u.state.String()
	case u.state == lost:
		return "EMERGENCY lost"
	}
	return "EMERGENCY"
}

// findingsText names what is pending, or else the worst finding, and counts the others.
func (u *user) findingsText() string {
	others := u.findings.tally[audit.Error] + u.findings.tally[audit.Warning]
	var text string
	switch f := u.findings.shown; {
	case u.pending != "":
		text = u.pendingText() + ", " + notJudged
	case f != nil:
		text, others = strings.TrimSuffix(string(f.Name)+" ("+string(f.Cause)+")", " ()"), others-1
	}
	if others > 0 {
		text += " +" + strconv.Itoa(others)
	}
	return text
}

func (u *user) pendingText() string {
	switch u.pending {
	case audit.PeriodicMissed, audit.Silence:
		if u.state != lost {
			return "was overdue"
		}
		return "overdue"
	case audit.RequestUnanswered:
		return "asked in vain"
	case audit.TriggerMissed:
		return "not fired"
	case audit.ReportRejected:
		return "refused " + strconv.Itoa(u.refusal)
	case audit.ReportUnanswered:
		return "no answer"
	case audit.NeverConfigured:
		return "unconfigured"
	case audit.FieldMissing:
		return "no position"
	}
	return string(u.pending)
}

func (u *user) pendingSentence() string {
	overdue := "A report is overdue"
	if u.state != lost {
		overdue = "A report was overdue"
	}
	what := map[audit.Name]string{
		audit.PeriodicMissed:    overdue,
		audit.Silence:           overdue,
		audit.RequestUnanswered: "A location request got no report in time",
		audit.TriggerMissed:     "A trigger seems not to have fired",
		audit.ReportRejected:    "A report was refused with " + strconv.Itoa(u.refusal),
		audit.ReportUnanswered:  "The server has not answered a report",
		audit.Unreachable:       "The handset can't be reached",
		audit.NeverConfigured:   "The user has logged on, and has had no configuration",
		audit.FieldMissing:      "The last report has no position",
	}[u.pending]
	return cmp.Or(what, "There may be a finding "+string(u.pending)) + ". That is " + notJudged + ": the audit waits for what may explain it."
}

// detail is what the foot of the screen says of the selected user.
func (u *user) detail(style export.Style) string {
	name := style.UserLabel(u.name, u.sipIdentity)
	switch f := u.findings.shown; {
	case u.pending != "":
		return name + ": " + u.pendingSentence()
	case f != nil:
		return fmt.Sprintf("%s: %s at %s: %s", name, f.Severity, f.Time.In(style.Zone).Format(time.TimeOnly), f.Detail)
	}
	return name
}

// age is short enough for a narrow column: "9s", "2m05s", "3h10m".
func age(of, now time.Time) string {
	seconds := max(0, int(now.Sub(of)/time.Second))
	switch {
	case of.IsZero():
		return "-"
	case seconds < 60:
		return fmt.Sprintf("%ds", seconds)
	case seconds < 3600:
		return fmt.Sprintf("%dm%02ds", seconds/60, seconds%60)
	case seconds < 100*3600:
		return fmt.Sprintf("%dh%02dm", seconds/3600, seconds/60%60)
	}
	return fmt.Sprintf("%dd", seconds/(24*3600))
}
