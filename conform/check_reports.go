package conform

import (
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
)

func requestAnswer() *Check {
	return &Check{
		Name: "request-answer", Role: Handset, Clause: "TS 36.579-1 5.5.3.4.1",
		Rule:     "A Request is answered with its ID, and no other report has one",
		Exercise: "Have the server send a Request with an ID, as for a console's query with refresh",
		findings: []audit.Name{audit.RequestUnanswered, audit.ReportUnsolicited}, onPass: passesOf(audit.ReportUnsolicited),
	}
}

func fields() *Check {
	return &Check{
		Name: "fields", Role: Handset, Clause: "TS 36.579-1 5.5.3.4.1", Advisory: true,
		Rule:     "What was asked for is in the report, neighbours and MBMS values too, and nothing else",
		Exercise: "Capture from before the log-on, and let any trigger fire. For encrypted reports, give the key",
		findings: []audit.Name{audit.FieldMissing, audit.FieldUnrequested}, onPass: checkLesserFields,
	}
}

// checkLesserFields looks for what the audit lets pass, because a handset in the field may have no neighbour or broadcast area.
func checkLesserFields(s scorer, p *audit.Pass) {
	if p.Rule != audit.FieldMissing {
		return
	}
	var names []string
	missing := p.Asked &^ (p.Fix.Known | p.Fix.Unreadable)
	for _, field := range [...]struct {
		dissect.Fields
		name string
	}{{dissect.Neighbours, "the neighbouring cells"}, {dissect.MBMSArea, "the MBMS service area"}, {dissect.MBSFNArea, "the MBSFN area"}} {
		if missing.Has(field.Fields) {
			names = append(names, field.name)
		}
	}
	if names == nil {
		s.pass(p.Fix.Frame)
		return
	}
	text := "the report lacks " + strings.Join(names, " and ") + ", which the configuration asks for"
	s.fail(failure{kind: text, text: text, frames: []capture.Frame{p.Fix.Frame}})
}

func reportAddress() *Check {
	return &Check{
		Name: "report-address", Role: Handset, Clause: "TS 24.282 17.3.4.2", Advisory: true,
		Rule:      "A report's Request-URI is the P-Asserted-Identity of the configuration",
		Exercise:  "Capture the configuration and a report between the handset and its first proxy",
		onMessage: keepTarget, onSent: checkReportAddress,
	}
}

// keepTarget leaves out reports that ride on an alert, a call or short data, which have addresses of their own.
func keepTarget(in *inspection) {
	m := in.m
	if in.holds&aReport != 0 && m.Method == "MESSAGE" && m.Status == 0 && !m.Info.Alert && !m.Info.AlertEnded && !m.SDS.HasPayload {
		in.target = in.written.Target()
	}
}

func checkReportAddress(s scorer, m *sent) {
	given := s.handset.user.addresses[m.service]
	switch isProxied := m.Route.Hops > 1; {
	case m.target == "" || given[0] == "" || isProxied:
	case slices.Contains(given[:], m.target):
		s.pass(m.Frame)
	case !m.Asserted: // else it may have come through a B2BUA, which leaves one Via
		text := "Request-URI: expected " + string(given[0]) + ", found " + string(m.target)
		s.fail(failure{kind: "address", text: text, frames: []capture.Frame{m.Frame}})
	}
}
