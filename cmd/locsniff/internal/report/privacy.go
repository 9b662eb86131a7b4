package report

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// uri finds identities in a sentence. It leaves the punctuation that follows one.
var uri = regexp.MustCompile(`(?i)\b(?:sips?|tel):[^\s,;"<>()]*[^\s,;"<>().:']`)

// ownership knows what is the shown users' own, so that a private report can leave out everything else.
type ownership struct {
	names  map[dissect.Identity]bool
	frames map[capture.Frame]bool
	// closed lists the fixes that each of the two key anomalies cost.
	closed map[*anomaly.Kind][]*timeline.Fix
	// recipients has the name that stands in for each other user who was sent a position.
	recipients map[dissect.Identity]string
}

func newOwnership(d *Data) *ownership {
	o := &ownership{map[dissect.Identity]bool{}, map[capture.Frame]bool{}, map[*anomaly.Kind][]*timeline.Fix{}, map[dissect.Identity]string{}}
	maps.Copy(o.frames, d.OwnFrames)
	keyKinds := map[dissect.Protection]*anomaly.Kind{dissect.NoKey: anomaly.KeyMissing, dissect.BadKey: anomaly.KeyWrong}
	for _, f := range d.Fixes {
		o.names[f.User], o.names[f.SIPIdentity], o.frames[f.Frame] = true, true, true
		if kind := keyKinds[f.Protection]; kind != nil {
			o.closed[kind] = append(o.closed[kind], f)
		}
	}
	for i := range d.Events {
		if e := &d.Events[i]; e.Handset != nil {
			o.frames[e.Frame] = true
		}
	}
	for _, s := range d.Summaries {
		o.names[s.User()], o.names[s.Handset.Identity] = true, true
	}
	for _, delivery := range d.Deliveries {
		o.names[delivery.User] = true
	}
	for _, s := range d.Spans {
		o.names[s.User()] = true
	}
	if d.Sums != nil {
		for _, g := range d.Sums.Users {
			o.names[g.User] = true
		}
	}
	o.names[d.Recipient] = true
	return o
}

// blank replaces the identities of others in a text.
func (o *ownership) blank(text string) string {
	if o.names[dissect.Identity(text)] {
		return text
	}
	return uri.ReplaceAllStringFunc(text, func(name string) string {
		if o.names[dissect.Identity(name)] {
			return name
		}
		return "(another identity)"
	})
}

// blankOthers is the last guard: whichever stage wrote a text, it names nobody else.
func (o *ownership) blankOthers(doc *document) {
	doc.Empty = o.blank(doc.Empty)
	for _, t := range doc.Tables {
		for _, column := range t.Texts {
			for i, text := range column.Values {
				column.Values[i] = o.blank(text)
			}
		}
	}
}

// incidents leaves each with only the shown users' frames.
func (o *ownership) incidents(all []audit.Incident) []audit.Incident {
	own := slices.Clone(all)
	for i := range own {
		own[i].Frames = o.ownFrames(own[i].Frames)
	}
	return own
}

// keepOwnEvidence does the same for findings, whose cause may rest on what other users sent.
func (o *ownership) keepOwnEvidence(findings []audit.Finding) {
	for i := range findings {
		findings[i].Frames = o.ownFrames(findings[i].Frames)
	}
}

func (o *ownership) ownFrames(frames []capture.Frame) []capture.Frame {
	return slices.DeleteFunc(slices.Clone(frames), func(f capture.Frame) bool { return !o.frames[f] })
}

// anomalies gives one entry for each kind that may concern the shown users. Only its name is kept, because its
// count and details may be anybody's. Missing and wrong keys are counted again, from the users' own fixes.
func (o *ownership) anomalies(all []anomaly.Entry) (kept []anomaly.Entry) {
	for _, e := range all {
		isOwn, aboutKey := o.owns(e), strings.HasPrefix(e.Kind.Name, "key-")
		mayHaveCost := e.Kind.Impact == anomaly.Lossy && !aboutKey || len(o.closed[e.Kind]) > 0
		if !isOwn && !mayHaveCost {
			continue
		}
		at := slices.IndexFunc(kept, func(k anomaly.Entry) bool { return k.Kind == e.Kind })
		if at < 0 {
			at, kept = len(kept), append(kept, o.bare(e.Kind))
		}
		if o.frames[capture.Frame(e.First)] && kept[at].First.Number == 0 {
			kept[at].First = e.First
		}
		if isOwn && aboutKey && e.Subject != "" && kept[at].Subject == "" {
			kept[at].Subject, kept[at].Detail = e.Subject, e.Detail
		}
	}
	return kept
}

// owns reports whether an entry names a shown user and nobody else or, if it names nobody, began in a frame of theirs.
func (o *ownership) owns(e anomaly.Entry) bool {
	text := e.Particulars()
	if uri.MatchString(text) {
		return o.blank(text) == text
	}
	return o.frames[capture.Frame(e.First)]
}

// bare is an entry with no more than the shown users' fixes tell. Its Count is 0 where they tell nothing.
func (o *ownership) bare(kind *anomaly.Kind) anomaly.Entry {
	e := anomaly.Entry{Note: anomaly.Note{Kind: kind}, Count: len(o.closed[kind])}
	if e.Count > 0 {
		e.First = anomaly.Place(o.closed[kind][0].Frame)
	}
	return e
}
