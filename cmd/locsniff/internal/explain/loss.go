package explain

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/internal/availability"
	"locsniff/timeline"
)

// This file tells of the time in which a location didn't arrive.

// whereabouts gives the last position before a loss, and the first after it.
func (t *Teller) whereabouts(findings []audit.Finding, main audit.Finding) []Paragraph {
	if main.Evidence == nil {
		return nil
	}
	before, after := main.Evidence.Before, main.Evidence.After
	if last := findings[len(findings)-1]; !isSilence(main) && last.Evidence != nil {
		after = last.Evidence.After
	}
	sentences := []string{"The capture has no position from before this."}
	if before != nil {
		sentences[0] = fmt.Sprintf("At %s it was %s.", t.at(moment{before.Time, before.Frame}), t.place(before))
	}
	if report := t.log.of(viewOf(main)).citedReport(main); before != nil && report != nil && report.frame == before.Frame {
		return paragraph("Position", fmt.Sprintf("The report at %s put it %s.", t.at(moment{before.Time, before.Frame}), t.place(before)))
	}
	if after != nil && after != before {
		sentences = append(sentences, fmt.Sprintf("The next report, at %s, put it %s.", t.at(moment{after.Time, after.Frame}), t.moved(before, after)))
	}
	return paragraph("Last seen", sentences...)
}

// moved says where a fix is, from an earlier one.
func (t *Teller) moved(before, after *timeline.Fix) string {
	if before == nil || !before.Known.Has(dissect.Coordinate) || !after.Known.Has(dissect.Coordinate) {
		return t.place(after)
	}
	text := distance(before.Point.DistanceTo(after.Point)) + " away"
	was, _ := before.ServingCell()
	switch is, ok := after.ServingCell(); {
	case !ok:
		return text
	case is == was:
		return text + ", in the same cell"
	default:
		return text + ", in cell " + t.style.CellLabel(is)
	}
}

// exchanges are the requests of one kind that went one way and ended alike.
type exchanges struct {
	exchangeKind
	first *message
	count int
}

type exchangeKind struct {
	direction direction
	content   content
	// outcome is a clause: "answered with 200 OK". Answered is set where that shows that the other end could be reached.
	outcome  string
	answered bool
}

// meanwhile says what was sent to the handset, and heard from it.
func (t *Teller) meanwhile(findings []audit.Finding) []Paragraph {
	main := mainOf(findings)
	start, end := spanOf(findings)
	all := t.log.of(viewOf(main))
	if isSilence(main) { // without the reports at its ends
		start, end = main.Since.Add(time.Nanosecond), main.Time.Add(-time.Nanosecond)
	}
	if report := all.citedReport(main); report != nil && report.time.Before(start) {
		start = report.time
	}
	if len(all.messages) == 0 || !start.After(all.wholeAfter) {
		return paragraph("Meanwhile", counted(main.Evidence))
	}
	var sent, heard []string
	answered := false
	for _, x := range all.exchanges(start, end) {
		if x.direction == toHandset {
			sent = append(sent, t.exchanges(x))
			answered = answered || x.answered
		} else {
			heard = append(heard, t.exchanges(x))
		}
	}
	const most = 4
	sentences := []string{"Nothing was sent to the handset.", "Nothing was heard from it."}
	switch {
	case len(sent) > 0:
		sentences[0] = "The handset was sent " + joinSome(sent, most) + "."
	case !isSilence(main): // it was sent responses at least
		sentences[0] = ""
	}
	switch {
	case len(heard) > 0:
		sentences[1] = "It sent " + joinSome(heard, most) + "."
	case answered:
		sentences[1] = "It sent nothing else."
	}
	return paragraph("Meanwhile", sentences...)
}

// citedReport returns the report that was refused or got no response, or nil.
func (t *traffic) citedReport(f audit.Finding) *message {
	if f.Name != audit.ReportRejected && f.Name != audit.ReportUnanswered {
		return nil
	}
	for _, frame := range f.Frames {
		i, ok := t.find(frame)
		if ok && t.messages[i].content.isReport() && !t.messages[i].time.Before(startOf(f).Add(-transactionTimeout)) {
			return &t.messages[i]
		}
	}
	return nil
}

// joinSome joins clauses that have commas of their own.
func joinSome(clauses []string, most int) string {
	if len(clauses) > most {
		clauses = append(clauses[:most:most], "and more")
	}
	return strings.Join(clauses, "; ")
}

// counted stands in where the messages were not kept.
func counted(e *audit.Evidence) string {
	if e == nil {
		return ""
	}
	if e.Sent+e.Heard == 0 {
		return "Nothing was sent to the handset. Nothing was heard from it."
	}
	return fmt.Sprintf("The handset was sent %s, of which %d went undelivered, and it sent %s.",
		count(e.Sent, "request"), e.Undelivered, count(e.Heard, "message"))
}

// exchanges sums up the requests from start to end. Only the first hop counts, since the others show the same requests again.
func (t *traffic) exchanges(start, end time.Time) []exchanges {
	from, to := t.between(start, end)
	var messages []*message
	for i := from; i < to; i++ {
		messages = append(messages, &t.messages[i])
	}
	hosts, counted := hostsOf(messages), map[timeline.ExchangeID]bool{}
	var all []exchanges
	for i, m := range messages {
		if !m.isOwn() || !m.isRequest() || m.content.method == "ACK" || m.content.sip && counted[m.exchange] || !m.content.belowSIP && !hosts.isFirstHop(m) {
			continue
		}
		counted[m.exchange] = true
		kind := exchangeKind{direction: m.direction, content: m.content}
		kind.outcome, kind.answered = outcomeOf(m, t.answer(from+i), end)
		kind.content.names = ""
		k := slices.IndexFunc(all, func(x exchanges) bool { return x.exchangeKind == kind })
		if k < 0 {
			k, all = len(all), append(all, exchanges{exchangeKind: kind, first: m})
		}
		all[k].count++
		if m.content.belowSIP && m.repeats != nil {
			all[k].count += m.repeats.count
		}
	}
	return all
}

// outcomeOf says how a request ended. An answer that came only after a silence shows nothing about the silence.
func outcomeOf(request, answer *message, end time.Time) (outcome string, answered bool) {
	switch {
	case !request.content.sip:
		return "", false
	case answer == nil && request.repeats != nil:
		return "resent and never answered", false
	case answer == nil:
		return "never answered", false
	case answer.status >= 300:
		return "refused with " + statusText(answer.status), true
	case answer.time.After(end) && request.direction == toHandset:
		return "answered only afterwards", false
	case request.repeats != nil && answer.time.After(request.repeats.last):
		return "answered with " + statusText(answer.status) + " once resent", true
	}
	return "answered with " + statusText(answer.status), true
}

// exchanges writes "3 OPTIONS requests from 14:12:30 (frame 1186) on, never answered".
func (t *Teller) exchanges(x exchanges) string {
	noun := string(x.content.role)
	switch x.content.role {
	case roleOther:
		noun = string(x.content.method) + " message"
	case roleLogOn, roleLogOff, rolePosition:
		noun = string(x.content.method) + " " + noun
	case roleDamaged:
		noun = "unreadable message"
	}
	first := t.at(moment{x.first.time, x.first.frame})
	text := count(x.count, noun) + " at " + first
	switch {
	case x.content.role == signRoles[capture.Media]: // only a sample of its packets is counted
		text = "voice from " + first + " on"
	case x.count > 1 && x.content.role == roleQuery:
		text = fmt.Sprint(x.count, " queries from ", first, " on")
	case x.count > 1:
		text = count(x.count, noun) + " from " + first + " on"
	}
	return strings.TrimSuffix(text+", "+x.outcome, ", ")
}

// others says what the neighbours and the rest of the fleet did.
func (t *Teller) others(f audit.Finding) []Paragraph {
	var sentences []string
	if e := f.Evidence; e != nil && isSilence(f) {
		sentences = append(sentences, neighbours(e), fleet(e))
	}
	if o, ok := t.outages[f.Incident]; ok && o.users > 1 {
		sentences = append(sentences, fmt.Sprintf("This is part of incident %d, which hit %s (%s).",
			o.ID, count(o.users, "user"), t.during(o.Start, o.End)))
	}
	return paragraph("Others", sentences...)
}

// hole says that others, or this user at other times, fell silent at the same place.
func (t *Teller) hole(f audit.Finding) []Paragraph {
	if !isSilence(f) {
		return nil
	}
	// The silences before and after this one may touch it.
	h := availability.HoleAt(t.holes, f.User(), f.Since.Add(time.Millisecond), f.Time.Add(-time.Millisecond))
	if h == nil {
		return nil
	}
	return paragraph("Place", fmt.Sprintf("%s began here, in %s.", count(len(h.Silences)-1, "other silence"), export.Count(h.Passes, "pass", "passes")),
		fmt.Sprintf(`That points to a hole in the coverage, which %s met; "locsniff availability --holes" lists them.`, count(h.Users, "user")))
}

func neighbours(e *audit.Evidence) string {
	if e.Before == nil {
		return ""
	}
	if _, ok := e.Before.ServingCell(); !ok {
		return "Its cell is not known, so nor are its neighbours."
	}
	switch {
	case e.Neighbours == 0:
		return "It had no neighbour: no other user was last seen in that cell."
	case e.Neighbours == 1 && e.SilentNeighbours == 0:
		return "Its one neighbour in that cell did not fall silent with it."
	case e.Neighbours == 1:
		return "Its one neighbour in that cell fell silent too."
	case e.SilentNeighbours == 0:
		return fmt.Sprintf("None of its %d neighbours in that cell fell silent with it.", e.Neighbours)
	case e.SilentNeighbours == 2 && e.Neighbours == 2:
		return "Both of its neighbours in that cell fell silent too."
	case e.SilentNeighbours == e.Neighbours:
		return fmt.Sprintf("All %d of its neighbours in that cell fell silent too.", e.Neighbours)
	}
	return fmt.Sprintf("Of its %d neighbours in that cell, %d fell silent too.", e.Neighbours, e.SilentNeighbours)
}

func fleet(e *audit.Evidence) string {
	switch {
	case e.Users <= 1:
		return "Nobody else was reporting at the time."
	case e.SilentUsers <= 1:
		return fmt.Sprintf("It was the only one of %d users to fall silent then.", e.Users)
	}
	return fmt.Sprintf("In all, %d of %d users fell silent together.", e.SilentUsers, e.Users)
}
