package field

import (
	"slices"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

// fault is a kind of event that the audit must find.
type fault struct {
	kind Kind
	// finding is what is due. mild says that the rules make it only a warning.
	finding string
	mild    bool
	// client and relay, if set, hold throughout the event.
	client sim.Fault
	relay  sim.RelayFault
	// blames is whose fault it is, where neither of those says.
	blames network.Cause
	// needsConfiguration says that the finding can only be made against a known configuration.
	needsConfiguration bool
	// needsPushes and needsQueries say which consoles it can befall.
	needsPushes, needsQueries bool
	// prepare, if set, draws a user in whom it can show, and start does what else belongs to it.
	prepare func(d *drawing, u *User, e *Event)
	start   func(a *actor, e Event)
	// shows, if set, says whether it then came to light in what was sent.
	shows func(p *Played, a *actor, f planted) bool
}

// The faults that are not simply one sim.Fault or sim.RelayFault.
const (
	// Refused, Ignored and Forgotten are what the server does with the user's reports.
	Refused   Kind = "refused"
	Ignored   Kind = "ignored"
	Forgotten Kind = "user-unknown"
	// NotConfigured is a server that sends the user no configuration until the event ends.
	NotConfigured Kind = "not-configured"
	BadZone       Kind = "zone-with-no-area"
	// Barred is a registrar that refuses the handset, whose client then stops.
	Barred Kind = "registration-refused"
	// Crash ends the client, and starts it again at the end.
	Crash Kind = "crash"
	// These are sim.Hung at a particular moment, or under a particular configuration.
	NeverReports    Kind = "never-reports"
	HungInEmergency Kind = "hung-in-emergency"
	HungInCall      Kind = "hung-in-call"
	HungAfterLogOff Kind = "hung-after-refused-log-off"
	HungAdaptive    Kind = "hung-with-adaptive-trigger"
	// Vanishes is a hole in the coverage for a user with no periodic trigger.
	Vanishes Kind = "hole-with-no-period"
)

const missed = "periodic-missed"

// userFaults befall a handset, or its dealings with the server.
var userFaults = []fault{
	{kind: Kind(sim.Hung), client: sim.Hung, finding: missed, needsConfiguration: true},
	{kind: NeverReports, client: sim.Hung, finding: missed, needsConfiguration: true, prepare: fromLogOn},
	{kind: HungInEmergency, client: sim.Hung, finding: missed, needsConfiguration: true, prepare: withEmergencyCriteria, start: (*actor).raiseAlert},
	{kind: HungInCall, client: sim.Hung, finding: missed, needsConfiguration: true, start: (*actor).makeCall},
	{kind: HungAfterLogOff, client: sim.Hung, finding: missed, needsConfiguration: true, start: (*actor).failToLogOff},
	{kind: HungAdaptive, client: sim.Hung, finding: missed, mild: true, needsConfiguration: true, prepare: withAdaptiveTrigger},
	{kind: Crash, blames: network.CauseHandset, finding: missed, needsConfiguration: true, prepare: asked, start: crash},
	{kind: Kind(sim.StuckPeriodic), client: sim.StuckPeriodic, finding: "periodic-early", needsConfiguration: true},
	{kind: Kind(sim.Chatty), client: sim.Chatty, finding: "min-interval", needsConfiguration: true},
	{kind: Kind(sim.DeafToCells), client: sim.DeafToCells, finding: "trigger-missed", needsConfiguration: true, shows: inReports(changedCell)},
	{kind: Kind(sim.DeafToDistance), client: sim.DeafToDistance, finding: "trigger-missed", needsConfiguration: true, shows: inReports(wentFar)},
	{kind: Kind(sim.WrongID), client: sim.WrongID, finding: "unknown-trigger", needsConfiguration: true, shows: inReports(namesWrongID)},
	{kind: Kind(sim.IgnoresRequests), client: sim.IgnoresRequests, finding: "request-unanswered", prepare: asked},
	{kind: Kind(sim.NoFix), client: sim.NoFix, finding: "field-missing", mild: true, needsConfiguration: true},
	{kind: Kind(sim.Frozen), client: sim.Frozen, finding: "position-frozen", mild: true, prepare: onTheMotorway},
	{kind: Kind(sim.Stale), client: sim.Stale, finding: "stale-fix", mild: true},
	{kind: Kind(sim.Jumps), client: sim.Jumps, finding: "implausible-jump", mild: true},
	{kind: Kind(sim.Leaks), client: sim.Leaks, finding: "cleartext-location", mild: true, prepare: withKey},
	{kind: Kind(sim.InventsID), client: sim.InventsID, finding: "report-unsolicited", mild: true},
	{kind: Kind(sim.TellsNeighbours), client: sim.TellsNeighbours, finding: "field-unrequested", mild: true, needsConfiguration: true},
	{kind: Kind(sim.SeesCellChanges), client: sim.SeesCellChanges, finding: "trigger-spurious", mild: true, needsConfiguration: true, prepare: parked},
	{kind: Kind(sim.RefusesConfiguration), client: sim.RefusesConfiguration, finding: "config-rejected", mild: true, start: configureOnce},
	{
		kind: Kind(sim.ForgetsEmergency), client: sim.ForgetsEmergency, finding: "emergency-ignored", mild: true,
		needsConfiguration: true, prepare: withEmergencyCriteria, start: (*actor).raiseAlert,
	},
	{kind: Kind(sim.BareAlert), client: sim.BareAlert, finding: "alert-without-location", mild: true, start: (*actor).raiseAlert},
	{kind: Refused, blames: network.CauseServer, finding: "report-rejected"},
	{kind: Ignored, blames: network.CauseServer, finding: "report-unanswered", shows: userResends},
	{kind: Forgotten, blames: network.CauseRegistration, finding: "report-rejected"},
	{kind: Barred, blames: network.CauseRegistration, finding: missed, needsConfiguration: true, start: checkRegistration},
	{kind: NotConfigured, blames: network.CauseServer, finding: "never-configured", mild: true, prepare: neverAsked},
	{kind: BadZone, blames: network.CauseServer, finding: "config-invalid", mild: true, start: sendBadZone},
	{kind: Vanishes, blames: network.CauseRadio, finding: "unreachable", mild: true, needsConfiguration: true, prepare: withNoPeriod},
}

// relayFaults befall a user's location on its way from the server to the console.
var relayFaults = []fault{
	{kind: Kind(sim.RefusesQueries), relay: sim.RefusesQueries, finding: "query-refused", needsQueries: true},
	{kind: Kind(sim.WithholdsAnswers), relay: sim.WithholdsAnswers, finding: "query-unanswered", needsQueries: true, shows: withNoPushes},
	{kind: Kind(sim.IgnoresRefresh), relay: sim.IgnoresRefresh, finding: "refresh-ignored", mild: true, needsQueries: true, shows: withRefresh},
	{kind: Kind(sim.SwapsCoordinates), relay: sim.SwapsCoordinates, finding: "relay-altered"},
	{kind: Kind(sim.DropsEmergency), relay: sim.DropsEmergency, finding: "relay-altered", start: (*actor).raiseAlert},
	{kind: Kind(sim.NamesAnother), relay: sim.NamesAnother, finding: "relay-altered", needsPushes: true},
	{kind: Kind(sim.PushesLate), relay: sim.PushesLate, finding: "relay-late", mild: true, needsPushes: true},
	{kind: Kind(sim.StopsPushing), relay: sim.StopsPushing, finding: "relay-stopped", mild: true, needsPushes: true, shows: afterPushes},
	{kind: Kind(sim.ConsoleRefuses), relay: sim.ConsoleRefuses, finding: "relay-failed"},
	{kind: Kind(sim.ConsoleIgnores), relay: sim.ConsoleIgnores, finding: "relay-failed", shows: serverResends},
}

func faultOf(kind Kind) fault {
	all := slices.Concat(userFaults, relayFaults)
	return all[slices.IndexFunc(all, func(f fault) bool { return f.kind == kind })]
}

func (f fault) inHandset() bool { return f.client != sim.Sound || f.blames == network.CauseHandset }

func (f fault) beyondHandset() bool {
	return f.relay != sim.SoundRelay || f.blames == network.CauseServer
}

// How a user is prepared for a fault.

func fromLogOn(_ *drawing, _ *User, e *Event) { e.From, e.To = 0, 2*e.To }

func neverAsked(d *drawing, u *User, e *Event) {
	fromLogOn(d, u, e)
	u.Requests = nil
}

func asked(_ *drawing, u *User, e *Event) {
	u.Requests = append(u.Requests, e.From+30*sec, e.From+80*sec)
}

func withEmergencyCriteria(_ *drawing, u *User, _ *Event) { u.Config.Emergency = emergencyCriteria }

func withAdaptiveTrigger(_ *drawing, u *User, _ *Event) { u.Config.Normal = adaptiveCriteria }

func withNoPeriod(d *drawing, u *User, e *Event) {
	u.Config.Normal.Period = 0
	asked(d, u, e)
}

func withKey(_ *drawing, u *User, _ *Event) { u.Devices[0].Protection = sim.Encrypted }

func parked(d *drawing, u *User, _ *Event) { u.Devices[0].Route = city.From(d.corner()) }

// onTheMotorway drives past a base station every half minute.
func onTheMotorway(d *drawing, u *User, e *Event) {
	e.To += time.Minute
	start := d.corner()
	u.Devices[0].Route = city.From(start).StopUntil(e.From).Via(110, start.Towards(90, 8000*city.Metre))
}

// What happens as a fault starts.

func configureOnce(a *actor, _ Event) { a.handsets[0].Configure(a.config) }

func sendBadZone(a *actor, _ Event) {
	here, _ := a.Devices[0].Route.At(a.sim.Now())
	a.provision(mc.Configuration{Scope: mc.Update, Normal: mc.Criteria{Zone: &mc.Zone{Name: "dot", Area: city.Polygon{here, here, here}}}})
}

func crash(a *actor, e Event) {
	h := a.handsets[0]
	h.Crash()
	a.sim.At(e.To, func() {
		h.Terminal.Note(network.CauseRegistration)
		h.PowerOn(false)
		a.logOn(h)
	})
}

func checkRegistration(a *actor, e Event) {
	h := a.handsets[0]
	a.trouble(e.Span, network.CauseRegistration)
	h.CheckRegistration(func() { a.logOn(h) })
}
