package dissect

import (
	"reflect"
	"testing"
	"time"
)

func TestConfigurationsDifferByAnyField(t *testing.T) {
	build := func() *Configuration {
		triggers := func() []Trigger {
			return []Trigger{{ID: "in", Area: &Area{Arc: &Arc{}}}, {ID: "per", Period: time.Second}}
		}
		return &Configuration{Information: &Information{}, EmergencyInformation: &Information{}, Triggers: triggers(), EmergencyTriggers: triggers()}
	}
	changes := map[string]func(*Configuration){
		"Update":               func(c *Configuration) { c.Update = true },
		"Unscoped":             func(c *Configuration) { c.Unscoped = true },
		"HasEmergencyTriggers": func(c *Configuration) { c.HasEmergencyTriggers = true },
		"Information":          func(c *Configuration) { c.Information.MinimumInterval++ },
		"EmergencyInformation": func(c *Configuration) { c.EmergencyInformation = nil },
		"Nameless":             func(c *Configuration) { c.Nameless = []Trigger{{}} },
		"Triggers":             func(c *Configuration) { c.Triggers[0].Area.Arc.OffsetAngle++ },
		"EmergencyTriggers":    func(c *Configuration) { c.EmergencyTriggers[1].Period++ },
	}
	if !build().Equal(build()) {
		t.Error("two that are built alike differ")
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Configuration]()) {
		changed := build()
		if change := changes[field.Name]; change != nil {
			change(changed)
		}
		if changed.Equal(build()) {
			t.Errorf("Equal, or this test, overlooks %s", field.Name)
		}
	}
}
