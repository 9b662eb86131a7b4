package scenario

import (
	"io"
	"time"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

// Hour is a load of one ordinary hour, from LoadStart. The users log on, and send an encrypted
// report over TCP every 30 s. One in ten drives throughout, and one in twenty falls silent for three minutes.
type Hour struct{ Users int }

// Scaled shrinks the number of users to a fraction.
func (l Hour) Scaled(by float64) Load { return Hour{Scale(l.Users, by)} }

// WritePcap writes the load.
func (l Hour) WritePcap(w io.Writer) (sim.Truth, error) {
	return writePcap(w, func(link *wire.Link) (sim.Truth, error) {
		c := newCrowd(link, 30*sec)
		for n := range l.Users {
			h, turn := c.park(n, sim.Unit{Transport: sim.TCP, Protection: sim.Encrypted})
			c.At(turn, func() { h.LogOn() })
			c.At(turn+sec, func() { c.configure(h) })
			if n%10 == 0 {
				h.Route = city.Phoenix().Roam(c.dice, 30, time.Hour)
			}
			if n%20 == 1 {
				from := 5*time.Minute + c.dice.UpTo(45*time.Minute)
				c.At(from, func() { h.Fault = sim.Hung })
				c.At(from+3*time.Minute, func() { h.Fault = sim.Sound })
			}
		}
		err := c.Run(time.Hour - sec) // the last response must fall within the hour
		return c.Truth, err
	})
}
