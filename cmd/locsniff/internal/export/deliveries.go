package export

import (
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/timeline"
)

// NewDeliveries returns a writer of the locations that a server passed on.
func NewDeliveries(w io.Writer, style Style) Writer[*timeline.Delivery] {
	if style.Format != Table {
		return newPlacedRecords(w, style, style.deliveryKind(), deliveryPin)
	}
	const roomForHosts = 100
	hosts, nameWidth := style.lineWidth() >= roomForHosts, 12
	if hosts {
		nameWidth = 27
	}
	return &deliveryTable{hosts: hosts, dayGrid: dayGrid{grid: grid{w: w, style: style, columns: []column{
		{width: dayWidth}, {title: "USER", width: nameWidth}, {title: "RECIPIENT", width: nameWidth}, {title: "KIND", width: 5, spare: 3},
		{title: "DELAY s", width: 7, right: true, spare: 4}, {title: "AGE s", width: 5, right: true, spare: 2},
		{title: "FRAME", width: 5, right: true, spare: 1}, {title: "STATUS"},
	}}}}
}

func (s Style) deliveryKind() record.Kind[*timeline.Delivery] {
	kind := record.Kind[*timeline.Delivery]{Name: "deliveries", Fields: s.deliveryFields, Blank: &timeline.Delivery{}}
	return withCallSign(s, kind, func(d *timeline.Delivery) naming { return naming{user: d.User} })
}

func (s Style) deliveryFields(r *record.Row, d *timeline.Delivery) {
	delay, delayKnown := d.Delay()
	age, ageKnown := d.Age()
	r.Time("time", d.Time, true)
	r.Text("user", string(d.User))
	r.Text("recipient", string(d.Recipient))
	r.Text("kind", string(d.Kind))
	r.Integer("status", int64(d.Status), d.Status != 0)
	r.Decimal("delay_s", delay.Seconds(), 3, delayKnown)
	r.Decimal("age_s", age.Seconds(), 3, ageKnown)
	pointFields(r, d.Point, d.Known.Has(dissect.Coordinate))
	record.List(r, "frames", s.frames(d.Frames()))
	r.Text("service", d.Service.String())
	r.Boolean("emergency", d.Emergency, true)
	r.Text("protection", d.Protection.String())
}

func deliveryPin(d *timeline.Delivery) pin {
	p := pin{name: d.Time.UTC().Format("15:04:05Z ") + string(d.User) + " to " + string(d.Recipient)}
	if d.Known.Has(dissect.Coordinate) {
		p.point = &d.Point
	}
	return p
}

type deliveryTable struct {
	dayGrid
	// hosts is set where there is room for whole identities.
	hosts bool
}

func (t *deliveryTable) name(user dissect.Identity) cell {
	name := t.style.shortUser(user)
	if !t.hosts && name == string(user) {
		name, _, _ = strings.Cut(strings.TrimPrefix(name, "sip:"), "@")
	}
	return cell{text: name}
}

func (t *deliveryTable) Write(d *timeline.Delivery) error {
	return errors.Join(t.startDay(t.style.day(d.Time)), t.row(
		cell{text: t.style.clock(d.Time)}, t.name(d.User), t.name(d.Recipient), cell{text: string(d.Kind)},
		secondsCell(d.Delay()), secondsCell(d.Age()), cell{text: t.style.Frame(d.Frame)}, deliveryStatus(d),
	))
}

func (t *deliveryTable) Close() error { return nil }

func secondsCell(d time.Duration, known bool) cell {
	if !known {
		return cell{}
	}
	return cell{text: decimal(d.Seconds(), 1)}
}

func deliveryStatus(d *timeline.Delivery) cell {
	c := cell{text: "none"}
	if d.Status != 0 {
		c.text = strconv.Itoa(d.Status)
	}
	if d.Failed() {
		c.ink = yellow
	}
	if d.Emergency {
		c = cell{c.text + " EMERGENCY", red}
	}
	return c
}
