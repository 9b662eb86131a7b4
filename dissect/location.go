package dissect

import (
	"slices"
	"strconv"
	"time"

	"locsniff/internal/geo"
	"locsniff/keys"
)

// Metres is a distance, or a height above the ellipsoid.
type Metres float64

// Point is a position on WGS 84, in degrees north and east.
type Point struct {
	Latitude, Longitude float64
}

// DistanceTo returns the great-circle distance.
func (p Point) DistanceTo(q Point) Metres { return Metres(geo.Distance(geo.Point(p), geo.Point(q))) }

// PLMN is the digits of the MCC and MNC as they were sent. Clients pad a two-digit MNC on
// either side, so it is not split. Floor control sends five digits; the last byte is then 0.
type PLMN [6]byte

// String returns the digits.
func (p PLMN) String() string { return string(p.digits()) }

func (p *PLMN) digits() []byte {
	n := len(p)
	for n > 0 && p[n-1] == 0 {
		n--
	}
	return p[:n]
}

// Cell is an ECGI or, where NR is set, an NCGI.
type Cell struct {
	PLMN PLMN
	NR   bool
	ID   uint64 // 28 bits for LTE, 36 for NR
}

// Append adds the cell to b in the form of String.
func (c Cell) Append(b []byte) []byte {
	return strconv.AppendUint(append(append(b, c.PLMN.digits()...), '-'), c.ID, 10)
}

// String returns the PLMN, a hyphen and the decimal cell identity: "001010-13762638".
func (c Cell) String() string { return string(c.Append(nil)) }

// TrackingArea is a tracking area identity.
type TrackingArea struct {
	PLMN PLMN
	Code uint32 // 16 bits for LTE, 24 for NR
}

// String returns the PLMN, a hyphen and the decimal tracking area code.
func (t TrackingArea) String() string {
	return t.PLMN.String() + "-" + strconv.FormatUint(uint64(t.Code), 10)
}

// BroadcastArea is the number of an MBMS service area or an MBSFN area.
type BroadcastArea uint16

// AccuracyCode is the uncertainty code K of TS 23.032.
type AccuracyCode uint8

// CoordinateCode is a latitude or longitude as its 24 bits of TS 23.032 6.1.
type CoordinateCode uint32

// Fields is a set of the values that a Location can hold.
type Fields uint16

// The values of a Location.
const (
	Coordinate      Fields = 1 << iota
	CoordinateCodes        // absent where degrees were sent; present without Coordinate where both codes are 0
	Altitude
	HorizontalAccuracy
	VerticalAccuracy
	MeasuredAt
	ServingECGI
	ServingNCGI
	Neighbours
	MBMSArea
	MBSFNArea
	Velocity // the bearing and the speed
)

// Has reports whether f holds any of the given fields.
func (f Fields) Has(fields Fields) bool { return f&fields != 0 }

// Location is what a report, an SDS or a floor message says about where a user is.
type Location struct {
	// Known is the values that were read. The others are zero and mean nothing.
	Known Fields
	// Unreadable is the values that were sent but are undecryptable or invalid: unknown, not missing.
	// Neighbours can be in both sets.
	Unreadable Fields

	MBMSArea, MBSFNArea         BroadcastArea
	LatitudeCode, LongitudeCode CoordinateCode
	HorizontalCode              AccuracyCode
	VerticalCode                AccuracyCode
	Bearing                     Degrees
	Speed                       KilometresPerHour
	Point                       Point
	Altitude                    Metres // depth is negative
	MeasuredAt                  time.Time
	ECGI, NCGI                  Cell   // the serving cells
	Neighbours                  []Cell // LTE and NR, as sent
}

// ServingCell returns the ECGI, or the NCGI where there is no ECGI.
func (l *Location) ServingCell() (Cell, bool) {
	if l.Known.Has(ServingECGI) {
		return l.ECGI, true
	}
	return l.NCGI, l.Known.Has(ServingNCGI)
}

// HorizontalAccuracy returns the radius of uncertainty (TS 23.032 6.2), or 0 where it is not known.
func (l *Location) HorizontalAccuracy() Metres {
	return Metres(geo.Uncertainty(uint8(l.HorizontalCode)))
}

// VerticalAccuracy returns the uncertainty of the altitude by TS 23.032 6.4, or 0 where it is not known.
// TS 24.379 F.3.3 cites the horizontal formula instead, so VerticalCode is the safer value to compare.
func (l *Location) VerticalAccuracy() Metres {
	return Metres(geo.AltitudeUncertainty(uint8(l.VerticalCode)))
}

// Equal reports whether two locations hold the same values.
func (l *Location) Equal(m *Location) bool {
	return l.Known == m.Known && l.Point == m.Point && l.Altitude == m.Altitude && l.Bearing == m.Bearing && l.Speed == m.Speed &&
		l.HorizontalCode == m.HorizontalCode && l.VerticalCode == m.VerticalCode &&
		l.MeasuredAt.Equal(m.MeasuredAt) && l.ECGI == m.ECGI && l.NCGI == m.NCGI &&
		l.MBMSArea == m.MBMSArea && l.MBSFNArea == m.MBSFNArea && slices.Equal(l.Neighbours, m.Neighbours)
}

// Protection says whether a location was encrypted, and whether it could be opened.
// Where its values differ, the greatest stands for the whole.
type Protection uint8

// The kinds of Protection.
const (
	Clear Protection = iota
	Decrypted
	NoKey
	BadKey
)

// String returns "clear", "decrypted", "no-key" or "bad-key".
func (p Protection) String() string { return [...]string{"clear", "decrypted", "no-key", "bad-key"}[p] }

// Signature is how the XML signature of a report fared (TS 24.379 6.6.3).
type Signature uint8

// The results of a Signature.
const (
	Unsigned          Signature = iota
	SignatureVerified           // the body is as its key's holder signed it
	SignatureNoKey              // the store has no key to check it with
	SignatureFailed             // a body of the message was changed, or signed with another key
)

// String returns "verified", "no-key" or "failed", and "" for Unsigned.
func (s Signature) String() string { return [...]string{"", "verified", "no-key", "failed"}[s] }

// Source is the kind of message that a location came in.
type Source uint8

// The sources of a location.
const (
	FromReport Source = iota // a location-info Report
	FromSDS                  // an MCData LOCATION payload
	FromFloor                // the floor-control Location field
)

// String returns "report", "sds" or "floor".
func (s Source) String() string { return [...]string{"report", "sds", "floor"}[s] }

// KeyRef names the key that opened a report, or that failed to.
type KeyRef struct {
	ID    keys.ID
	Known bool
	// user is the one that a CSK was derived with.
	user keys.User
}

// Owner returns the MC ID of the user whose CSK opened the report, or "". The key is derived with that
// ID, so it is proof. A location that a server passes on is under the recipient's key, not the sender's.
func (k KeyRef) Owner() Identity { return Identity(k.user.Canonical()) }

// String returns the ID in hex, or "" where it is not known.
func (k KeyRef) String() string {
	if !k.Known {
		return ""
	}
	return k.ID.String()
}

// RequestID ties a Report to the Request that it answers.
type RequestID string

// Report is one statement of a user's location.
type Report struct {
	Location
	Service    Service
	Source     Source
	Protection Protection
	Emergency  bool
	Key        KeyRef
	Triggers   []TriggerID // may be shared between reports, so read-only
	ReportID   RequestID
	Signature  Signature
	// PartlyEncrypted is set where the position was in clear beside encrypted values. Protection is then Clear.
	PartlyEncrypted bool
	// FunctionalAlias is the role that the user holds, such as the driver of a train, or "".
	FunctionalAlias Identity
}

// Request asks a client for a report now.
type Request struct {
	ID RequestID // empty where the server sent none
	// Filtered marks a request with a LocationFilter, which a client outside the named area need not answer.
	Filtered bool
	// Refresh marks a query that wants a new position, not the one that the server has stored.
	Refresh bool
}
