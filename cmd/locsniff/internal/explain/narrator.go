package explain

import (
	"fmt"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/drive"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
)

// maxEpisodes is how many episodes a story tells in full.
const maxEpisodes = 20

// narrator puts one user's story together.
type narrator struct {
	*Teller
	options Options
	user    User
	// hearsay counts the user's positions that are not a handset's own reports.
	hearsay int
	// drive is the user's drive test, or nil.
	drive    *drive.Result
	handsets []*handset
	duty     *duty
	// passed is what was passed on of the user, and got what they were sent of others.
	passed, got []*passing
	// summaries has one for each of the user's services.
	summaries []audit.Summary
	// start and end are those of the capture, narrowed to the span.
	start, end time.Time
	captureEnd time.Time
	narrowed   bool
	isLive     bool
	chapters   []chapter
}

// chapter is an episode before it is told: findings that belong together, or an outage that gave the user no finding.
type chapter struct {
	of       *handset
	findings []audit.Finding
	outage   *outage
	// asRecipient marks findings about another user's location, which this one should have had.
	asRecipient bool
}

func (c chapter) span() (start, end time.Time) {
	if c.outage != nil {
		return c.outage.Start, c.outage.End
	}
	return spanOf(c.findings)
}

// weight ranks chapters: a lost location first, then the surer, then the longer.
func (c chapter) weight() []int64 {
	start, end := c.span()
	if c.outage != nil {
		return []int64{0, 0, int64(end.Sub(start))}
	}
	main := mainOf(c.findings)
	if isLoss(main) || main.Recipient != "" {
		return []int64{1, int64(main.Severity), int64(end.Sub(start))}
	}
	return []int64{0, int64(main.Severity), 0}
}

// Story tells a user's story, once the pipeline has ended.
func (r *Recorder) Story(u User, o *pipeline.Outcome) Story {
	n := r.narrator(u, o)
	told := n.weightiest(maxEpisodes)
	story := Story{Title: n.title(), Opening: n.verdict()}
	story.Opening = slices.Concat(story.Opening, n.onDuty(), n.passedOn(), n.received(), n.severalHandsets())
	for _, h := range n.handsets {
		story.Opening = append(story.Opening, n.background(h)...)
	}
	story.Opening = append(story.Opening, n.accuracy()...)
	for _, c := range told {
		story.Episodes = append(story.Episodes, n.tell(c))
	}
	story.Closing = slices.Concat(n.leftOut(len(n.chapters)-len(told)), n.limits())
	return story
}

func (r *Recorder) narrator(u User, o *pipeline.Outcome) *narrator {
	n := &narrator{
		Teller: NewTeller(r.options.Style, &r.log, nil), options: r.options, user: u,
		handsets: handsetsOf(u), duty: dutyOf(u), start: o.Capture.Start, end: o.Capture.End, captureEnd: o.Capture.End,
	}
	n.passed, n.got = passingsOf(u, func(h *history) passings { return h.passed }), passingsOf(u, func(h *history) passings { return h.got })
	n.holes, n.isLive = r.holes, r.followsAll
	n.withDates = n.end.Sub(n.start) >= 24*time.Hour
	since, until := r.options.Span()
	if !since.IsZero() {
		n.start, n.narrowed = since, true
	}
	if !until.IsZero() && until.Before(n.end) {
		n.end, n.narrowed = until, true
	}
	for _, s := range o.Summaries {
		if u.isCalled(s.User()) && r.options.Service(s.Service) {
			n.summaries = append(n.summaries, s)
		}
	}
	for _, d := range r.drives {
		if u.isCalled(d.User) {
			n.drive = d
		}
	}
	n.hearsay = r.hearsay[u.Name]
	for _, h := range n.handsets {
		for _, findings := range group(h.findings) {
			n.chapters = append(n.chapters, chapter{of: h, findings: findings})
		}
		for _, findings := range group(h.missed) {
			n.chapters = append(n.chapters, chapter{of: h, findings: findings, asRecipient: true})
		}
		for _, o := range h.outages {
			n.outages[o.ID] = o
			if !slices.ContainsFunc(h.findings, func(f audit.Finding) bool { return f.Incident == o.ID && f.Severity > audit.Info }) {
				n.addOutage(h, o)
			}
		}
	}
	return n
}

// addOutage adds the chapter of an outage, in place of the notes that say that its findings were withheld.
func (n *narrator) addOutage(h *handset, o *outage) {
	isWithheld := func(f audit.Finding) bool {
		return f.Name == audit.Inconclusive && !f.Time.Before(o.Start) && !startOf(f).After(o.End)
	}
	for i := range n.chapters {
		if c := &n.chapters[i]; c.of == h {
			c.findings = slices.DeleteFunc(c.findings, isWithheld)
		}
	}
	n.chapters = slices.DeleteFunc(n.chapters, func(c chapter) bool { return c.outage == nil && len(c.findings) == 0 })
	n.chapters = append(n.chapters, chapter{of: h, outage: o})
}

// weightiest returns the chapters that matter most, in the order of time.
func (n *narrator) weightiest(most int) []chapter {
	chapters := slices.Clone(n.chapters)
	slices.SortStableFunc(chapters, func(a, b chapter) int { return slices.Compare(b.weight(), a.weight()) })
	chapters = chapters[:min(len(chapters), most)]
	slices.SortStableFunc(chapters, func(a, b chapter) int {
		first, _ := a.span()
		second, _ := b.span()
		return first.Compare(second)
	})
	return chapters
}

func (n *narrator) title() string {
	if n.end.Before(n.start) {
		return n.name() + ", after the end of the capture"
	}
	start, end := n.start.In(n.style.Zone), n.end.In(n.style.Zone)
	layout := time.TimeOnly + " MST"
	if start.Format(time.DateOnly) != end.Format(time.DateOnly) {
		layout = time.DateTime + " MST"
	}
	return fmt.Sprintf("%s, %s to %s", n.name(), start.Format(time.DateTime), end.Format(layout))
}

// name gives the user's call sign too.
func (n *narrator) name() string {
	names := []dissect.Identity{n.user.Name}
	for _, h := range n.handsets {
		names = append(names, h.id.Identity)
	}
	return shorten(clean(n.style.UserLabel(names...)), 2*longestName)
}

// otherParty names the recipient in a chapter about a delivery or, in the recipient's story, the user.
func (n *narrator) otherParty(c chapter) string {
	if c.outage != nil || c.findings[0].Recipient == "" {
		return ""
	}
	name := clean(n.shortName(&timeline.Handset{Identity: c.findings[0].Recipient}))
	if c.asRecipient {
		return " (user: " + name + ")"
	}
	return " (recipient: " + name + ")"
}

func (n *narrator) tell(c chapter) Episode {
	var e Episode
	if c.outage != nil {
		e = n.outageEpisode(c)
	} else {
		e = n.episode(c.findings)
		e.Title += n.otherParty(c)
	}
	if len(n.handsets) > 1 {
		e.Title += fmt.Sprintf(" (handset %d)", n.number(c.of))
	}
	return e
}

// outageEpisode tells of an incident in which the handset can't be judged, as when the capture itself was silent.
func (n *narrator) outageEpisode(c chapter) Episode {
	o := c.outage
	span := audit.Finding{HandsetService: audit.HandsetService{Handset: c.of.id}, Name: audit.Silence, Since: o.Start, Time: o.End, Cause: o.Cause}
	check := "Ask whoever ran the capture whether the tap, its mirror port or its disk stopped then. If not, the whole network was down."
	if o.Cause != audit.CauseUnknown {
		check = n.checkFor(span)
	}
	return Episode{
		Title: n.during(o.Start, o.End) + ": " + o.what(),
		Paragraphs: slices.Concat(
			paragraph("Note", sentence(o.Detail), fmt.Sprintf("This is incident %d, and hit %s.", o.ID, count(o.users, "user"))),
			paragraph("Cause", sentence(causeName(o.Cause)), "No handset is to blame."),
			paragraph("Check next", check)),
		Ladder: n.ladder([]audit.Finding{span}),
	}
}

func (o *outage) what() string {
	if o.Cause == audit.CauseUnknown {
		return "the capture has no packet at all for " + lasting(o.End.Sub(o.Start))
	}
	return "an outage of " + lasting(o.End.Sub(o.Start))
}

// leftOut owns up to the findings that the story doesn't tell.
func (n *narrator) leftOut(episodes int) []Paragraph {
	untold, elsewhere := 0, 0
	for _, h := range n.handsets {
		untold, elsewhere = untold+h.untold, elsewhere+h.elsewhere
	}
	var parts []string
	if episodes > 0 {
		parts = append(parts, count(episodes, "lesser episode")+", which --since and --until can bring out.")
	}
	if untold > 0 {
		parts = append(parts, count(untold, "finding")+` that a stream has no room for; "locsniff audit" lists them all.`)
	}
	if elsewhere > 0 {
		parts = append(parts, count(elsewhere, "finding")+" from outside this span.")
	}
	return paragraph("Left out", parts...)
}

// severalHandsets says that a user had more than one handset.
func (n *narrator) severalHandsets() []Paragraph {
	if len(n.handsets) < 2 {
		return nil
	}
	return paragraph("Handsets", fmt.Sprintf("This user was on %d handsets, and each is judged by itself.", len(n.handsets)),
		"While one is silent, the dispatcher may still see another.")
}
