package dissect

import (
	"math"
	"strings"
	"time"

	"locsniff/internal/xmltree"
)

// Adaptive is the operands of an adaptive trigger. After MinPeriod it fires once the user has stayed
// MinDistance away for Persistence. If that doesn't happen, it fires when all three times have passed.
type Adaptive struct {
	MinPeriod, Persistence, Additional time.Duration
	MinDistance                        Metres
}

func (a Adaptive) deadline() time.Duration { return a.MinPeriod + a.Persistence + a.Additional }

var adaptiveNames = vocabulary{
	"MinPeriod", "MinDistance", "PersistencePeriod", "AdditionalTime",
	"RRC_INACTIVE_MinPeriod", "RRC_INACTIVE_MinDistance", "RRC_INACTIVE_PersistencePeriod", "RRC_INACTIVE_AdditionalTime",
}

// adaptive reads both sets of operands. A capture doesn't show the radio's state, so the later deadline counts.
func (r *configurationReader) adaptive(n xmltree.Node, t *Trigger) {
	connected := Adaptive{Additional: time.Second} // the default
	var inactive Adaptive
	for m := range members(n) {
		name, isInactive := strings.CutPrefix(r.xml.name(m, adaptiveNames), "RRC_INACTIVE_")
		if name == "" {
			continue
		}
		number, ok := r.bounded(m, math.MaxInt32)
		t.Unreadable = t.Unreadable || !ok
		if isInactive {
			inactive.set(name, number)
		} else {
			connected.set(name, number)
		}
	}
	slowest := Adaptive{
		MinPeriod:   max(connected.MinPeriod, inactive.MinPeriod),
		Persistence: max(connected.Persistence, inactive.Persistence),
		Additional:  max(connected.Additional, inactive.Additional),
	}
	t.Adaptive, t.Period = connected, slowest.deadline()
}

func (a *Adaptive) set(element string, number int64) {
	switch seconds := time.Duration(number) * time.Second; element {
	case "MinPeriod":
		a.MinPeriod = seconds
	case "PersistencePeriod":
		a.Persistence = seconds
	case "AdditionalTime":
		a.Additional = seconds
	case "MinDistance":
		a.MinDistance = Metres(number)
	}
}
