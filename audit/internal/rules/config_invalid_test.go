package rules_test

import (
	"testing"

	. "locsniff/audit/internal/script"
	"locsniff/dissect"
)

func TestConfigInvalid(t *testing.T) {
	line := &dissect.Area{Corners: []dissect.Point{MetresFrom(0, 0), MetresFrom(0, 100), MetresFrom(0, 200)}}
	Check(t, []Scenario{
		{"duplicate IDs", []Step{Full(0, Every("a", 10), On("a", dissect.CellTrigger))}, 100, "warning config-invalid a"},
		{"one ID in both sets", []Step{WithEmergency(Per, Every("per", 6))}, 0, ""},
		{"an adaptive trigger's parts", []Step{Full(0, Other, Other)}, 0, ""},
		{"an area's second ID", []Step{Full(0, On("t", dissect.OtherTrigger), Area(dissect.Enter, Square))}, 0, ""},
		{"no minimum interval", []Step{Configure(0, dissect.Configuration{Information: Asks(UsualFields, 0)})}, 0, "warning config-invalid"},
		{"none for emergencies", []Step{Configure(0, dissect.Configuration{Information: Asks(0, 5), EmergencyInformation: Asks(0, 0)})}, 0, "warning config-invalid"},
		{"no information", []Step{Configure(0, dissect.Configuration{Triggers: []dissect.Trigger{Other}})}, 0, "warning config-invalid"},
		{"a flat polygon", []Step{Full(0, Area(dissect.Enter, line))}, 0, "warning config-invalid t"},
		{"no radius", []Step{Full(0, Area(dissect.Exit, &dissect.Area{Arc: &dissect.Arc{IncludedAngle: 90}}))}, 0, "warning config-invalid t"},
		{"no period", []Step{Full(0, Every("a", 0))}, 100, "warning config-invalid a"},
		{"undecryptable", []Step{Full(0, dissect.Trigger{ID: "a", Kind: dissect.AreaTrigger, Transition: dissect.Enter, Unreadable: true})}, 0, ""},
	})
}
