// Package field tries locsniff under field conditions. A Mix is a fleet, a network and what
// happens to them. Draw makes one from a seed, Play writes its captures and keeps the truth, and
// Score holds locsniff's output against that truth.
package field

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/sim"
)

const sec = time.Second

// Mix is everything that decides a capture.
type Mix struct {
	Seed   uint64
	City   city.City
	Start  time.Time
	Length time.Duration
	// A tap that is Aside makes an earlier capture, which the audit is given with --config.
	network.Plan
	// Expiry is how long a registration lasts. Handsets refresh it at half time.
	Expiry time.Duration
	// ChallengePercent is the share of reports for which the server first asks for credentials.
	ChallengePercent int64
	Users            []User
	Console          Console
}

// Console is the dispatcher's. It is sent every alert. The zero value is on TCP, in clear.
type Console struct {
	Transport  sim.Transport
	Protection sim.Protection
	// GetsAll has the server push every report to it.
	GetsAll bool
	// Dialect is empty if it never asks.
	Dialect sim.Dialect
	Queries []Query
}

func (c *Console) unit() sim.Unit {
	return sim.Unit{Name: "dispatch", Service: mc.MCPTT, Transport: cmp.Or(c.Transport, sim.TCP), Protection: c.Protection}
}

// Query is the console asking for some users, by their places in Mix.Users.
type Query struct {
	At      time.Duration
	Users   []int
	Refresh bool
}

// User is a SIP identity and its devices.
type User struct {
	// Devices has one or two. A second one is sent the same configurations, but has no other event.
	Devices []sim.Unit
	Config  mc.Configuration
	// SecondPeriod, unless zero, gives the second device a period and trigger IDs of its own.
	SecondPeriod time.Duration
	LogOn        time.Duration
	// Events don't overlap. Requests are the times at which the server asks for the location.
	Events   []Event
	Requests []time.Duration
	// Stationed marks one of three or more users who stay in one cell. When it fails, only the
	// cause cell is right for them. For anyone else it looks like, and is, a loss of coverage.
	Stationed bool
}

// Name is that of the first device.
func (u *User) Name() string { return u.Devices[0].Name }

// interval is about the longest that the first device leaves between reports, or zero with no period.
func (u *User) interval() time.Duration {
	c := u.Config.Normal
	if c.Period == 0 {
		return c.Adaptive.Deadline()
	}
	return max(c.Period, c.MinInterval)
}

// Event is something that happens to a user, at the start of a span or throughout it.
type Event struct {
	Kind Kind
	agenda.Span
}

func (e Event) String() string { return fmt.Sprint(e.Kind, " ", e.Span) }

// Kind is a kind of event. Each sim.Fault and sim.RelayFault is one too, and faults.go has more.
type Kind string

// The kinds of event that leave the handset sound.
const (
	Hole             Kind = "hole" // in the coverage
	Restart          Kind = "restart"
	RestartElsewhere Kind = "restart-at-new-address"
	Move             Kind = "new-address"
	MoveAndTidy      Kind = "new-address-and-old-removed"
	NextUser         Kind = "next-user"
	Alert            Kind = "alert"
	Call             Kind = "call"
	Pause            Kind = "empty-configuration" // and the old one again at the end
	NewFull          Kind = "full-configuration"
	NewUnscoped      Kind = "unscoped-configuration"
	NewZone          Kind = "zone-update"
	LogOffRefused    Kind = "log-off-refused"
)

// UserHours is the users times the time for which the first tap ran.
func (m *Mix) UserHours() float64 {
	runs := m.Taps[0].Runs
	return float64(len(m.Users)) * (runs.To - runs.From).Hours()
}

// watched reports whether one tap of the capture ran throughout a span.
func (m *Mix) watched(s agenda.Span) bool {
	return m.hasTap(func(t network.Tap) bool { return t.Watches(s) })
}

func (m *Mix) hasTap(test func(network.Tap) bool) bool {
	return slices.ContainsFunc(m.Taps, func(t network.Tap) bool { return !t.Aside && test(t) })
}

// tellsDevicesApart reports whether the capture shows the address of each of a user's devices.
func (m *Mix) tellsDevicesApart(u *User) bool {
	return len(u.Devices) == 1 || m.hasTap(func(t network.Tap) bool { return !t.Core })
}

// clockDoubt is how far a time in the output may be from the true one.
func (m *Mix) clockDoubt() (doubt time.Duration) {
	for _, t := range m.Taps {
		doubt = max(doubt, t.Offset.Abs()+t.Step.Abs())
	}
	return doubt + sec
}

// String gives the conditions that all users share.
func (m *Mix) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "seed %d: %d users for %v from %s, registered for %v\n", m.Seed, len(m.Users), m.Length, m.Start.Format(time.TimeOnly), m.Expiry)
	fmt.Fprintf(&b, "  radio %+v, middle %q, core TCP %t, retarget %t\n", m.Radio, m.Middle, m.CoreTCP, m.Retarget)
	fmt.Fprintf(&b, "  third-party REGISTER %t, standby %t, slow timers %t, challenges %d%%, clocks %v ahead\n",
		m.ThirdParty, m.Standby, m.SlowTimers, m.ChallengePercent, m.ClockError)
	fmt.Fprintf(&b, "  console on %s, gets all %t, asks by %q\n", m.Console.unit().Transport, m.Console.GetsAll, m.Console.Dialect)
	for _, t := range m.Taps {
		fmt.Fprintf(&b, "  tap %s: runs %v, down %v, offset %v, steps %v at %v, loss %d%%, rotates %v with a hole of %v\n",
			t.Name, t.Runs, t.Down, t.Offset, t.Step, t.StepAt, t.LossPercent, t.Rotate, t.Hole)
	}
	for _, o := range m.Outages {
		fmt.Fprintf(&b, "  outage of the %s: %v, cell %d, site %d, status %d, spares %d devices\n", o.Cause, o.Span, o.Cell, o.Site, o.Status, m.spared(o))
	}
	return b.String()
}

func (m *Mix) spared(o network.Outage) (n int) {
	for _, u := range m.Users {
		if o.Names != nil && !slices.Contains(o.Names, u.Name()) {
			n += len(u.Devices)
		}
	}
	return n
}

func (u *User) String() string {
	c := u.Config.Normal
	text := fmt.Sprintf("period %v, minimum %v, distance %d m; events %v", c.Period, c.MinInterval, c.Distance/city.Metre, u.Events)
	for _, d := range u.Devices {
		text += fmt.Sprintf("; %s device, queues %t, keep-alive %v, Wi-Fi %t, unregistered %t, %v",
			d.Transport, d.Queues, d.KeepAlive, d.OnWiFi, d.Unregistered, d.Reading)
	}
	if u.SecondPeriod != 0 {
		text += fmt.Sprint("; second period ", u.SecondPeriod)
	}
	return u.Name() + ": " + text
}
