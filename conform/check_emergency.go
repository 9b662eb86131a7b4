package conform

import (
	"slices"

	"locsniff/audit"
	"locsniff/timeline"
)

func emergency() *Check {
	return &Check{
		Name: "emergency", Role: Handset, Clause: "TS 24.379 F.3.3", Advisory: true,
		Rule:     "In an emergency the reports say so, and follow its criteria",
		Exercise: "Configure EmergencyTriggeringCriteria with a period, raise an alert, and cancel it after three periods",
		findings: slices.Concat([]audit.Name{audit.EmergencyIgnored, audit.UnknownTrigger}, firingFindings),
		counts: func(f *audit.Finding, h *handset) bool {
			return f.Name == audit.EmergencyIgnored || h.wasInEmergency(startOf(f))
		},
		onEvent: func(s scorer, e *timeline.Event) {
			if e.Kind == timeline.Reported && e.Fix.Emergency && e.Standalone {
				s.pass(e.Frame)
			}
		},
	}
}

func alertLocation() *Check {
	return &Check{
		Name: "alert-location", Role: Handset, Clause: "TS 24.379 6.2.9.1", Advisory: true,
		Rule:     "An emergency alert has a report",
		Exercise: "Raise an emergency alert",
		findings: []audit.Name{audit.AlertWithoutLocation},
		onEvent: func(s scorer, e *timeline.Event) {
			if e.Kind == timeline.Alerted && e.Fix != nil {
				s.pass(e.Frame)
			}
		},
	}
}
