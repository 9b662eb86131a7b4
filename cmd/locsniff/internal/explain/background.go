package explain

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
)

// This file tells what a handset did when nothing was wrong: its log-on, its configuration and its rhythm.

func (n *narrator) background(h *handset) []Paragraph {
	if h.id.IsConsole() {
		return slices.Concat(n.introduce(h), n.logOn(h), clientOf(h))
	}
	return slices.Concat(n.introduce(h), n.logOn(h), clientOf(h), n.configuration(h), n.reporting(h))
}

// introduce names each of several handsets.
func (n *narrator) introduce(h *handset) []Paragraph {
	if len(n.handsets) == 1 {
		return nil
	}
	text := "The identity " + string(h.id.Identity)
	if h.id.Address.IsValid() {
		text += ", at " + h.id.Address.String()
	}
	return paragraph(fmt.Sprint("Handset ", n.number(h)), text+".")
}

func (n *narrator) number(h *handset) int { return slices.Index(n.handsets, h) + 1 }

func (n *narrator) logOn(h *handset) []Paragraph {
	var steps []string
	for i, step := range h.logs {
		switch {
		case step.failed:
			steps = append(steps, n.failedStep(step))
		case step.off:
			steps = append(steps, "logged off at "+n.at(step.moment))
		case i > 0 && !h.logs[i-1].off && !h.logs[i-1].failed:
			steps = append(steps, "logged on afresh at "+n.at(step.moment))
		default:
			steps = append(steps, "logged on at "+n.at(step.moment))
		}
	}
	who := "The handset "
	if h.id.IsConsole() {
		who = "The console "
	}
	sentences := []string{who + list(steps) + "."}
	switch {
	case len(steps) == 0:
		sentences = []string{"The capture shows no log-on; that was probably before it began."}
	case h.forgotten == 0 && h.reportedBefore(h.logs[0].time):
		sentences = []string{"The handset was reporting already when the capture began.", "Later it " + list(steps) + "."}
	}
	if h.id.Identity != n.user.Name && len(n.handsets) == 1 {
		sentences = append(sentences, "Its SIP identity is "+string(h.id.Identity)+".")
	}
	if len(h.aliases) > 0 {
		sentences = append(sentences, "It reported as "+list(textsOf(h.aliases))+".")
	}
	return paragraph("Log-on", append(sentences, n.moves(h))...)
}

func (n *narrator) failedStep(step logStep) string {
	attempt, outcome := "log on", "got no response"
	if step.off {
		attempt = "log off"
	}
	if step.status != 0 {
		outcome = "refused with " + statusText(step.status)
	}
	if step.times > 1 {
		return fmt.Sprintf("failed %s to %s from %s on (%s)", times(step.times), attempt, n.at(step.moment), outcome)
	}
	return fmt.Sprintf("failed to %s at %s (%s)", attempt, n.at(step.moment), outcome)
}

func textsOf(names []dissect.Identity) (texts []string) {
	for _, name := range names {
		texts = append(texts, shorten(string(name), longestName))
	}
	return texts
}

// clientOf names the software, as the handset last gave it in User-Agent.
func clientOf(h *handset) []Paragraph {
	for _, stage := range slices.Backward(h.stages) {
		if stage.Client != "" {
			return paragraph("Client", string(stage.Client))
		}
	}
	return nil
}

// moves tells of a handset's changes of address.
func (n *narrator) moves(h *handset) string {
	var moves []string
	for i, next := range h.stages[1:] {
		was, heard := h.stages[i].Address.Addr(), n.log.firstHeard(next)
		if is := next.Address.Addr(); was.IsValid() && is.IsValid() && is != was && !heard.IsZero() && !heard.After(n.end) {
			moves = append(moves, fmt.Sprintf("to %s at %s", is, n.clock(heard)))
		}
	}
	if len(moves) == 0 {
		return ""
	}
	return "Its address changed " + listSome(moves, maxSteps) + "."
}

func (h *handset) reportedBefore(t time.Time) bool {
	return slices.ContainsFunc(h.rhythms[:], func(r *rhythm) bool { return r != nil && r.reports > 0 && r.first.Before(t) })
}

func (n *narrator) configuration(h *handset) []Paragraph {
	var sentences []string
	hasFull := false
	for i, c := range h.configurations {
		if !h.isReplaced(i, n.start) {
			sentences = append(sentences, n.configured(h, c))
			hasFull = hasFull || !c.Update && c.refusal == 0
		}
	}
	if !hasFull {
		sentences = append(sentences, n.givenConfiguration(h))
	}
	if h.forgotten > 0 {
		sentences = append(sentences, "Some earlier log-ons or configurations are left out.")
	}
	return paragraph("Configured", sentences...)
}

// givenConfiguration stands in where the capture has no full configuration.
func (n *narrator) givenConfiguration(h *handset) string {
	var conditions []string
	for _, s := range n.summaries {
		for _, t := range s.Triggers {
			if t.Definition != nil && !t.EmergencyOnly {
				conditions = append(conditions, n.condition(t.Definition))
			}
		}
	}
	switch {
	case n.options.Given && len(conditions) > 0:
		return "The capture has no full configuration. By the one given with --config, it was to report " + listSome(conditions, maxConditions) + "."
	case len(h.configurations) > 0:
		return "The rest of its configuration is not in the capture."
	}
	return "The capture has no configuration for it."
}

// maxConditions bounds a list of triggers, since a configuration may name hundreds of cells.
const maxConditions = 8

// configured puts a configuration into words.
func (n *narrator) configured(h *handset, c configurationStep) string {
	of := ""
	if slices.ContainsFunc(h.configurations, func(other configurationStep) bool { return other.service != c.service }) {
		of = " for " + serviceName(c.service)
	}
	if c.refusal != 0 {
		return fmt.Sprintf("A configuration%s at %s was refused with %s.", of, n.at(c.moment), statusText(c.refusal))
	}
	text := fmt.Sprintf("At %s it was told%s to report %s", n.at(c.moment), of, n.rules(c.Triggers, c.Information))
	if c.Update {
		text = fmt.Sprintf("An update%s at %s added reports %s", of, n.at(c.moment), n.rules(c.Triggers, c.Information))
	}
	if c.Update && len(c.Triggers) == 0 {
		text = fmt.Sprintf("An update%s at %s added no normal trigger", of, n.at(c.moment))
	}
	if c.HasEmergencyTriggers {
		text += "; in an emergency, " + n.rules(c.EmergencyTriggers, c.EmergencyInformation)
	}
	if c.again > 0 {
		text += ". The same came again " + times(c.again)
	}
	return text + "."
}

func times(n int) string {
	if n == 1 {
		return "once"
	}
	return count(n, "time")
}

// rules says when to report: "every 30 s and after moving 100 m, at least 5 s apart".
func (t *Teller) rules(triggers []dissect.Trigger, information *dissect.Information) string {
	if len(triggers) == 0 {
		return "only when asked"
	}
	var periodic, others []string
	for i := range triggers {
		if trigger := &triggers[i]; trigger.Kind == dissect.PeriodicTrigger {
			periodic = append(periodic, t.condition(trigger))
		} else {
			others = append(others, t.condition(trigger))
		}
	}
	text := listSome(append(periodic, others...), maxConditions)
	if information != nil && information.MinimumInterval > 0 {
		text += ", at least " + lasting(information.MinimumInterval) + " apart"
	}
	return text
}

// condition says what follows "report".
func (t *Teller) condition(trigger *dissect.Trigger) string {
	switch {
	case trigger.Kind == dissect.OtherTrigger || trigger.Unreadable:
		return "on trigger " + quoted(trigger.ID)
	case trigger.Kind == dissect.DistanceTrigger:
		return "after moving " + distance(trigger.Distance)
	case trigger.Transition == dissect.Enter:
		return "on entering " + t.watched(trigger)
	case trigger.Transition == dissect.Exit:
		return "on leaving " + t.watched(trigger)
	case placeKinds[trigger.Kind] != "":
		return "on any " + placeKinds[trigger.Kind] + " change"
	}
	return audit.Describe(trigger) // "every 30 s", "on log-on"
}

var placeKinds = map[dissect.TriggerKind]string{
	dissect.CellTrigger: "cell", dissect.TrackingAreaTrigger: "tracking area", dissect.PLMNTrigger: "PLMN",
	dissect.MBMSAreaTrigger: "MBMS service area", dissect.MBSFNAreaTrigger: "MBSFN area", dissect.AreaTrigger: "area",
}

// watched names the place that a trigger watches. An area goes by its ID, as findings call it.
func (t *Teller) watched(trigger *dissect.Trigger) string {
	var name any = int(trigger.BroadcastArea)
	switch trigger.Kind {
	case dissect.CellTrigger:
		name = t.style.CellLabel(trigger.Cell)
	case dissect.TrackingAreaTrigger:
		name = trigger.TrackingArea
	case dissect.PLMNTrigger:
		name = trigger.PLMN
	case dissect.AreaTrigger:
		name = quoted(trigger.ID)
	}
	return fmt.Sprint(placeKinds[trigger.Kind], " ", name)
}

func (n *narrator) reporting(h *handset) []Paragraph {
	var sentences []string
	for service, r := range h.rhythms {
		if r != nil {
			sentences = append(sentences, n.rhythm(h, dissect.Service(service), r)...)
		}
	}
	if len(sentences) == 0 {
		sentences = []string{"It sent no location report."}
	}
	return paragraph("Rhythm", sentences...)
}

func (n *narrator) rhythm(h *handset, service dissect.Service, r *rhythm) []string {
	last := fmt.Sprintf("The last report, at %s, put it %s.", n.at(moment{r.last.Time, r.last.Frame}), n.place(r.last))
	reports := count(r.reports, serviceName(service)+" report")
	switch r.reports {
	case 0:
		return []string{"It sent no " + serviceName(service) + " report in this span.", last}
	case 1:
		return []string{"It sent " + reports + ".", last}
	}
	sent := fmt.Sprintf("It sent %s from %s on", reports, n.clock(r.first))
	sentences := []string{sent + n.spacing(h, service, r)}
	if r.emergencies > 0 {
		sentences = append(sentences, fmt.Sprintf("It was in an emergency for %d of them (%s).", r.emergencies, n.during(r.firstEmergency, r.lastEmergency)))
	}
	if slices.ContainsFunc(h.findings, isSilence) { // whose episode has the position that matters
		return sentences
	}
	sentences = append(sentences, last)
	if quiet := n.end.Sub(r.last.Time); quiet > 2*r.longestGap && quiet > time.Minute && !r.loggedOff {
		sentences = append(sentences, "None came in the "+lasting(quiet)+" after it.")
	}
	return sentences
}

// spacing ends the sentence that counts the reports, with how far apart they came.
func (n *narrator) spacing(h *handset, service dissect.Service, r *rhythm) string {
	usual := n.usualInterval(service)
	isRestart := func(c configurationStep) bool { return c.refusal == 0 && r.isInLongestGap(c.time) }
	gap := fmt.Sprintf("The longest gap was %s, from %s", lasting(r.longestGap), n.clock(r.gapStart))
	if len(h.findings) == 0 && slices.ContainsFunc(h.configurations, isRestart) { // which is why so long a gap was no fault
		gap += "; a configuration in it restarted the period"
	}
	switch {
	case usual == 0:
		return ". " + gap + "."
	case r.longestGap <= usual+time.Second:
		return ", never more than " + lasting(r.longestGap) + " apart."
	}
	return ", usually at most " + lasting(usual) + " apart. " + gap + "."
}

func (r *rhythm) isInLongestGap(t time.Time) bool {
	return t.After(r.gapStart) && t.Before(r.gapStart.Add(r.longestGap))
}

func (n *narrator) usualInterval(service dissect.Service) time.Duration {
	for _, s := range n.summaries {
		if s.Service == service && len(n.handsets) == 1 {
			return s.UsualInterval
		}
	}
	return 0
}

// accuracy says how the positions compare with a GPS log.
func (n *narrator) accuracy() []Paragraph {
	if n.drive == nil {
		return nil
	}
	s := n.drive.Summary
	if s.Compared == 0 {
		return paragraph("GPS log", "None of its positions could be compared with the log.")
	}
	sentences := []string{fmt.Sprintf("Half of its positions were within %s of the true one, and the worst of %d was %s off.",
		distance(dissect.Metres(s.ErrorP50.Value)), s.Compared, distance(dissect.Metres(s.ErrorMax.Value)))}
	var worst dissect.Metres
	var when time.Time
	for at, off := range n.drive.Shown() {
		if off > worst {
			worst, when = off, at
		}
	}
	if worst > 0 {
		sentences = append(sentences, fmt.Sprintf("The dispatcher's latest position was furthest from the truth at %s, by %s.", n.clock(when), distance(worst)))
	}
	return paragraph("GPS log", sentences...)
}
