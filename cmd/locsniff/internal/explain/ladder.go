package explain

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"locsniff/audit"
	"locsniff/capture"
)

const (
	// edgeMessages is how many messages a ladder shows at each end of a long span.
	edgeMessages = 5
	// burstSpan is how long after a span its ladder goes on, to show reports that were queued.
	burstSpan = time.Second
	// maxCited bounds the cited frames that a ladder draws.
	maxCited = 8
	// longPause is the least time between two rows of a silence that a ladder remarks on.
	longPause = 10 * time.Second
)

// choose returns, in order, the indexes of the messages around some findings of one handset: the frames that they cite,
// both ends of their span, and the reports before and after it. Each comes with the rest of its exchange.
func (t *traffic) choose(findings []audit.Finding) []int {
	chosen := map[int]bool{}
	take := func(i int) {
		parts := t.exchange(i)
		for _, k := range parts[:min(len(parts), 2*maxLanes)] {
			chosen[k] = true
		}
		chosen[i] = true
	}
	for _, frame := range citedBy(findings) {
		if i, ok := t.find(frame); ok {
			take(i)
		}
	}
	start, end := spanOf(findings)
	if f := findings[0]; f.Recipient != "" && len(f.Frames) > 0 { // from the query or the report on, which may be before the finding
		if i, ok := t.find(f.Frames[0]); ok && t.messages[i].time.Before(start) {
			start = t.messages[i].time
		}
	}
	from, to := t.between(start, end)
	_, afterBurst := t.between(end, end.Add(burstSpan))
	for i := from; i < afterBurst && i < to+edgeMessages; i++ {
		if i == from+edgeMessages {
			i = max(i, to-edgeMessages)
		}
		take(i)
	}
	// The reports on either side show the rhythm. A silence mostly begins and ends with them already.
	hasSilence := slices.ContainsFunc(findings, isSilence)
	isReport := func(i int) bool { return hasSilence && from < to && t.messages[i].content.isReport() }
	if !isReport(from) {
		t.takeReport(from-1, -1, take)
	}
	if !isReport(to - 1) {
		t.takeReport(to, +1, take)
	}
	return slices.Sorted(maps.Keys(chosen))
}

// citedBy returns the frames of the first findings, and those of the last.
func citedBy(findings []audit.Finding) []capture.Frame {
	var frames []capture.Frame
	for _, f := range findings[:min(len(findings), 2)] {
		frames = append(frames, f.Frames...)
	}
	if len(findings) > 2 {
		frames = append(frames, findings[len(findings)-1].Frames...)
	}
	if len(frames) > maxCited {
		frames = slices.Delete(frames, maxCited/2, len(frames)-maxCited/2)
	}
	return frames
}

// takeReport takes the first report from i on, going by step.
func (t *traffic) takeReport(i, step int, take func(int)) {
	for n := 0; n < reach && i >= 0 && i < len(t.messages); n, i = n+1, i+step {
		if t.messages[i].content.isReport() {
			take(i)
			return
		}
	}
}

// ladder draws the messages around some findings of one handset.
func (t *Teller) ladder(findings []audit.Finding) Ladder {
	all := t.log.of(viewOf(mainOf(findings)))
	var messages []*message
	for _, i := range all.choose(findings) {
		messages = append(messages, &all.messages[i])
	}
	cited := map[int]bool{}
	for _, f := range findings {
		for _, frame := range f.Frames {
			if i, ok := all.find(frame); ok {
				cited[all.messages[i].number] = true
			}
		}
	}
	ladder := t.draw(messages, cited, slices.ContainsFunc(findings, isSilence))
	if len(messages) > 0 && len(cited) == 0 && !startOf(findings[0]).After(all.wholeAfter) {
		ladder.Rows = slices.Insert(ladder.Rows, 0, Row{Remark: "earlier messages were not kept"})
	}
	if n := len(messages); n > 0 && messages[n-1].number == all.added {
		_, end := spanOf(findings)
		if quiet := end.Sub(messages[n-1].lastTime()); quiet >= longPause {
			ladder.remark("nothing more in " + lasting(quiet))
		}
	}
	return ladder
}

// draw gives each message a row. Cited holds the numbers of those that are evidence.
func (t *Teller) draw(messages []*message, cited map[int]bool, marksPauses bool) Ladder {
	hosts, own := hostsOf(messages), handsetSide
	if len(messages) > 0 && messages[0].handset.IsConsole() {
		own = consoleSide
	}
	ladder := Ladder{Lanes: hosts.lanes(own)}
	for i, m := range messages {
		if i > 0 {
			ladder.remark(between(messages[i-1], m, marksPauses))
		}
		if t.style.NameFiles && (i == 0 || m.frame.File != messages[i-1].frame.File) {
			ladder.remark("frames of " + clean(m.frame.File))
		}
		row := Row{
			Time: m.time, Frame: m.frame, From: hosts.lane(m, m.flow.Src), To: hosts.lane(m, m.flow.Dst),
			Label: m.label(), Evidence: cited[m.number], Payload: m.payload,
		}
		if m.repeats != nil {
			row.Remark = t.repeated(m)
		}
		if m.repeats != nil && m.content.sip {
			row.Repeats = m.repeats.count
		}
		ladder.Rows = append(ladder.Rows, row)
	}
	return ladder
}

func (l *Ladder) remark(text string) {
	if text != "" {
		l.Rows = append(l.Rows, Row{Remark: text})
	}
}

func (m *message) lastTime() time.Time {
	if m.repeats != nil {
		return m.repeats.last
	}
	return m.time
}

// between says what lies between two rows, if that is worth a line.
func between(a, b *message, inSilence bool) string {
	if skipped := b.number - a.number - 1; skipped > 0 {
		return count(skipped, "message") + " not shown"
	}
	if pause := b.time.Sub(a.lastTime()); inSilence && pause >= longPause {
		return "nothing for " + lasting(pause)
	}
	return ""
}

// repeated gives the frames of a message's retransmissions.
func (t *Teller) repeated(m *message) string {
	r := m.repeats
	if r.count == 1 {
		return "again in " + t.frame(r.frames[0])
	}
	if r.count > len(r.frames) {
		return fmt.Sprintf("%d more times in %s, from %s", r.count, lasting(r.last.Sub(m.time)), t.frame(r.frames[0]))
	}
	return fmt.Sprintf("%d more times in %s, to %s", r.count, lasting(r.last.Sub(m.time)), t.frame(r.frames[r.count-1]))
}
