package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"locsniff"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/internal/anomaly"
)

// closingRemarks ends a run with what may have cost rows, and for an empty result with the reason.
func (j *job) closingRemarks(o *locsniff.Outcome) {
	if j.flags.iface != "" {
		j.sayf("%s captured, %d dropped by the kernel; %s, %s", export.Count(o.Capture.Packets, "packet", "packets"), o.Capture.Dropped,
			export.Count(o.Counts.SIP, "SIP message", "SIP messages"), export.Count(o.Counts.Fixes, "fix", "fixes"))
	}
	lossy := slices.DeleteFunc(slices.Clone(o.Anomalies), j.isIrrelevant)
	for len(lossy) > 0 {
		kind := lossy[0].Kind
		n := 1
		for n < len(lossy) && lossy[n].Kind == kind {
			n++
		}
		j.warn(lossy[:n])
		j.hint(kind.Hint)
		lossy = lossy[n:]
	}
	if o.LateKeys && !j.ignoresKeys {
		j.sayf("some keys were learned only after the messages that needed them")
		j.hint("read the capture from a file and without --stream, so that it can be read twice")
	}
	if j.kept != nil && j.filter.misses(o.Capture) { // they would be about packets from outside the span
		j.remarks = nil
	}
	for _, remark := range j.remarks {
		j.sayf("%s", remark)
	}
	j.warnOfUngiven(o.Summaries)
	if j.filter.misses(o.Capture) {
		j.sayMissed(o.Capture.Start, o.Capture.End)
	}
}

// sayMissed takes the times of what was read, which is only a part of the monitor's folder.
func (j *job) sayMissed(start, end time.Time) {
	what, advice := "the whole capture, which runs", "if your times are in another zone, name it with --tz"
	if j.kept != nil {
		start, end = j.kept[0].Start, j.kept[len(j.kept)-1].End
		what, advice = "every packet in the monitor's folder, whose files run", advice+"; --keep and --packets remove the oldest files"
	}
	j.sayf("--since and --until leave out %s from %s to %s %s", what, j.style.Stamp(start), j.style.Stamp(end), end.In(j.style.Zone).Format("MST"))
	j.hint(advice)
}

// warn tells of the anomalies of one kind. Keys are one warning, since a fleet has thousands.
func (j *job) warn(entries []anomaly.Entry) {
	if isAboutKeys(entries[0]) {
		j.sayf("%s", j.style.KeyAnomalies(entries))
		return
	}
	for _, e := range entries {
		j.sayf("%s", j.style.Anomaly(e))
	}
}

func isAboutKeys(e anomaly.Entry) bool {
	return e.Kind == anomaly.KeyMissing || e.Kind == anomaly.KeyWrong
}

func (j *job) isIrrelevant(e anomaly.Entry) bool {
	return e.Kind.Impact != anomaly.Lossy || j.ignoresKeys && isAboutKeys(e)
}

// warnAtOnce tells of an anomaly in a run that may not end for days. Of keys it names only the first.
func (j *job) warnAtOnce(e anomaly.Entry) {
	if j.isIrrelevant(e) {
		return
	}
	_, warned := j.warnedOf.LoadOrStore(e.Kind, true)
	if !warned || !isAboutKeys(e) {
		j.sayf("%s", j.style.Anomaly(e))
	}
}

// suggestUsers says whom each part of a name matched, and offers close names for a value of --user that matched no one.
func (j *job) suggestUsers() {
	for _, term := range j.filter.terms {
		advice := term.advice()
		if advice != "" && !j.filter.quiet {
			j.sayf("%s", advice)
		}
	}
}

// remarkOnLeftOut says which columns a table has left out: at once in a stream, which may not end.
func (j *job) remarkOnLeftOut(titles []string) {
	remark := fmt.Sprintf("left out to fit %d columns: %s; widen the terminal or use -f csv", j.style.Width, strings.Join(titles, ", "))
	switch {
	case j.style.Stream && j.endless:
		j.sayf("%s", remark)
	case !slices.Contains(j.remarks, remark):
		j.remarks = append(j.remarks, remark)
	}
}

// remarkf adds a line to the closing remarks.
func (j *job) remarkf(format string, args ...any) {
	j.remarks = append(j.remarks, fmt.Sprintf(format, args...))
}

// whyNoFixes gives the first stage at which nothing was left.
func whyNoFixes(o *locsniff.Outcome) string {
	switch c := o.Counts; {
	case c.Fixes > 0:
		return "the filters match none of the " + export.Count(c.Fixes, "fix", "fixes") + " in the capture"
	case c.Configurations+c.Requests > 0:
		return fmt.Sprintf("the capture has %s and %s, but no report that could be read",
			export.Count(c.Configurations, "location configuration", "location configurations"), export.Count(c.Requests, "request", "requests"))
	case c.SIP > 0:
		return "the capture has " + export.Count(c.SIP, "SIP message", "SIP messages") + ", but no MC location that could be read"
	}
	return whyNoMessages(o)
}

func whyNoMessages(o *locsniff.Outcome) string {
	switch {
	case o.Counts.SIP > 0:
		return "the filters match none of the " + export.Count(o.Counts.SIP, "SIP message", "SIP messages") + " in the capture"
	case o.Capture.Packets == 0:
		return "the capture has no packets"
	}
	why := "no SIP was found in " + export.Count(o.Capture.Packets, "packet", "packets")
	if len(o.Anomalies) > 0 && o.Anomalies[0].Kind.Impact == anomaly.Lossy {
		return why + "; it may be in what could not be read (" + o.Anomalies[0].Kind.Name + ")"
	}
	return why + "; check where the capture was taken, and its filter"
}
