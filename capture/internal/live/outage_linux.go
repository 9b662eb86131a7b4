package live

import (
	"context"
	"errors"
	"time"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// awaitInterface opens the interface again once it is back, or returns with no ring when ctx is done.
// Ending the run instead would forget the keys and configurations that were learned from the traffic.
func (c *capture) awaitInterface(ctx context.Context) error {
	c.countDrops()
	c.ring.Close()
	c.ring, c.dropped = nil, 0
	clear(c.links) // the name may come back as another device
	note := anomaly.Note{Kind: anomaly.InterfaceDown, Detail: c.packet.File}
	for {
		ring, _, err := open(c.packet.File)
		// The loss is told before time moves on, so that no handset is blamed for the silence.
		now := input.Now()
		c.sink.Missed(input.Loss{Place: c.packet.Place, Since: c.reached, Time: now, Note: note})
		note = anomaly.Note{}
		switch {
		case err == nil:
			c.ring, c.counted = ring, now
			return nil
		case errors.Is(err, ErrNoPrivilege):
			return err
		}
		c.reached = max(c.reached, now)
		c.sink.Tick(c.reached)
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(input.TickEvery):
		}
	}
}
