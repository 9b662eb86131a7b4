package scenario

import (
	"fmt"
	"io"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/gpslog"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

// crowd is a simulation of parked handsets with only a periodic trigger, which is cheap enough
// to play by the hundred thousand.
type crowd struct {
	*sim.Sim
	dice   *dice.Dice
	period time.Duration
}

func newCrowd(link *wire.Link, period time.Duration) crowd {
	link.FrameGap = 0 // a gigabit link would queue this much traffic for seconds
	return crowd{sim.New(link, city.Phoenix(), LoadStart, 4), dice.New(5), period}
}

func userName(n int) string { return fmt.Sprintf("unit%06d", n+1) }

// park adds user n, and returns when in each period its turn comes.
func (c crowd) park(n int, u sim.Unit) (*sim.Handset, time.Duration) {
	const reach = 600 // tenths of a block
	place := city.Phoenix().Tenths(int(c.dice.Between(-reach, reach)), int(c.dice.Between(-reach, reach)))
	u.Name, u.Service, u.Route, u.Refresh = userName(n), mc.MCPTT, city.From(place), c.period
	return c.Add(u), c.dice.Millis(0, (c.period - sec).Milliseconds())
}

func (c crowd) configure(h *sim.Handset) {
	h.Configure(mc.Configuration{Normal: mc.Criteria{MinInterval: 5 * sec, Period: c.period}})
}

// Crowd is a load of users who each have a key and a TCP connection. They are configured within
// 10 s, and then send a round of encrypted reports every 10 s.
type Crowd struct {
	Users, Rounds int
	// Trunk puts them all on one connection.
	Trunk bool
	// LossPercent is the share of frames that the tap misses.
	LossPercent int64
	OneKeyID    bool
}

// Scaled shrinks the number of users to a fraction.
func (l Crowd) Scaled(by float64) Load {
	l.Users = Scale(l.Users, by)
	return l
}

// WritePcap writes the load.
func (l Crowd) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c := newCrowd(link, fleetPeriod)
		c.OneKeyID = l.OneKeyID
		unit := sim.Unit{Transport: sim.TCP, Protection: sim.Encrypted}
		if l.Trunk {
			unit.Trunk = c.NewTrunk()
		}
		tap := dice.New(6)
		link.Miss = func() bool { return tap.Percent(l.LossPercent) }
		for n := range l.Users {
			h, turn := c.park(n, unit)
			c.At(turn, func() { c.configure(h) })
		}
		err := c.Run(l.Length())
		return c.Truth, err
	})
}

// Length is how long the load lasts.
func (l Crowd) Length() time.Duration { return time.Duration(l.Rounds+1) * fleetPeriod }

// FirstUsersLog returns the name of the first user, and a GPX log of where they were.
func (l Crowd) FirstUsersLog() (user string, gpx []byte) {
	h, _ := newCrowd(wire.NewLink(nil, wire.EthernetMTU), fleetPeriod).park(0, sim.Unit{})
	return h.Name, gpslog.Record(h.Route, city.Phoenix(), LoadStart, l.Length()).GPX(h.Name)
}

// Outage is a load in which the radio network fails for 50 s under so many users. One more in
// ten keeps reporting, which shows that the tap is alive. Reports are in clear, over UDP.
type Outage struct{ Users int }

// Scaled shrinks the number of users to a fraction.
func (l Outage) Scaled(by float64) Load { return Outage{Scale(l.Users, by)} }

// WritePcap writes the load.
func (l Outage) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c := newCrowd(link, fleetPeriod)
		c.Silent = l.Users
		for n := range l.Users + Scale(l.Users, 0.1) {
			h, turn := c.park(n, sim.Unit{Transport: sim.UDP})
			c.At(turn, func() { c.configure(h) })
			if n < l.Users {
				c.At(30*sec, func() { h.Fault = sim.Hung })
				c.At(80*sec, func() { h.Fault = sim.Sound })
			}
		}
		err := c.Run(100 * sec)
		return c.Truth, err
	})
}

// Consoles is a load in which the server passes each user's report, one a minute, on to every
// console. It is in clear, over TCP.
type Consoles struct{ Users, Consoles, Rounds int }

// Scaled shrinks the number of users to a fraction.
func (l Consoles) Scaled(by float64) Load {
	l.Users = Scale(l.Users, by)
	return l
}

// WritePcap writes the load.
func (l Consoles) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c := newCrowd(link, time.Minute)
		for n := range l.Consoles {
			console := c.Add(sim.Unit{Name: fmt.Sprintf("console%02d", n+1), Service: mc.MCPTT, Transport: sim.TCP})
			c.At(0, func() { console.LogOn() })
			c.PushTo(console)
		}
		for n := range l.Users {
			h, turn := c.park(n, sim.Unit{Transport: sim.TCP})
			c.At(turn, func() { c.configure(h) })
		}
		err := c.Run(time.Duration(l.Rounds+1) * c.period)
		return c.Truth, err
	})
}

// Shifts is a load of devices that each get a new user every hour, who logs on, sends four
// reports over TCP and logs off. It is in clear, so that no key store grows with the shifts.
type Shifts struct{ Devices, Shifts int }

// Scaled shrinks the number of devices to a fraction.
func (l Shifts) Scaled(by float64) Load { return Shifts{Scale(l.Devices, by), l.Shifts} }

// WritePcap writes the load.
func (l Shifts) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c := newCrowd(link, 10*time.Minute)
		for n := range l.Devices {
			h, turn := c.park(n, sim.Unit{Transport: sim.TCP})
			for shift := range l.Shifts {
				start := time.Duration(shift)*time.Hour + turn
				c.At(start, func() {
					h.HandTo(userName(shift*l.Devices + n))
					h.LogOn()
				})
				c.At(start+sec, func() { c.configure(h) })
				c.At(start+45*time.Minute, h.LogOff)
			}
		}
		err := c.Run(time.Duration(l.Shifts) * time.Hour)
		return c.Truth, err
	})
}
