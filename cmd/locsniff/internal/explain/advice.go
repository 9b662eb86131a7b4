package explain

import (
	"cmp"
	"fmt"
	"slices"

	"locsniff/audit"
)

// causeOf gives a finding's cause with its grounds.
func causeOf(f audit.Finding) []Paragraph {
	if f.Cause == "" {
		return nil
	}
	cause := sentence(causeName(f.Cause))
	if f.Severity < audit.Error && f.Cause == audit.CauseHandset {
		cause = "The handset, but this is a warning and no proof."
	}
	if f.Evidence == nil {
		return paragraph("Cause", cause)
	}
	return slices.Concat(paragraph("Cause", cause), paragraph("Grounds", sentence(f.Evidence.Reason)))
}

// causeName returns what follows "the cause is".
func causeName(c audit.Cause) string {
	switch c {
	case audit.CauseUnknown:
		return "unknown"
	case audit.CauseRadio:
		return "the radio link"
	case audit.CauseRegistration:
		return "a new or lapsed registration"
	}
	return "the " + string(c)
}

// checks says what to do about the findings that have one answer whatever their cause.
var checks = map[audit.Name]string{
	audit.ConfigInvalid:     "Ask the MC server's operator to correct the configuration.",
	audit.ConfigRejected:    "Compare the configuration with what this client's version supports, and look in its log for why it refused.",
	audit.StaleFix:          "Check the handset's clock, and whether it had a view of the sky.",
	audit.ImplausibleJump:   "Compare both positions with where the unit really was, and check whether two devices share this identity.",
	audit.CleartextLocation: "Ask the handset's vendor why the client sent this without its key, and check that the key hadn't expired.",
	audit.TriggerSpurious:   "The user may have gone there and back between two reports. A GPS log, given with --gps, would show that.",
	audit.ReportUnsolicited: "Check whether the request came before the capture began, or by a path that the tap doesn't see.",
	audit.NoConfiguration:   sentence(audit.LimitNoConfiguration.Remedy()),
	audit.Inconclusive:      "Blame nobody for this. Capture again, and see whether it comes back.",
}

// next says what to check, and whom to ask.
func (t *Teller) next(f audit.Finding) []Paragraph {
	return paragraph("Check next", cmp.Or(checks[f.Name], t.checkFor(f)))
}

func (t *Teller) checkFor(f audit.Finding) string {
	when := t.clock(startOf(f))
	switch f.Cause {
	case audit.CauseServer:
		return fmt.Sprintf("Ask the MC server's operator for its log, load and restarts around %s.%s", when, t.callID(f))
	case audit.CauseRegistration:
		return fmt.Sprintf("Ask the user about a restart, a new battery or a long time without coverage after %s. "+
			"If there was none, look in the registrar's log for why the registration ended.", when)
	case audit.CauseNetwork:
		return fmt.Sprintf("Ask the network's operator about alarms around %s in what the silent cells share: backhaul, packet core and IMS.", when)
	case audit.CauseCell:
		return fmt.Sprintf("Ask the radio network's operator about alarms, power and backhaul of %s around %s.", cellOf(f), when)
	case audit.CauseRadio:
		return fmt.Sprintf("Check the coverage from the last position on, and ask the radio network's operator "+
			"about link failures and handovers in %s after %s.", cellOf(f), when)
	case audit.CauseHandset:
		if isLoss(f) {
			return fmt.Sprintf("Get the client's log from %s on, check the handset's location permission and power saving, "+
				"and send its vendor the frames below.", when)
		}
		return "Send the handset's vendor the frames below, with the client's version."
	}
	if f.Name == audit.ReportRejected || f.Name == audit.ReportUnanswered {
		return fmt.Sprintf("Ask the MC server's operator for its log around %s.%s", when, t.callID(f))
	}
	return fmt.Sprintf("Get the client's log from %s on, and ask the radio network's operator whether the handset was attached then.", when)
}

func cellOf(f audit.Finding) string {
	if f.Evidence != nil && f.Evidence.Before != nil {
		if cell, ok := f.Evidence.Before.ServingCell(); ok {
			return "cell " + cell.String()
		}
	}
	return "its cell"
}

// callID names the report that a finding cites as a server's log would know it.
func (t *Teller) callID(f audit.Finding) string {
	report := t.log.of(f.Handset).citedReport(f)
	if report == nil || report.callID == "" {
		return ""
	}
	return fmt.Sprintf(" The report in %s has the Call-ID %s.", t.frame(report.frame), report.callID)
}
