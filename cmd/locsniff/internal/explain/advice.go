package explain

import (
	"fmt"
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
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
		return "its registration"
	}
	return "the " + string(c)
}

// next says what to check, and whom to ask. Where a location didn't arrive, that depends on the cause alone.
func (t *Teller) next(f audit.Finding) []Paragraph {
	switch {
	case isSilence(f) || isLoss(f) && f.Name != audit.ReportRejected:
		return paragraph("Check next", t.checkFor(f))
	case f.Severity == audit.Error:
		return paragraph("Check next", f.Name.Advice(), t.checkFor(f))
	}
	return paragraph("Check next", f.Name.Advice())
}

func (t *Teller) checkFor(f audit.Finding) string {
	when := t.clock(startOf(f))
	switch f.Cause {
	case audit.CauseConsole:
		return fmt.Sprintf("Get the console's log from around %s, and send its vendor the frames below.", when)
	case audit.CauseServer:
		return fmt.Sprintf("Ask the MC server's operator for its log, load and restarts around %s.%s", when, t.callID(f))
	case audit.CauseRegistration:
		return fmt.Sprintf("Look in the registrar's log for why the registration ended or was refused after %s, "+
			"and ask the user about a restart, a new battery or a long time without coverage.", when)
	case audit.CauseNetwork:
		return fmt.Sprintf("Ask the network's operator about alarms around %s in what the silent cells share: backhaul, packet core and IMS.", when)
	case audit.CauseCell:
		return fmt.Sprintf("Ask the radio network's operator about alarms, power and backhaul of %s around %s.", t.cellOf(f), when)
	case audit.CauseRadio:
		return fmt.Sprintf("Check the coverage from the last position on, and ask the radio network's operator "+
			"about link failures and handovers in %s after %s.", t.cellOf(f), when)
	case audit.CauseHandset:
		if isLoss(f) {
			return fmt.Sprintf("Get the client's log from %s on, check the handset's location permission and power saving, "+
				"and send its vendor the frames below.", when)
		}
		return "Send the handset's vendor the frames below, with the client's version" + versionOf(f) + "."
	}
	if f.Name == audit.ReportRejected || f.Name == audit.ReportUnanswered {
		return fmt.Sprintf("Ask the MC server's operator for its log around %s.%s", when, t.callID(f))
	}
	return fmt.Sprintf("Get the client's log from %s on, and ask the radio network's operator whether the handset was attached then.", when)
}

func versionOf(f audit.Finding) string {
	if f.Handset.Client == "" {
		return ""
	}
	return ", " + shorten(string(f.Handset.Client), longestName)
}

func (t *Teller) cellOf(f audit.Finding) string {
	if f.Place.Cell == (dissect.Cell{}) {
		return "its cell"
	}
	return "cell " + t.style.CellLabel(f.Place.Cell)
}

// callID names the report that a finding cites as a server's log would know it.
func (t *Teller) callID(f audit.Finding) string {
	report := t.log.of(viewOf(f)).citedReport(f)
	if report == nil || report.callID == "" {
		return ""
	}
	return fmt.Sprintf(" The report in %s has the Call-ID %s.", t.frame(report.frame), report.callID)
}
