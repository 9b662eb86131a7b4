package causes

import "locsniff/audit/internal/rules"

// unknown: none of the others fits. The reason says what would tell them apart.
func unknown(f failure) *Grounds {
	g := &Grounds{Cause: rules.CauseUnknown}
	switch silence := f.Within(); {
	case f.OutOfReach != nil:
		g.Reason = "the capture doesn't show the last hop to the handset: one that does would tell whether the radio or the handset failed"
	case f.Report != nil && f.Report.Status != 0:
		g.Reason = "the status doesn't say whose fault it is: the response's Warning header or the server's log would"
	case f.Report != nil:
		g.Reason = "too few other users' reports went unanswered to blame the server: its log would show whether it answered, and so whether the radio lost the responses"
	case silence == nil && f.Request.Answer.Happened():
		g.Reason = "the handset or the link was slow: a timestamp in the report, or the handset's log, would tell which"
	case silence == nil && f.service.WatchedUntil() <= max(f.Until, f.Request.Heard.Time).Add(f.Period+f.service.Tolerance()):
		g.Reason = "the capture ends too soon to tell the radio from the handset: a longer one would"
	case silence == nil:
		g.Reason = "nothing shows whether the handset or the link lost the answer: the handset's own log would"
	case silence.Traffic.To == 0 && silence.Traffic.From == 0:
		g.Reason = "nothing was sent to the handset meanwhile: a location Request during such a silence, or the handset's log, would tell the radio from the handset"
	case len(silence.Heard) > 0:
		g.Reason = "the handset was heard only as the silence ended, which proves nothing against it: its log would tell the radio from the handset"
	default:
		g.Reason = "what passed meanwhile doesn't tell the radio from the handset: the handset's log, or the cell's, would"
	}
	return g
}
