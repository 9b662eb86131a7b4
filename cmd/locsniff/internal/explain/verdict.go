package explain

import (
	"fmt"
	"slices"
	"strings"

	"locsniff/audit"
)

// This file has a story's first words and its last: the answer, its grounds, and its limits.

func (n *narrator) verdict() []Paragraph {
	if len(n.chapters) == 0 {
		return n.allClear()
	}
	const most = 3
	var sentences []string
	hasFault := slices.ContainsFunc(n.chapters, chapter.isFault)
	for _, c := range n.weightiest(most) {
		if c.isFault() || c.outage != nil || !hasFault {
			sentences = append(sentences, n.inShort(c))
		}
	}
	if len(sentences) < len(n.chapters) {
		sentences = append(sentences, fmt.Sprintf("There are %d episodes in all.", len(n.chapters)))
	}
	if !hasFault && n.duty.total[audit.Lost] == 0 {
		sentences = append(sentences, "No fault was found in what could be judged.")
	}
	return paragraph("In short", sentences...)
}

func (c chapter) isFault() bool { return c.outage == nil && c.findings[0].Severity > audit.Info }

// inShort tells a chapter in one sentence.
func (n *narrator) inShort(c chapter) string {
	start, end := c.span()
	when := "From " + n.during(start, end)
	switch {
	case c.outage == nil && c.findings[0].Name == audit.RelayStopped: // which ends with its evidence, and not with the fault
		when = "From " + n.clock(start) + " on"
	case n.clock(start) == n.clock(end):
		when = "At " + n.clock(end)
	}
	if len(n.handsets) > 1 {
		when += fmt.Sprintf(", on handset %d", n.number(c.of))
	}
	if c.outage != nil {
		return when + ", " + c.outage.what() + "."
	}
	main, clause := mainOf(c.findings), what(c.findings)+n.otherParty(c)
	if isSilence(main) {
		clause = "there was " + clause
		if !main.Time.Before(n.captureEnd) {
			clause += ", up to the end of the capture"
		}
	}
	switch {
	case main.Cause == "":
	case main.Cause == audit.CauseCell:
		clause += ". The cause is " + n.cellOf(main)
	case main.Cause == audit.CauseHandset && main.Severity < audit.Error:
		clause += ". That points to the handset, but is only a warning"
	default:
		clause += ". The cause is " + causeName(main.Cause)
	}
	if o := n.outages[main.Incident]; o != nil && o.users > 1 {
		clause += ", and it hit " + count(o.users-1, "other user") + " too"
	}
	return when + ", " + clause + "."
}

// reports counts those of every handset.
func (n *narrator) reports() (sent, accepted, emergencies int) {
	for _, h := range n.handsets {
		s, a, e := h.reports()
		sent, accepted, emergencies = sent+s, accepted+a, emergencies+e
	}
	return sent, accepted, emergencies
}

// allClear is the verdict where there is no finding to tell. Only the spans can say that nothing was wrong.
func (n *narrator) allClear() []Paragraph {
	within := ""
	if n.narrowed {
		within = " in this span"
	}
	within += n.soFar()
	total := n.duty.total
	var answer string
	switch sent, _, _ := n.reports(); {
	case total[audit.Lost] > 0:
		return paragraph("In short", "This user was lost for "+lasting(total[audit.Lost])+within+`; "locsniff audit" has the findings.`)
	case total[audit.Located] > 0 && total[audit.Unobserved] == 0:
		answer = "Nothing was wrong" + within + ": the server knew where this user was all the time."
	case total[audit.Located] > 0:
		answer = "No time was seen to be lost" + within + ", but " + lasting(total[audit.Unobserved]) + " could not be judged: see the limits below."
	case n.user.isConsole():
		answer = "No fault was found" + within + " in what this console asked for and was sent."
	case n.isLive && n.duty.whole() == 0 && sent > 0:
		answer = "No fault has been found so far. A user's time is judged a few minutes after it has passed."
	case sent == 0 && (n.hearsay > 0 || len(n.passed) > 0):
		answer = "The handset could not be judged: the capture has no report from it" + within + ". " + n.hearsayPositions()
	case sent == 0:
		answer = "This user sent no location report" + within + ", so there was nothing to judge. " +
			"If one was due, check that the server configured this user, and that the tap sees their traffic."
	default:
		answer = "No fault was found" + within + ", but none of this user's time could be judged: see the limits below."
	}
	return slices.Concat(paragraph("In short", answer), n.grounds())
}

func (n *narrator) hearsayPositions() string {
	if n.hearsay == 0 {
		return ""
	}
	return "It has " + count(n.hearsay, "position") + ` in relayed copies, short messages or floor control, which "locsniff timeline" lists.`
}

// grounds says what was checked.
func (n *narrator) grounds() []Paragraph {
	sent, accepted, _ := n.reports()
	if sent == 0 {
		return nil
	}
	var confirmed, firings, requests, answered int
	for _, s := range n.summaries {
		requests, answered = requests+s.Requests.Sent, answered+s.Requests.Answered
		for _, t := range s.Triggers {
			confirmed, firings = confirmed+t.Confirmed, firings+t.Confirmed+t.Contradicted+t.Unverifiable
		}
	}
	sentences := []string{"The server accepted " + share(accepted, sent, "report") + "."}
	if accepted < sent {
		sentences = []string{"The capture shows the server accepting " + share(accepted, sent, "report") + ", and refusing none for good."}
	}
	sentences = append(sentences, "No silence, missed trigger or faulty report was found.")
	var whole []string
	if confirmed > 0 {
		whole = append(whole, "the evidence confirms "+share(confirmed, firings, "firing"))
	}
	if requests > 0 {
		whole = append(whole, "the handset answered "+share(answered, requests, "location request"))
	}
	text := strings.Join(whole, ", and ")
	if n.narrowed && text != "" {
		text = "in the whole capture, " + text
	}
	return paragraph("Grounds", append(sentences, sentence(text))...)
}

// share writes "3 of its 5 reports", "all 5 of its reports" or "its one report".
func share(part, whole int, noun string) string {
	switch {
	case part == 1 && whole == 1:
		return "its one " + noun
	case part == 2 && whole == 2:
		return "both of its " + noun + "s"
	case part == whole:
		return fmt.Sprintf("all %d of its %ss", whole, noun)
	}
	return fmt.Sprintf("%d of its %s", part, count(whole, noun))
}

// consequences says what each of the audit's limits leaves unjudged.
var consequences = map[audit.Limit]string{
	audit.LimitNoConfiguration:      "Where its configuration was not known, silences were judged by its own rhythm, and triggers not at all",
	audit.LimitPartialConfiguration: "Only part of its configuration is known, so other triggers may have been missed",
	audit.LimitEncrypted:            "Some reports could not be decrypted, so only their timing was judged",
	audit.LimitCaptureLoss:          "The capture may lack some of its messages, and what they could explain is not held against it",
	audit.LimitNoTap:                "For some of its time on duty, no tap carried its traffic",
	audit.LimitExportStamps:         "The packets do not show when they were sent, so no timing was judged",
	audit.LimitMemory:               "The capture is not at fault, but locsniff reached its own memory limit, and may have lost track of it",
}

// gaps lists, as sentences, what kept the user's reporting from being judged in full.
func (n *narrator) gaps() []string {
	var gaps []string
	add := func(text string) {
		if !slices.Contains(gaps, text) {
			gaps = append(gaps, text)
		}
	}
	for _, s := range n.summaries {
		for _, limit := range s.Limits {
			consequence, ok := consequences[limit]
			if !ok {
				consequence = "The audit was limited by " + string(limit)
			}
			add(consequence + "; " + limit.Remedy() + ".")
		}
		isKnown := !slices.Contains(s.Limits, audit.LimitNoConfiguration) && !slices.Contains(s.Limits, audit.LimitPartialConfiguration)
		switch {
		case !isKnown && s.UsualInterval == 0:
			add("It sent too few reports to show a rhythm, so a silence would have gone unseen.")
		case isKnown && s.Reports+len(s.Triggers) > 0 && !slices.ContainsFunc(s.Triggers, isHeartbeat):
			add("It has no periodic trigger, so a silence can't be told from standing still.")
		}
	}
	if slices.ContainsFunc(n.handsets, func(d *handset) bool { return d.untold > 0 }) {
		add("Some findings are left out.")
	}
	return gaps
}

func isHeartbeat(t audit.TriggerSummary) bool {
	return t.Definition != nil && t.Definition.Period > 0 && !t.EmergencyOnly
}

// limits closes a story. One that finds nothing wrong also says what no capture can show.
func (n *narrator) limits() []Paragraph {
	sentences := n.gaps()
	if len(n.chapters) == 0 {
		if len(n.passed) == 0 && len(n.got) == 0 {
			sentences = append(sentences, "The capture shows no location of this user going on to a dispatcher.")
		}
		sentences = append(sentences, "A capture shows what passed the tap, and not what the dispatcher's console made of it.")
		if n.drive == nil && !n.user.isConsole() {
			sentences = append(sentences, "Only a GPS log (--gps) can show whether the positions were right.")
		}
	}
	return paragraph("Limits", sentences...)
}
