package timeline

import (
	"time"

	"locsniff/dissect"
	"locsniff/internal/fifo"
	"locsniff/internal/instant"
)

// retryPatience is how long a query or a delivery that was refused may be sent again, and still be the same one.
const retryPatience = 10 * time.Second

// passage is what one exchange between a console and a server carries. It is that exchange's effect.
type passage struct {
	all *passages
	key contentKey
	// copies has an entry for each location in the message. Deliveries holds those that reach a user.
	copies     []Delivery
	deliveries []*Delivery
	queries    []*Query
	// onward marks a query that one server passes to another. Only its refusal is news.
	onward bool
	// endedAt is when it last had a response. Over is set once its end has been told.
	endedAt stamp
	over    bool
}

// contentKey is the same for the copies of a query or a delivery, whatever their Call-ID.
type contentKey struct {
	console *user
	about   dissect.Identity
	id      dissect.RequestID
	content uint64
}

// passages says how each query and delivery ends.
type passages struct {
	*state
	// waiting holds the exchanges that were refused and may be sent again, and the calls that are ringing.
	waiting fifo.Agenda[*exchange]
}

func (ps *passages) begin(x *exchange, key contentKey) *passage {
	p := &passage{all: ps, key: key, endedAt: x.stamp()}
	x.passage, x.effect = p, p
	return p
}

func (p *passage) ended(at stamp, x *exchange, outcome Outcome) {
	refused := outcome.Status >= 300
	if p.onward && !refused {
		p.over = true
		return
	}
	p.endedAt = at
	for _, d := range p.deliveries {
		d.Outcome = outcome
	}
	for _, q := range p.queries {
		q.Outcome = outcome
	}
	if refused {
		p.all.waiting.Add(at.time.Add(retryPatience), x)
	} else {
		p.tellEnd()
	}
}

// ringing takes a provisional response to a call, whose final one may never be seen.
func (p *passage) ringing(at stamp, x *exchange) { p.all.waiting.Add(at.time.Add(maxRinging), x) }

func (p *passage) tellEnd() {
	if p.over {
		return
	}
	p.over = true
	out := &p.all.out
	for _, q := range p.queries {
		out.emit(p.endedAt, nil, Event{Kind: QueryEnded, Service: q.Service, Query: q})
	}
	for _, d := range p.deliveries {
		d.nameUsers()
		out.emit(p.endedAt, nil, Event{Kind: DeliveryEnded, Service: d.Service, Delivery: d})
		if out.options.OnDelivery != nil {
			out.options.OnDelivery(d)
		}
	}
}

// giveUp ends the waits that have run out by a time.
func (ps *passages) giveUp(now instant.Time) {
	for ps.waiting.Due(now) {
		_, x := ps.waiting.Pop()
		if x.settled && !x.retried { // else it has been sent again
			x.passage.tellEnd()
		}
	}
}
