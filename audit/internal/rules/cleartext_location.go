package rules

import (
	"fmt"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// CleartextLocation is a location in clear from a user who otherwise encrypts.
const CleartextLocation Name = "cleartext-location"

func cleartextLocation() *Rule {
	return &Rule{
		Name: CleartextLocation, Severity: Warning, Cause: CauseHandset,
		Title:    Title{"a position was sent unencrypted", "positions were sent unencrypted"},
		When:     "A position is in clear, and the user's other reports in that service, or the other values of that report, are encrypted.",
		Advice:   "Ask the handset's vendor why the client sent this without its key, and check that the key hadn't expired.",
		onReport: checkProtection,
	}
}

// protectionSeen is what the rule remembers of a service's reports.
type protectionSeen struct {
	// report is the last encrypted one or, while clear is above 0, the first of that many that came before any encrypted one.
	report state.Moment
	clear  int
}

type clearReports struct {
	// Before counts those that came before the Encrypted one. It is 0 for one that came after.
	Before    int
	Encrypted state.Frame
}

func (f clearReports) String() string {
	if f.Before > 0 {
		return fmt.Sprintf("the location was sent in clear in %s before the encrypted one of frame %d", words.Count(f.Before, "report"), f.Encrypted.Number())
	}
	return fmt.Sprintf("the location is in clear, though the report of frame %d was encrypted", f.Encrypted.Number())
}

type clearBesideEncrypted struct{}

func (clearBesideEncrypted) String() string {
	return "the position is in clear, though other values of the report are encrypted"
}

func checkProtection(c Check, r *state.Report) {
	switch seen := &c.memory.protection; {
	case r.Fix.PartlyEncrypted:
		c.draft(r.Time, clearBesideEncrypted{}, r.Moment).raiseNow()
	case r.Fix.Protection != dissect.Clear:
		if seen.clear > 0 {
			c.draft(seen.report.Time, clearReports{seen.clear, r.Frame}, seen.report, r.Moment).raiseNow()
		}
		*seen = protectionSeen{report: r.Moment}
	case !r.Fix.Known.Has(requestable):
	case !seen.report.Happened():
		*seen = protectionSeen{report: r.Moment, clear: 1}
	case seen.clear > 0:
		seen.clear++
	default:
		c.draft(r.Time, clearReports{Encrypted: seen.report.Frame}, seen.report, r.Moment).raiseNow()
	}
}
