package dissect

import "locsniff/internal/anomaly"

// dialect is a known way in which real clients and servers depart from the schema.
type dialect struct{ name, detail string }

var (
	proseName       = dialect{"prose-name", "a name is spelled as in the specification's prose, or in another letter case"}
	bareValue       = dialect{"bare-value", "a value has no wrapper element"}
	elementOrder    = dialect{"element-order", "elements are not in the schema's order"}
	decimalDegrees  = dialect{"decimal-degrees", "a coordinate is in degrees, not a TS 23.032 code"}
	unknownCell     = dialect{"unknown-cell", "a cell, or its country code, is given as 0"}
	shortMNC        = dialect{"short-mnc", "an MNC of 00 is given as one digit, and was read as 000"}
	longitudeWrap   = dialect{"longitude-wrap", "a longitude of 16777216 stands for 0"}
	signedAltitude  = dialect{"altitude-sign-bit", "a depth is sign and magnitude, not a negative number"}
	genericType     = dialect{"generic-media-type", "the media type names no service"}
	wrongType       = dialect{"wrong-media-type", "a location body has another media type, or none"}
	looseInterval   = dialect{"loose-interval", "the minimum interval stands directly under Configuration"}
	noRequestID     = dialect{"no-request-id", "a Request has no RequestId"}
	noReportType    = dialect{"no-report-type", "a Report has no ReportType"}
	emergencyEvent  = dialect{"emergency-event", "a Report has an EmergencyEventType"}
	xmlAsBinary     = dialect{"xml-as-binary", "XML is sent under a binary MCData media type"}
	wrongEncoding   = dialect{"wrong-encoding", "XML is not in the encoding that it declares, and was read as Windows-1252"}
	noZone          = dialect{"no-time-zone", "a locTimestamp names no zone, and was read as UTC"}
	emptyIdentities = dialect{"no-identity", "an identity body names nobody"}
)

func (d *draft) tolerate(kind dialect) {
	if !d.noted(anomaly.Dialect, kind.name) {
		d.m.Notes = append(d.m.Notes, anomaly.Note{Kind: anomaly.Dialect, Subject: kind.name, Detail: kind.detail})
	}
}
