package conform

import (
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
)

func triggerID() *Check {
	return &Check{
		Name: "trigger-id", Role: Handset, Clause: "TS 24.379 F.3.3",
		Rule:     "Only configured trigger IDs are named",
		Exercise: "Capture from before the log-on, and let any trigger fire",
		findings: []audit.Name{audit.UnknownTrigger}, onPass: passesOf(audit.UnknownTrigger),
	}
}

// passesOf counts each report that kept one of the audit's rules.
func passesOf(rule audit.Name) func(scorer, *audit.Pass) {
	return func(s scorer, p *audit.Pass) {
		if p.Rule == rule {
			s.pass(p.Fix.Frame)
		}
	}
}

func triggers() []*Check {
	return []*Check{
		trigger("periodic", "The periodic trigger", "Configure PeriodicReport, and wait three periods", dissect.PeriodicTrigger),
		trigger("distance", "The distance trigger", "Configure TravelledDistance, and move twice that far in a straight line", dissect.DistanceTrigger),
		trigger("cell", "A cell trigger", "Configure CellChange, ask for the serving cell, and hand over after a first report", dissect.CellTrigger),
		trigger("tracking-area", "A tracking area trigger",
			"Configure TrackingAreaChange, and move to another tracking area. The reports need P-Access-Network-Info", dissect.TrackingAreaTrigger),
		trigger("plmn", "A PLMN trigger", "Configure PlmnChange, ask for the serving cell, and move to another PLMN", dissect.PLMNTrigger),
		trigger("mbms", "An MBMS or MBSFN area trigger", "Configure MbmsSaChange or MbsfnAreaChange, ask for that value, and move to another area",
			dissect.MBMSAreaTrigger, dissect.MBSFNAreaTrigger),
		trigger("area", "A geographical area trigger", "Configure GeographicalAreaChange, and cross the area's edge by 100 m each way", dissect.AreaTrigger),
		trigger("signalling", "A signalling event's trigger", "Configure a signalling event such as GroupCallNonEmergency, and make that call",
			dissect.LogOnTrigger, dissect.GroupCallTrigger, dissect.PrivateCallTrigger, dissect.ConfigurationTrigger,
			dissect.GroupEmergencyTrigger, dissect.ImminentPerilTrigger, dissect.PrivateEmergencyTrigger, dissect.AlertTrigger),
		trigger("adaptive", "The adaptive trigger", "Configure AddaptiveTrigger, stand still past its deadline twice, and then move on", dissect.AdaptiveTrigger),
	}
}

// firingFindings say that a trigger fired when it shouldn't have, or didn't when it should.
var firingFindings = []audit.Name{audit.PeriodicMissed, audit.PeriodicEarly, audit.TriggerMissed, audit.TriggerOverdue, audit.TriggerSpurious}

func trigger(name Name, subject, exercise string, kinds ...dissect.TriggerKind) *Check {
	return &Check{
		Name: "trigger-" + name, Role: Handset, Clause: "TS 24.379 F.3.3; TS 36.579-2 6.3",
		Rule: subject + " fires when it should, and only then", Exercise: exercise,
		findings: firingFindings,
		counts:   func(f *audit.Finding, _ *handset) bool { return slices.Contains(kinds, f.Kind) },
		onPass: func(s scorer, p *audit.Pass) {
			if p.Rule == audit.TriggerSpurious && slices.Contains(kinds, p.Kind) {
				s.pass(p.Fix.Frame)
			}
		},
	}
}

func minimumInterval() *Check {
	return &Check{
		Name: "minimum-interval", Role: Handset, Clause: "TS 24.379 F.3.3",
		Rule:     "Triggered reports keep the minimum interval",
		Exercise: "Let two triggers fire, the second within the minimum interval",
		findings: []audit.Name{audit.MinInterval}, onPass: passesOf(audit.MinInterval),
	}
}
