package schema

import (
	"maps"
	"math"
	"slices"
)

// Schema is the content model of one service's location-info body.
type Schema struct {
	Namespace string
	// globals are the elements that are known by their name alone: the root, and those that stand in anyExt.
	globals map[string]*content
}

// The schemas. MCData's is of an earlier release than MCPTT's, whose additions LaterMCData allows it.
// None was found for MCVideo, which is held to MCPTT's with its own names.
var (
	MCPTT       = release18("mcptt", "Mcptt", required)
	MCData      = mcdata()
	LaterMCData = release18("mcdata", "Mcdata", optional)
	MCVideo     = release18("mcvideo", "Mcvideo", optional)
)

// Fault: three published patterns have a literal ^ and $, which no value could match. They are left out.
var (
	ecgi         = plmnAndBits(28)
	ncgi         = plmnAndBits(36)
	trackingArea = plmnAndBits(16)
	plmn         = plmnAndBits(0)
	mbmsArea     = integer(0, 65535)
	mbsfnArea    = integer(0, 255)
	mbsArea      = hexDigits(6)
	threeBytes   = integer(0, 1<<24-1)
	halfByte     = integer(0, 127)
	positive     = text(integer(1, math.MaxInt64))

	event   = trigger(empty)
	measure = trigger(text(integer(math.MinInt64, math.MaxInt64)))
)

// Fault: an area's number in a report inherits a required TriggerId, which means nothing there.
func reportedArea(v *value) *content {
	return text(v).with(attribute{name: "TriggerId", value: anyText})
}

// place is a cell or a broadcast area in a report.
func place(bare *value) *content {
	return protectable(bare, optional("Ecgi", text(ecgi)), optional("SaId", reportedArea(mbmsArea)), optional("MbsfnAreaId", reportedArea(mbsfnArea)))
}

func coordinate(wrapper string, v *value) *content { return protectable(v, optional(wrapper, text(v))) }

var (
	point = extensible(required("longitude", coordinate("threebytes", threeBytes)), required("latitude", coordinate("threebytes", threeBytes)))

	currentLocation = extensible(
		optional("CurrentServingEcgi", place(ecgi)), repeated("NeighbouringEcgi", place(ecgi)),
		optional("MbmsSaId", place(mbmsArea)), optional("MbsfnArea", place(mbsfnArea)), optional("CurrentCoordinate", point),
	)
	information = extensible(
		optional("ServingEcgi", empty), repeated("NeighbouringEcgi", empty), optional("MbmsSaId", empty), optional("MbsfnArea", empty),
		optional("GeographicalCoordinate", empty), required("minimumIntervalLength", positive),
	)
	specificArea = trigger(extensible(required("GeographicalArea", extensible(
		optional("PolygonArea", extensible(child{"Corner", point, 3, 15})),
		optional("EllipsoidArcArea", extensible(
			required("Center", point), required("Radius", text(integer(0, math.MaxInt64))),
			required("OffsetAngle", text(unsignedByte)), required("IncludedAngle", text(unsignedByte)),
		)),
	))))
	requestID = attribute{"RequestId", anyText, true}
)

// occurrence is required, optional or repeated.
type occurrence func(string, *content) child

// crossings is the triggers of entering and leaving a place.
func crossings(name string, v *value, occurs occurrence) []child {
	return []child{occurs("EnterSpecific"+name, trigger(text(v))), occurs("ExitSpecific"+name, trigger(text(v)))}
}

// changes is those, after the trigger of any change.
func changes(name string, v *value, occurs occurrence) *content {
	return extensible(append([]child{optional("Any"+name+"Change", event)}, crossings(name, v, occurs)...)...)
}

// Fault: GeographicalAreaChange is required, though the prose calls it optional and the
// tester's MCData and MCVideo defaults leave it out. So only MCPTT needs it.
func criteria(service string, areaChange occurrence) *content {
	return extensible(
		optional("CellChange", changes("Cell", ecgi, repeated)),
		optional("TrackingAreaChange", changes("TrackingArea", trackingArea, repeated)),
		optional("PlmnChange", changes("Plmn", plmn, repeated)),
		optional("MbmsSaChange", changes("MbmsSa", mbmsArea, optional)),
		optional("MbsfnAreaChange", extensible(crossings("MbsfnArea", mbsfnArea, optional)...)),
		optional("PeriodicReport", measure), optional("TravelledDistance", measure),
		optional(service+"SignallingEvent", extensible(
			optional("InitialLogOn", event), optional("GroupCallNonEmergency", event),
			optional("PrivateCallNonEmergency", event), optional("LocationConfigurationReceived", event),
		)),
		areaChange("GeographicalAreaChange", extensible(
			optional("AnyAreaChange", event), optional("EnterSpecificAreaType", specificArea), optional("ExitSpecificAreaType", specificArea),
		)),
	)
}

func configuration(criteria *content) *content {
	return extensible(
		optional("NonEmergencyLocationInformation", information), optional("EmergencyLocationInformation", information),
		required("TriggeringCriteria", criteria),
	).with(attribute{name: "ConfigScope", value: enumeration("Full", "Update")})
}

func report(subject ...child) *content {
	children := slices.Concat([]child{repeated("TriggerId", text(anyText))}, subject, []child{required("CurrentLocation", currentLocation)})
	return extensible(children...).with(attribute{"ReportType", enumeration("Emergency", "NonEmergency"), true})
}

func root(o order, configuration, request, report *content) *content {
	c := extensible(optional("Configuration", configuration), optional("Request", request), optional("Report", report))
	c.order = o
	return c
}

func mcdata() *Schema {
	return &Schema{Namespace: "urn:3gpp:ns:mcdataLocationInfo:1.0", globals: map[string]*content{
		"location-info": root(oneOf, configuration(criteria("Mcdata", optional)), empty.with(requestID), report()),
		"locTimestamp":  text(dateTime),
		"altitude":      coordinate("twobytes", integer(-32768, 32768)),
	}}
}

func release18(service, capitalised string, areaChange occurrence) *Schema {
	request := extensible().with(requestID, attribute{name: "refresh", value: boolean})
	request.anyAttribute = false
	triggers := criteria(capitalised, areaChange)
	s := &Schema{Namespace: "urn:3gpp:ns:" + service + "LocationInfo:1.0", globals: map[string]*content{
		"location-info":               root(anyOrder, configuration(triggers), request, report(optional(service+"-reporting-uri", text(uri)))),
		"EmergencyTriggeringCriteria": triggers,
		"LocationFilter":              extensible(required("AreaIdentifier", text(anyText)), required("AreaIn", text(boolean))),
	}}
	maps.Copy(s.globals, configurationExtensions())
	maps.Copy(s.globals, reportExtensions())
	return s
}

func configurationExtensions() map[string]*content {
	all := map[string]*content{
		"ServingNcgi": empty, "NeighbouringNcgi": empty, "NR5GMbsfsaArea": empty, "R_BearingAndSpeed": empty,
		"AnyMbsfnAreaChange": event, "Any5GMbsfsaAreaChange": event, "FunctionalAliasActivation": event, "FunctionalAliasDeactivation": event,
		"InnerBorderWidth": text(halfByte), "OuterBorderWidth": text(halfByte),
		"RatTypeChange":          extensible(optional("AnyRatTypeChange", event)),
		"NR5GMbsfsaAreaChange":   extensible(crossings("5GMbsfsaArea", mbsArea, optional)...),
		"NR5GTrackingAreaChange": changes("5GTrackingArea", hexDigits(4, 6), repeated),
		"AddaptiveTrigger": trigger(extensible(
			optional("MinPeriod", measure), optional("MinDistance", positive), optional("PersistencePeriod", measure), optional("AdditionalTime", positive),
			optional("RRC_INACTIVE_MinPeriod", measure), optional("RRC_INACTIVE_MinDistance", measure),
			optional("RRC_INACTIVE_PersistencePeriod", measure), optional("RRC_INACTIVE_AdditionalTime", measure),
		)),
	}
	for name, v := range map[string]*value{"NRCell": ncgi, "MbmsSa": mbmsArea, "MbsfnArea": mbsfnArea, "5GMbsfsaArea": mbsArea} {
		for _, c := range crossings(name, v, optional) {
			all[c.name] = c.content
		}
	}
	return all
}

func reportExtensions() map[string]*content {
	// Fault: CL_BearingAndSpeed has no encrypted form, and stacks encrypt it.
	velocity := extensible(required("BearingAndSpeed", text(hexDigits(14))))
	velocity.sealable, velocity.bare = true, hexDigits(14)
	accuracy := coordinate("onebyteunsignedhalfrange", halfByte)
	return map[string]*content{
		"CurrentServingNcgi": place(ncgi), "CL_NeighbouringNcgi": place(ncgi), "Ncgi": text(ncgi),
		"CL_5GMbsfsaArea": place(mbsArea), "NR5GMbsfsaAreaId": reportedArea(mbsArea),
		"CL_BearingAndSpeed": velocity, "locTimestamp": text(dateTime), "FunctionalAlias": text(uri),
		"InterRatType": text(enumeration("5G-MBS-to-LTE-MBMS", "5G-MBS-to-LTE-unicast", "LTE-MBMS-to-5G-MBS", "LTE-MBMS-to-5G-unicast")),
		"altitude":     coordinate("twobytes", integer(-32768, 32767)), "horizontalaccuracy": accuracy, "verticalaccuracy": accuracy,
	}
}
