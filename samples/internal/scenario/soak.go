package scenario

import (
	"io"
	"time"

	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

// Soak is a load of days on end. Every eight hours each device has a new user, address, TCP
// connection and key, and the key is renewed in mid-shift. A device sends an encrypted report
// every two minutes, and in one shift of ten it hangs for a while.
type Soak struct{ Devices, Days int }

const (
	soakShift    = 8 * time.Hour
	shiftsADay   = 3
	keysEachUser = 2
)

// Scaled shrinks the number of devices to a fraction.
func (l Soak) Scaled(by float64) Load { return Soak{Scale(l.Devices, by), l.Days} }

// keys returns the key store. That of a longer load begins with that of a shorter one.
func (l Soak) keys() []*mc.Key {
	d := dice.New(7)
	keys := make([]*mc.Key, l.Days*shiftsADay*l.Devices*keysEachUser)
	for i := range keys {
		keys[i] = mc.NewKey(d, mc.CSK, sim.UserID(userName(i/keysEachUser)))
	}
	return keys
}

// WritePcap writes the load.
func (l Soak) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c, keys := newCrowd(link, 2*time.Minute), l.keys()
		c.Keys = keys
		for n := range l.Devices {
			h, turn := c.park(n, sim.Unit{Transport: sim.TCP})
			for shift := range l.Days * shiftsADay {
				user := shift*l.Devices + n
				start := time.Duration(shift)*soakShift + turn
				c.At(start, func() { c.work(h, user, keys[user*keysEachUser:]) })
			}
		}
		err := c.Run(time.Duration(l.Days) * shiftsADay * soakShift)
		return c.Truth, err
	})
}

// work plays a user's shift, from now.
func (c crowd) work(h *sim.Handset, user int, keys []*mc.Key) {
	h.PowerOn(true)
	h.HandTo(userName(user))
	h.UseKey(keys[0])
	h.LogOn()
	c.After(sec, func() { c.configure(h) })
	for t := 30 * time.Minute; t < soakShift; t += 30 * time.Minute {
		c.After(t, h.Reregister)
	}
	c.After(soakShift/2, func() { h.UseKey(keys[1]) })
	if user%10 == 0 {
		c.After(55*time.Minute, func() { h.Fault = sim.Hung })
		c.After(70*time.Minute, func() { h.Fault = sim.Sound })
	}
	c.After(soakShift-5*time.Minute, h.LogOff)
}
