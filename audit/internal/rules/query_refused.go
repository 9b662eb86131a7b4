package rules

import (
	"fmt"

	"locsniff/audit/internal/state"
	"locsniff/audit/internal/words"
	"locsniff/dissect"
)

// QueryRefused is a console's request for a location that the server refused.
const QueryRefused Name = "query-refused"

func queryRefused() *Rule {
	return &Rule{
		Name: QueryRefused, Severity: Error, Cause: CauseServer,
		Title:          Title{"a query for the location was refused", "queries for a location were refused"},
		When:           "A query's final response was 300 or above. A warning, and the console's, where that was a challenge which it didn't meet.",
		Advice:         "Read the Warning header. For a 403, see whether the dispatcher's user profile allows location requests.",
		onRefusedQuery: checkQueryAccepted,
	}
}

type queryRefusal struct {
	Frame   state.Frame
	Status  state.Status
	Warning dissect.Warning
	Service dissect.Service
}

func (f queryRefusal) String() string {
	if f.Status.IsChallenge() {
		return fmt.Sprintf("the query of frame %d was challenged with %d and not sent again", f.Frame.Number(), f.Status)
	}
	text := fmt.Sprintf("the query of frame %d was refused with %d", f.Frame.Number(), f.Status)
	if f.Warning.Text != "" {
		text += " and the Warning " + words.Quote(f.Warning.Text)
	}
	if meaning := f.meaning(); meaning != "" {
		text += ": " + meaning
	}
	return text
}

// meaning explains the Warning code, which each service numbers in its own way (clause 4.4 of TS 24.379, 24.282 and 24.281).
func (f queryRefusal) meaning() string {
	const unknownUser = 141
	noTarget := [...]int{dissect.MCPTT: 192, dissect.MCData: 244, dissect.MCVideo: 191}[f.Service]
	switch f.Warning.Code {
	case 0:
		return ""
	case unknownUser:
		return "the server doesn't know the user who asked"
	case noTarget:
		return "the query names no target that the server can find"
	case noTarget + 1:
		return "the user who asked may not request locations"
	case noTarget + 2:
		return "the user who asked may not configure location reporting"
	}
	return ""
}

func checkQueryAccepted(c Check, q *state.Query) {
	sent := q.Sent
	status := state.Status(sent.Status)
	d := c.draftOfQuery(q, q.Response, queryRefusal{q.Frame, status, sent.Warning, sent.Service})
	d.Evident = true
	d.stands = func() bool { return sent.Status >= 300 }
	if status.IsChallenge() {
		due := d.Time.Add(c.service.Fleet().RequestTimeout)
		d.Severity, d.Cause, d.Relay.Host = Warning, CauseConsole, q.Console.ID.Address.Addr()
		d.stands = func() bool {
			d.lowering = q.Console.MayLack(state.Between(q.Time, due))
			return sent.Status >= 300 && q.Console.WatchedUntil() > due
		}
	}
	d.raise()
}
