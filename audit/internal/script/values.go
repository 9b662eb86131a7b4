package script

import (
	"math"

	"locsniff/dissect"
	"locsniff/timeline"
)

// The triggers and the area that most scripts use.
var (
	Per = Every("per", 30)
	SOS = Every("sos", 6)
	// Other can be named at any time.
	Other = On("x", dissect.OtherTrigger)
	// Square spans the antimeridian.
	Square = &dissect.Area{Corners: []dissect.Point{MetresFrom(0, 0), MetresFrom(400, 0), MetresFrom(400, 400), MetresFrom(0, 400)}}
)

// Every is a periodic trigger.
func Every(id dissect.TriggerID, s float64) dissect.Trigger {
	return dissect.Trigger{ID: id, Kind: dissect.PeriodicTrigger, Period: Seconds(s)}
}

// On is a trigger with no operand.
func On(id dissect.TriggerID, kind dissect.TriggerKind) dissect.Trigger {
	return dissect.Trigger{ID: id, Kind: kind}
}

// Area is an area trigger with the ID "t".
func Area(tr dissect.Transition, a *dissect.Area) dissect.Trigger {
	return dissect.Trigger{ID: "t", Kind: dissect.AreaTrigger, Transition: tr, Area: a}
}

// MetresFrom places a point on a flat map whose origin is 100 m west of the antimeridian.
func MetresFrom(east, north float64) dissect.Point {
	const perDegree, latitude = 111319.49, -16.8
	return dissect.Point{
		Latitude:  latitude + north/perDegree,
		Longitude: math.Remainder(180+(east-100)/(perDegree*math.Cos(latitude*math.Pi/180)), 360),
	}
}

// PLMN converts digits.
func PLMN(digits string) (p dissect.PLMN) {
	copy(p[:], digits)
	return p
}

// LTE is a cell of the test network. Those whose IDs differ only in the low 8 bits share a base station.
func LTE(id uint64) dissect.Cell { return dissect.Cell{PLMN: PLMN("001010"), ID: id} }

// At moves a report.
func At(east, north float64) Option {
	return func(e *timeline.Event) { e.Fix.Point = MetresFrom(east, north) }
}

// InCell sets a report's cell.
func InCell(id uint64) Option { return func(e *timeline.Event) { e.Fix.ECGI.ID = id } }

// InPLMN sets the PLMN of a report's cell.
func InPLMN(digits string) Option { return func(e *timeline.Event) { e.Fix.ECGI.PLMN = PLMN(digits) } }

// WithNR adds an NR cell to a report.
func WithNR(id uint64) Option {
	return func(e *timeline.Event) {
		e.Fix.Known |= dissect.ServingNCGI
		e.Fix.NCGI = dissect.Cell{PLMN: PLMN("001010"), NR: true, ID: id}
	}
}

// OnNR gives a report an NR cell in place of its LTE one.
func OnNR(id uint64) Option {
	return Both(WithNR(id), func(e *timeline.Event) { e.Fix.Known, e.Fix.ECGI = e.Fix.Known&^dissect.ServingECGI, dissect.Cell{} })
}

// InTA sets the tracking area of a report's P-Access-Network-Info.
func InTA(code uint32) Option {
	return func(e *timeline.Event) { e.TrackingArea = dissect.TrackingArea{PLMN: PLMN("00101"), Code: code} }
}

// InMBMS sets a report's MBMS service area.
func InMBMS(n dissect.BroadcastArea) Option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MBMSArea = e.Fix.Known|dissect.MBMSArea, n }
}

// InMBSFN sets a report's MBSFN area.
func InMBSFN(n dissect.BroadcastArea) Option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MBSFNArea = e.Fix.Known|dissect.MBSFNArea, n }
}

// Answering gives a report a ReportID.
func Answering(id dissect.RequestID) Option { return func(e *timeline.Event) { e.Fix.ReportID = id } }

// Without takes fields out of a report.
func Without(f dissect.Fields) Option { return func(e *timeline.Event) { e.Fix.Known &^= f } }

// Unreadable makes a report's fields so.
func Unreadable(f dissect.Fields) Option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.Unreadable = e.Fix.Known&^f, e.Fix.Unreadable|f }
}

// Measured gives a report a timestamp.
func Measured(t float64) Option {
	return func(e *timeline.Event) { e.Fix.Known, e.Fix.MeasuredAt = e.Fix.Known|dissect.MeasuredAt, Clock(t) }
}

// Both joins two options.
func Both(a, b Option) Option {
	return func(e *timeline.Event) {
		a(e)
		b(e)
	}
}

// Emergency makes a report an Emergency one.
func Emergency(e *timeline.Event) { e.Fix.Emergency = true }

// Encrypted makes a report one that was decrypted.
func Encrypted(e *timeline.Event) { e.Fix.Protection = dissect.Decrypted }

// InInvite has a report ride on a call.
func InInvite(e *timeline.Event) { e.Standalone, e.Fix.Carrier = false, "INVITE" }

// OverUDP sends a message over UDP, where a tap can lose it without a trace.
func OverUDP(e *timeline.Event) { e.Reliable = false }

// AnyService has an event concern every service.
func AnyService(e *timeline.Event) { e.Service = 0 }

// Everyone marks an event that is given no handset.
func Everyone(e *timeline.Event) { e.Service, e.Status = 0, -1 }

// InFile puts a message in another file of the capture.
func InFile(name string) Option { return func(e *timeline.Event) { e.Frame.File = name } }

// NoFix gives a report the position 0/0.
func NoFix(e *timeline.Event) {
	e.Fix.Known = e.Fix.Known&^dissect.Coordinate | dissect.CoordinateCodes
}

// Until sets the end of a registration.
func Until(t float64) Option { return func(e *timeline.Event) { e.Until = Clock(t) } }
