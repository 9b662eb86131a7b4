package audit

import (
	"locsniff/audit/internal/rules"
	"locsniff/internal/instant"
)

// waiting is a finding that waits for its evidence.
type waiting struct {
	auditor *Auditor
	draft   *rules.Draft
}

// raise takes a draft from the rules. It is written after that time, or at once if that is 0.
func (a *Auditor) raise(d *rules.Draft, after instant.Time) {
	if after == 0 {
		a.write(d)
	} else {
		a.fleet.Clock.At(after, waiting{a, d})
	}
}

// Run writes the finding, unless more evidence is on its way.
func (w waiting) Run(due instant.Time) {
	a, d := w.auditor, w.draft
	if d.IsClosed() {
		return
	}
	ready := max(d.ReadyAt(due), a.finder.ReadyAt(d, due))
	if !a.fleet.Clock.Postpones(w, due, ready) {
		a.write(d)
	}
}

// write takes a draft through its last steps: whether it stands, whose failure it is, and how sure that is.
func (a *Auditor) write(d *rules.Draft) {
	defer d.Close()
	if !d.Settle() {
		return
	}
	evidence, incident := a.finder.Decide(d)
	if !d.IsWithheld() {
		d.Weigh()
	}
	until := d.Claim(int(incident))
	if a.options.OnFinding == nil {
		return
	}
	f := Finding{
		HandsetService: serviceOf(d.Service), Time: d.Time.UTC(), Severity: d.Severity, Name: Name(d.Name), Original: Name(d.Original),
		Trigger: d.Trigger, Kind: d.TriggerKind(), Place: Place(d.Place), Facts: d.Facts, Frames: a.fleet.Files.Frames(d.Evidence...),
		Recipient: d.Recipient(), Cause: d.Cause, Evidence: evidence, Incident: incident,
		Given: d.RestsOnGiven(), Doubt: d.Doubt.Reason, Lowered: d.Lowered, evident: d.Evident,
	}
	if d.Since != 0 {
		f.Since = d.Since.UTC()
	}
	if until != 0 {
		f.Until = until.UTC()
	}
	f.Detail = f.sentence()
	a.options.OnFinding(f)
}
