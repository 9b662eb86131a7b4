package conform

import (
	"bytes"
	"net/url"
	"slices"
	"strings"

	"locsniff/conform/internal/schema"
	"locsniff/dissect"
	"locsniff/internal/geo"
	"locsniff/sipparse"
)

const exerciseConfiguration = "Capture a log-on, when the server sends the Configuration"

func configurationHeaders() *Check {
	return &Check{
		Name: "configuration-headers", Role: Server, Clause: "TS 24.379 13.2.2",
		Rule:     "A Configuration's Accept-Contact has the service's g.3gpp.icsi-ref with require and explicit, and its info body has the request-uri",
		Exercise: exerciseConfiguration,
		onBody:   findRequestURI, onMessage: checkConfigurationHeaders,
	}
}

// findRequestURI goes by the element, whose content may be encrypted.
func findRequestURI(in *inspection, b *body) {
	if b.IsLocation {
		return
	}
	in.hasInfo = true
	for params := b.Root.First(); params.Exists(); params = params.Next() {
		for n := params.First(); n.Exists(); n = n.Next() {
			in.namesUser = in.namesUser || bytes.HasSuffix(n.Name(), []byte("-request-uri"))
		}
	}
}

func checkConfigurationHeaders(in *inspection) {
	sip := in.written.SIP()
	// One with targets comes from a console, or goes on to another server.
	if in.holds&aConfiguration == 0 || sip == nil || sip.Status != 0 || in.m.HasTargets || in.written.Incomplete() {
		return
	}
	in.test()
	icsi := "urn:urn-7:3gpp-service.ims.icsi." + in.service.String()
	values := sip.AppendValues(nil, sipparse.AcceptContact)
	if !slices.ContainsFunc(values, func(value []byte) bool { return requires(string(value), icsi) }) {
		expected := "+g.3gpp.icsi-ref with " + icsi + ", require and explicit"
		in.fail(fault{path: "Accept-Contact", expected: expected, found: schema.Quote(bytes.Join(values, []byte(", ")))})
	}
	expected := in.service.String() + "-request-uri in the " + in.service.String() + "-info body"
	switch {
	case !in.hasInfo:
		in.fail(fault{expected: expected, found: "no such body"})
	case !in.namesUser:
		in.fail(fault{expected: expected, found: "none"})
	}
}

// requires reports whether a value of Accept-Contact demands a service, or a part of one such as mcdata.sds (RFC 3841 9.2).
func requires(value, icsi string) bool {
	var names, required, explicit bool
	for parameter := range strings.SplitSeq(strings.ToLower(value), ";") {
		name, list, _ := strings.Cut(parameter, "=")
		switch strings.TrimSpace(name) {
		case "+g.3gpp.icsi-ref":
			services, _ := url.PathUnescape(list)
			names = names || strings.Contains(services, icsi)
		case "require":
			required = true
		case "explicit":
			explicit = true
		}
	}
	return names && required && explicit
}

func configurationValues() *Check {
	return &Check{
		Name: "configuration-values", Role: Server, Clause: "TS 24.379 F.3.3",
		Rule:      "Trigger IDs are unique, and areas have an extent",
		Exercise:  exerciseConfiguration,
		onMessage: checkConfigurationValues,
	}
}

func checkConfigurationValues(in *inspection) {
	for _, c := range in.m.Configurations {
		in.test()
		checkTriggerValues(in, "TriggeringCriteria", c.Body.Triggers)
		checkTriggerValues(in, "EmergencyTriggeringCriteria", c.Body.EmergencyTriggers)
	}
}

func checkTriggerValues(in *inspection, set schema.Path, triggers []dissect.Trigger) {
	named := map[dissect.TriggerID]string{}
	for _, t := range triggers {
		if t.Kind == dissect.OtherTrigger { // the parts of a trigger may repeat its ID
			continue
		}
		id := schema.Quote([]byte(t.ID))
		if earlier, isTaken := named[t.ID]; isTaken {
			in.fail(fault{path: set, expected: "unique trigger IDs", found: id + " on " + earlier + " and on " + t.Element})
		}
		named[t.ID] = t.Element
		if t.Unreadable && in.m.Locked() {
			in.lock()
		}
		if flaw := flawOfArea(t.Area); flaw != "" {
			in.fail(fault{path: set, expected: "an area with an extent", found: "that the trigger " + id + " has " + flaw})
		}
	}
}

func flawOfArea(a *dissect.Area) string {
	switch {
	case a == nil:
		return ""
	case a.Arc == nil && len(a.Corners) == 0:
		return "neither a polygon nor an arc"
	case a.Arc != nil:
		if _, err := geo.NewSector(geo.Point(a.Arc.Center), float64(a.Arc.Radius), a.Arc.OffsetAngle, a.Arc.IncludedAngle); err != nil {
			return "an arc that " + err.Error()
		}
	}
	corners := make([]geo.Point, len(a.Corners))
	for i, c := range a.Corners {
		corners[i] = geo.Point(c)
	}
	if _, err := geo.NewPolygon(corners); err != nil && len(corners) > 0 {
		return "a polygon that " + err.Error()
	}
	return ""
}

func emergencyCriteria() *Check {
	return &Check{
		Name: "emergency-criteria", Role: Server, Clause: "TS 36.579-1 5.5.3.4.2", Advisory: true,
		Rule:      "A Full MCPTT Configuration has EmergencyTriggeringCriteria, as from Release 15",
		Exercise:  `Capture an MCPTT log-on, and have the server send ConfigScope="Full"`,
		onMessage: checkEmergencyCriteria,
	}
}

func checkEmergencyCriteria(in *inspection) {
	for _, c := range in.m.Configurations {
		if c.Service != dissect.MCPTT || c.Body.Update || c.Body.Unscoped || in.m.HasTargets {
			continue
		}
		in.test()
		if !c.Body.HasEmergencyTriggers {
			in.fail(fault{path: "Configuration", expected: "EmergencyTriggeringCriteria in anyExt", found: "none"})
		}
	}
}
