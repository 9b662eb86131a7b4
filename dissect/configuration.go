package dissect

import (
	"slices"
	"time"
)

// Configuration tells a client what to report, and when (TS 24.379 F.3.3).
// Equal configurations may share one value, so it is read-only.
type Configuration struct {
	// Update is set for ConfigScope="Update". Otherwise the configuration replaces the one before.
	Update bool
	// Information and EmergencyInformation are nil where the element is absent.
	Information, EmergencyInformation *Information
	Triggers                          []Trigger
	// EmergencyTriggers stand in for Triggers only where HasEmergencyTriggers is set; they may then be empty.
	EmergencyTriggers    []Trigger
	HasEmergencyTriggers bool
	// Nameless lists the triggers that have no TriggerId, which no report can name.
	Nameless []Trigger
	// Unscoped is set where ConfigScope is absent or unknown, so that a client may take it for a Full or an Update.
	Unscoped bool
}

// Information is what a report should hold, and how often one may be sent.
type Information struct {
	// Fields holds some of Coordinate, ServingECGI, ServingNCGI, Neighbours, MBMSArea, MBSFNArea and Velocity.
	Fields Fields
	// MinimumInterval is 0 where it is absent or unreadable.
	MinimumInterval time.Duration
}

// TriggerID is the name that a configuration gives a trigger, and that reports quote.
type TriggerID string

// TriggerKind is the condition that a trigger watches.
type TriggerKind uint8

// The kinds of trigger.
const (
	OtherTrigger TriggerKind = iota // from a later release or a vendor: known only by its ID and Element
	CellTrigger
	TrackingAreaTrigger
	PLMNTrigger
	MBMSAreaTrigger
	MBSFNAreaTrigger
	AreaTrigger
	PeriodicTrigger
	DistanceTrigger
	LogOnTrigger
	GroupCallTrigger
	PrivateCallTrigger
	ConfigurationTrigger
	AdaptiveTrigger
	GroupEmergencyTrigger
	ImminentPerilTrigger
	PrivateEmergencyTrigger
	AlertTrigger
)

// Transition is the change that fires a trigger of a cell, PLMN or any kind of area.
type Transition uint8

// The transitions.
const (
	AnyChange Transition = iota
	Enter
	Exit
)

// Trigger is one triggering criterion. Its Kind says which operand it has, if any.
type Trigger struct {
	ID         TriggerID
	Element    string // the XML element's name, such as "EnterSpecificCell"
	Kind       TriggerKind
	Transition Transition
	// Unreadable marks a trigger whose operand is missing, invalid or undecryptable.
	Unreadable bool

	Cell          Cell
	TrackingArea  TrackingArea
	PLMN          PLMN
	BroadcastArea BroadcastArea
	Period        time.Duration // for an adaptive trigger, the longest time between two reports
	Adaptive      Adaptive
	Distance      Metres
	Area          *Area
}

// Area is a geographical area. The schema lets it have a polygon, an arc or both.
type Area struct {
	Corners []Point
	Arc     *Arc
	// Border is the greater of InnerBorderWidth and OuterBorderWidth: hysteresis at the edge.
	Border Metres
}

// Arc is a sector of a circle (TS 23.032 5.7).
type Arc struct {
	Center Point
	// Radius is as sent. The schema gives no unit: some clients read metres, others steps of 5 m.
	Radius uint32
	// OffsetAngle and IncludedAngle are in degrees, clockwise from north.
	OffsetAngle, IncludedAngle float64
}

// Equal reports whether two configurations say the same.
func (c *Configuration) Equal(o *Configuration) bool {
	return c == o || c.Update == o.Update && c.Unscoped == o.Unscoped && c.HasEmergencyTriggers == o.HasEmergencyTriggers &&
		samePointee(c.Information, o.Information) && samePointee(c.EmergencyInformation, o.EmergencyInformation) &&
		slices.EqualFunc(c.Nameless, o.Nameless, sameTrigger) &&
		slices.EqualFunc(c.Triggers, o.Triggers, sameTrigger) && slices.EqualFunc(c.EmergencyTriggers, o.EmergencyTriggers, sameTrigger)
}

func sameTrigger(a, b Trigger) bool {
	sameArea := a.Area == b.Area || a.Area != nil && b.Area != nil && a.Area.equal(b.Area)
	a.Area = b.Area
	return sameArea && a == b
}

func (a *Area) equal(b *Area) bool {
	return a.Border == b.Border && slices.Equal(a.Corners, b.Corners) && samePointee(a.Arc, b.Arc)
}

func samePointee[T comparable](a, b *T) bool { return a == b || a != nil && b != nil && *a == *b }
