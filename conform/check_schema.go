package conform

import (
	"slices"

	"locsniff/conform/internal/schema"
	"locsniff/dissect"
)

func reportSchema() *Check {
	return schemaCheck("report-schema", aReport, "Report", "Have a handset report, and a server pass a location on to a console")
}

func configurationSchema() *Check {
	return schemaCheck("configuration-schema", aConfiguration, "Configuration",
		"Capture a log-on, when a server sends the Configuration. A handset sends none")
}

func requestSchema() *Check {
	return schemaCheck("request-schema", aRequest, "Request", "Ask for a user's location at a console. A handset that is no console sends no Request")
}

func schemaCheck(name Name, kind documents, element, exercise string) *Check {
	return &Check{
		Name: name, Clause: "TS 24.379 F.3.2; TS 24.282 D.4.2", Exercise: exercise,
		Rule:   "A " + element + " keeps the schema: the order and number of elements, attributes and values, also under encryption and in anyExt",
		onBody: func(in *inspection, b *body) { checkSchema(in, b, kind) },
	}
}

// schemaVerdict is worked out once for a body, which may hold several kinds of document.
type schemaVerdict struct {
	known, locked bool
	faults        []fault
}

func checkSchema(in *inspection, b *body, kind documents) {
	switch {
	case !b.IsLocation || b.holds&kind == 0:
		return
	case b.IllFormed != nil:
		in.fail(fault{part: b.Part, expected: "well-formed XML", found: "a fault: " + b.IllFormed.Error()})
		return
	case !b.Root.Exists():
		return
	case !b.verdict.known:
		b.verdict = validate(in, b)
	}
	for _, f := range b.verdict.faults {
		if within := documentOf(f.path); within == kind || within == 0 {
			in.fail(f)
		}
	}
	if b.verdict.locked {
		in.lock()
	} else if b.declared != 0 { // in another namespace it is not valid, but media-type has failed for that
		in.test()
	}
}

func validate(in *inspection, b *body) schemaVerdict {
	departures, locked := in.validator.Validate(b.Root, schemas[b.service])
	verdict := schemaVerdict{known: true, locked: locked}
	for _, d := range departures {
		verdict.faults = append(verdict.faults, fault{
			advice: b.service == dissect.MCVideo, part: b.Part, path: d.Path, expected: d.Expected, found: d.Found,
		})
	}
	if b.service == dissect.MCData && len(departures) > 0 {
		later, _ := in.validator.Validate(b.Root, schema.LaterMCData)
		allowLaterRelease(verdict.faults, later)
	}
	return verdict
}

// allowLaterRelease makes advice of what only MCData's older schema refuses, such as a reporting URI.
func allowLaterRelease(faults []fault, later []schema.Departure) {
	for i := range faults {
		f := &faults[i]
		if !slices.ContainsFunc(later, func(d schema.Departure) bool { return d.Path == f.path }) {
			f.advice, f.found = true, f.found+", which a later release may allow"
		}
	}
}

// documentOf returns the kind of document that a path leads into, or 0.
func documentOf(path schema.Path) documents {
	depth := 0
	for name := range path.Steps {
		depth++
		if depth == 2 {
			return documentNamed(name)
		}
	}
	return 0
}
