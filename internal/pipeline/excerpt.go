package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/internal/anomaly"
	"locsniff/internal/manifest"
	"locsniff/timeline"
)

// excerpt has an extract audited as the capture that it was cut from, by what its manifest says.
// With any other input it passes everything on as it is.
type excerpt struct {
	timeline *timeline.Timeline
	log      *anomaly.Log
	// manifest is that of the file being read, or nil.
	manifest *manifest.Manifest
	// taps holds the latest pulse of each tap of that file.
	taps    map[capture.Tap]capture.Pulse
	rulings map[manifest.Finding]manifest.Ruling
	// overruled holds the findings that a ruling changed, for the spans that lie within them.
	overruled []audit.Finding
}

// FindingKey returns what an extract's manifest knows a finding by.
func FindingKey(f *audit.Finding) manifest.Finding {
	key := manifest.Finding{Name: string(f.Name), Time: f.Time.UTC()}
	if len(f.Frames) > 0 {
		key.Frame = f.Frames[len(f.Frames)-1].Number
	}
	return key
}

// pulse tells the timeline that the tap ran between an extract's packets, and that reports outside its span are left out.
func (x *excerpt) pulse(p capture.Pulse) {
	if p.Tap < capture.FirstAgent && p.Manifest != x.manifest { // a HEP agent's packets lie in the file's
		x.begin(p.Manifest)
	}
	if x.manifest == nil {
		x.timeline.Pulse(p)
		return
	}
	last, isRunning := x.taps[p.Tap]
	if isRunning && last.Time.Before(x.manifest.From) {
		x.leaveOut(p, last.Time, slices.MinFunc([]time.Time{p.Time, x.manifest.From}, time.Time.Compare))
	}
	if p.Time.After(x.manifest.Until) {
		x.leaveOut(p, x.manifest.Until, p.Time)
	}
	if isRunning {
		p.Previous = p.Time
	}
	x.taps[p.Tap] = p
	x.timeline.Pulse(p)
}

func (x *excerpt) leaveOut(p capture.Pulse, since, until time.Time) {
	x.log.Add(anomaly.Place(p.Frame), anomaly.Note{Kind: anomaly.ExtractGap})
	x.timeline.Lost(capture.Loss{Cause: capture.LeftOut, Tap: p.Tap, Frame: p.Frame, Since: since, Time: until})
}

func (x *excerpt) begin(m *manifest.Manifest) {
	x.manifest = m
	if m == nil {
		return
	}
	if x.taps == nil {
		x.taps, x.rulings = map[capture.Tap]capture.Pulse{}, map[manifest.Finding]manifest.Ruling{}
	}
	for _, r := range m.Rulings {
		x.rulings[r.Finding] = r
	}
}

// finish lets the taps run on to the end of the extract's span, since a silence may last until then.
func (x *excerpt) finish(summary *capture.Summary) {
	if x.manifest == nil || !x.manifest.Until.After(summary.End) {
		return
	}
	summary.End = x.manifest.Until
	for _, tap := range slices.Sorted(maps.Keys(x.taps)) {
		last := x.taps[tap]
		last.Time, last.Manifest = summary.End, x.manifest
		x.pulse(last)
	}
}

// explains reports whether a loss is only the packets of others, which were left out of a connection.
func (x *excerpt) explains(loss capture.Loss) bool {
	return x.isThinned() && loss.Cause == capture.SequenceGap
}

func (x *excerpt) isThinned() bool { return x.manifest != nil && x.manifest.Thinned }

// review puts the rulings between the audit and those who receive its results.
func (x *excerpt) review(options *audit.Options) {
	onFinding, onSpan := options.OnFinding, options.OnSpan
	options.OnFinding = func(f audit.Finding) {
		stands := x.rulings == nil || x.rule(&f)
		if stands && onFinding != nil {
			onFinding(f)
		}
	}
	if onSpan != nil {
		options.OnSpan = func(s audit.Span) { onSpan(x.ruleOnSpan(s)) }
	}
}

// rule gives a finding the severity and cause that it had in the whole capture, and reports whether it is to be written.
func (x *excerpt) rule(f *audit.Finding) bool {
	r, isRuled := x.rulings[FindingKey(f)]
	if !isRuled {
		return true
	}
	if r.Severity == "" && f.Severity == audit.Info {
		return false
	}
	name := cmp.Or(f.Original, f.Name)
	f.Evidence, f.Lowered, f.Incident = evidenceFor(f, audit.Cause(r.Cause)), false, 0
	switch r.Severity {
	case audit.Error.String():
		f.Severity, f.Name, f.Original, f.Doubt, f.Cause = audit.Error, name, "", "", audit.Cause(r.Cause)
	case audit.Warning.String():
		f.Severity, f.Name, f.Original, f.Doubt, f.Cause = audit.Warning, name, "", "", audit.Cause(r.Cause)
	default:
		f.Severity, f.Name, f.Original, f.Cause = audit.Info, audit.Inconclusive, name, ""
		f.Doubt = "the capture that this extract was cut from doesn't bear it out"
	}
	f.Detail = f.Statement()
	if f.Severity > audit.Info {
		f.Detail += "; the severity and cause are those of the whole capture"
	}
	x.overruled = append(x.overruled, *f)
	return true
}

// evidenceFor keeps a finding's evidence, but not its grounds for another cause.
func evidenceFor(f *audit.Finding, cause audit.Cause) *audit.Evidence {
	if f.Evidence == nil || f.Cause == cause {
		return f.Evidence
	}
	evidence := *f.Evidence
	evidence.Reason = "the grounds are in the capture that this extract was cut from"
	return &evidence
}

func (x *excerpt) ruleOnSpan(s audit.Span) audit.Span {
	for _, f := range x.overruled {
		isWithin := !s.Start.Before(f.Since) && (!s.Start.After(f.Time) || s.Start.Before(f.Until))
		if s.State != audit.Lost || s.Handset != f.Handset || s.Finding != cmp.Or(f.Original, f.Name) || !isWithin {
			continue
		}
		s.Cause, s.Incident = f.Cause, 0
		if f.Severity == audit.Info {
			s.State, s.Finding, s.Limit = audit.Unobserved, "", audit.LimitCaptureLoss
		}
	}
	return s
}
