package schema

import (
	"strings"

	"locsniff/internal/test/mctest"
)

// These bodies are valid, and between them have every element of the schemas.

const (
	testECGI = "001010" + "0000000000000000000100000010"
	testNCGI = testECGI + "00000001"
	testTAI  = "001010" + "0000000000000101"
	vendor   = `<v:Battery xmlns:v="urn:vendor">5</v:Battery>`
)

func document(service, content string) string {
	return `<location-info xmlns="urn:3gpp:ns:` + service + `LocationInfo:1.0">` + content + `</location-info>`
}

// tag writes an element. Its name may have attributes after it.
func tag(name string, content ...string) string {
	bare, _, _ := strings.Cut(name, " ")
	return "<" + name + ">" + strings.Join(content, "") + "</" + bare + ">"
}

func triggerTag(name string, content ...string) string { return tag(name+` TriggerId="t"`, content...) }

func crossingTags(name, value string) string {
	return triggerTag("EnterSpecific"+name, value) + triggerTag("ExitSpecific"+name, value)
}

func changeTag(name, value, extension string) string {
	return tag(name+"Change", triggerTag("Any"+name+"Change"), crossingTags(name, value), tag("anyExt", extension))
}

func reportBody(service string) string {
	subject := tag(service+"-reporting-uri", "sip:a@example.org")
	if service == "mcdata" {
		subject = ""
	}
	return document(service, tag(`Report ReportID="1" ReportType="Emergency"`, tag("TriggerId", "t"), subject, tag("CurrentLocation",
		tag(`CurrentServingEcgi type="Normal"`, tag("Ecgi", testECGI)), mctest.Seal("NeighbouringEcgi", tag("Ecgi", testECGI)),
		tag("MbmsSaId", tag("SaId", "7")), tag("MbsfnArea", triggerTag("MbsfnAreaId", "255")),
		tag("CurrentCoordinate", mctest.Point(4553765, 109620), tag("anyExt",
			tag("altitude", tag("twobytes", "35")), tag("horizontalaccuracy", tag("onebyteunsignedhalfrange", "9")),
			tag("verticalaccuracy", tag("onebyteunsignedhalfrange", "127")))),
		vendor, tag("anyExt", tag("locTimestamp", "2026-05-28T20:26:51.8Z")),
	)))
}

func extendedReportBody(service string) string {
	return document(service, tag(`Report ReportType="NonEmergency"`, tag("CurrentLocation", tag("anyExt",
		tag("CurrentServingNcgi", tag("anyExt", tag("Ncgi", testNCGI))), tag("CL_NeighbouringNcgi", tag("anyExt", tag("Ncgi", testNCGI))),
		tag("CL_5GMbsfsaArea", tag("anyExt", tag("NR5GMbsfsaAreaId", "00aB12"))), tag("CL_BearingAndSpeed", tag("BearingAndSpeed", "330e0078020501")),
		tag("locTimestamp", "2024-02-29T00:00:00+02:00"), tag("FunctionalAlias", "sip:driver@example.org"), tag("InterRatType", "5G-MBS-to-LTE-MBMS"),
	)), tag("anyExt", tag("Battery", "5"))))
}

func requestBody(service string) string {
	if service == "mcdata" {
		return document(service, tag(`Request RequestId="1"`))
	}
	return document(service, tag(`Request RequestId="1" refresh="true"`, tag("anyExt", tag("LocationFilter", tag("AreaIdentifier", "a"), tag("AreaIn", "0")))))
}

func configurationBody(service string) string {
	asked := tag("ServingEcgi") + tag("NeighbouringEcgi") + tag("MbmsSaId") + tag("MbsfnArea") + tag("GeographicalCoordinate") + tag("minimumIntervalLength", "5")
	return document(service, tag(`Configuration ConfigScope="Full"`,
		tag("NonEmergencyLocationInformation", asked, tag("anyExt", tag("ServingNcgi"), tag("NeighbouringNcgi"), tag("NR5GMbsfsaArea"), tag("R_BearingAndSpeed"))),
		tag("EmergencyLocationInformation", tag("minimumIntervalLength", "1")),
		tag("TriggeringCriteria",
			changeTag("Cell", testECGI, crossingTags("NRCell", testNCGI)), changeTag("TrackingArea", testTAI, ""), changeTag("Plmn", "001010", ""),
			changeTag("MbmsSa", "65535", crossingTags("MbmsSa", "1")),
			tag("MbsfnAreaChange", crossingTags("MbsfnArea", "3"), tag("anyExt", triggerTag("AnyMbsfnAreaChange"), crossingTags("MbsfnArea", "4"))),
			triggerTag("PeriodicReport", "30"), triggerTag("TravelledDistance", "200"),
			tag("M"+service[1:]+"SignallingEvent", triggerTag("InitialLogOn"), triggerTag("GroupCallNonEmergency"), triggerTag("PrivateCallNonEmergency"),
				triggerTag("LocationConfigurationReceived"), tag("anyExt", triggerTag("FunctionalAliasActivation"), triggerTag("FunctionalAliasDeactivation"))),
			tag("GeographicalAreaChange"),
		)))
}

func areasBody(service string) string {
	corner := tag("Corner", mctest.Point(1, 2))
	return document(service, tag("Configuration", tag("TriggeringCriteria", tag("GeographicalAreaChange", triggerTag("AnyAreaChange"),
		triggerTag("EnterSpecificAreaType", tag("GeographicalArea", tag("PolygonArea", corner, corner, corner),
			tag("anyExt", tag("InnerBorderWidth", "1"), tag("OuterBorderWidth", "127")))),
		triggerTag("ExitSpecificAreaType", tag("GeographicalArea", tag("EllipsoidArcArea",
			tag("Center", mctest.Point(1, 2)), tag("Radius", "0"), tag("OffsetAngle", "0"), tag("IncludedAngle", "179")))),
	))))
}

func laterTriggersBody(service string) string {
	return document(service, tag(`Configuration ConfigScope="Update"`, tag("TriggeringCriteria", tag("GeographicalAreaChange"), tag("anyExt",
		tag("RatTypeChange", triggerTag("AnyRatTypeChange")),
		tag("NR5GMbsfsaAreaChange", crossingTags("5GMbsfsaArea", "abcdef"), tag("anyExt", triggerTag("Any5GMbsfsaAreaChange"), crossingTags("5GMbsfsaArea", "000001"))),
		tag("NR5GTrackingAreaChange", triggerTag("Any5GTrackingAreaChange"), crossingTags("5GTrackingArea", "00ff")),
		triggerTag("AddaptiveTrigger", triggerTag("MinPeriod", "5"), tag("MinDistance", "1"), triggerTag("PersistencePeriod", "2"), tag("AdditionalTime", "1"),
			triggerTag("RRC_INACTIVE_MinPeriod", "9"), triggerTag("RRC_INACTIVE_MinDistance", "9"),
			triggerTag("RRC_INACTIVE_PersistencePeriod", "9"), triggerTag("RRC_INACTIVE_AdditionalTime", "9")),
	)), tag("anyExt", tag("EmergencyTriggeringCriteria", triggerTag("PeriodicReport", "5"), tag("GeographicalAreaChange")))))
}

func validBodies(service string) []string {
	return []string{
		reportBody(service), extendedReportBody(service), requestBody(service), configurationBody(service), areasBody(service), laterTriggersBody(service),
	}
}
