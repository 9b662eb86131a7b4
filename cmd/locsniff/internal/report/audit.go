package report

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/timeline"
)

// misses are the findings that the per-trigger summary counts as missed firings.
var misses = []audit.Name{audit.PeriodicMissed, audit.TriggerMissed, audit.TriggerOverdue}

// triggerRow is one line of the per-trigger summary.
type triggerRow struct {
	audit.HandsetService
	audit.TriggerSummary
}

type (
	triggerKey struct {
		service audit.HandsetService
		trigger dissect.TriggerID
	}
	fixKey struct {
		user  dissect.Identity
		frame capture.Frame
	}
)

// version says that from a time on, a trigger's firings count in a row of the summary. A new criterion has a new row.
type version struct {
	from time.Time
	row  int64
}

// links finds the rows that a finding or firing belongs to.
type links struct {
	*builder
	fixes    map[fixKey]int // the first of the user's fixes in that frame
	rows     []triggerRow
	triggers map[triggerKey][]int64
	// versions is kept only for an ID that has several rows, because its criterion changed.
	versions map[triggerKey][]version
}

func (b *builder) addAudit(doc *document) {
	l := &links{builder: b, fixes: make(map[fixKey]int, len(b.Fixes)), triggers: map[triggerKey][]int64{}, versions: map[triggerKey][]version{}}
	for i, f := range slices.Backward(b.Fixes) {
		l.fixes[fixKey{f.User, f.Frame}] = i
	}
	summaries := slices.Clone(b.Summaries)
	slices.SortStableFunc(summaries, func(x, y audit.Summary) int { return cmp.Compare(x.User(), y.User()) })
	for _, s := range summaries {
		for _, t := range s.Triggers {
			key := triggerKey{s.HandsetService, t.Trigger}
			l.triggers[key] = append(l.triggers[key], int64(len(l.rows)))
			l.rows = append(l.rows, triggerRow{s.HandsetService, t})
		}
	}
	for i := range b.Events {
		if e := &b.Events[i]; e.Configuration != nil {
			l.addVersions(e, e.Configuration.EmergencyTriggers)
			l.addVersions(e, e.Configuration.Triggers)
		}
	}
	doc.Tables["triggers"], doc.Tables["requests"] = b.triggerTable(l.rows), b.requestTable(summaries)
	doc.Tables["findings"], doc.Tables["firings"] = l.findingTable(), l.firingTable()
	doc.Tables["deliveries"] = l.deliveryTable()
}

func (l *links) addVersions(e *timeline.Event, triggers []dissect.Trigger) {
	for i := range triggers {
		key := triggerKey{audit.HandsetService{Handset: e.Handset, Service: e.Service}, triggers[i].ID}
		if len(l.triggers[key]) < 2 {
			continue
		}
		if row := l.withCriterion(key, audit.Describe(&triggers[i])); row != none {
			l.versions[key] = append(l.versions[key], version{e.Time, row})
		}
	}
}

func (l *links) withCriterion(key triggerKey, criterion string) int64 {
	for _, row := range l.triggers[key] {
		if l.rows[row].Criterion == criterion {
			return row
		}
	}
	return none
}

// trigger returns the summary row with that criterion or, where none is given, the one configured before that time.
func (l *links) trigger(key triggerKey, criterion string, at time.Time) int64 {
	if key.trigger == "" || len(l.triggers[key]) == 0 {
		return none
	}
	if row := l.withCriterion(key, criterion); row != none {
		return row
	}
	for _, v := range slices.Backward(l.versions[key]) {
		if v.from.Before(at) {
			return v.row
		}
	}
	return l.triggers[key][0]
}

// report returns the fix that named a firing. One TCP segment can complete several.
func (l *links) report(f *audit.Firing) int64 {
	if len(f.Frames) == 0 {
		return none
	}
	key := fixKey{f.User(), f.Frames[len(f.Frames)-1]}
	i, ok := l.fixes[key]
	for ; ok && i < len(l.Fixes) && l.Fixes[i].User == key.user && l.Fixes[i].Time.Equal(f.Time); i++ {
		if fix := l.Fixes[i]; fix.Frame == key.frame && fix.Service == f.Service && slices.Contains(fix.Triggers, f.Trigger) {
			return int64(i)
		}
	}
	return none
}

// place returns the fix at which a finding is marked: the latest of its evidence, else the user's last before it.
func (l *links) place(f *audit.Finding) int64 {
	user := f.User()
	for _, frame := range slices.Backward(f.Frames) {
		if i, ok := l.fixes[fixKey{user, frame}]; ok {
			return int64(i)
		}
	}
	after := sort.Search(len(l.Fixes), func(i int) bool {
		return cmp.Or(cmp.Compare(l.Fixes[i].User, user), l.Fixes[i].Time.Compare(f.Time)) > 0
	})
	if after == 0 || l.Fixes[after-1].User != user {
		return none
	}
	return int64(after - 1)
}

func pointers[T any](values []T) []*T {
	out := make([]*T, len(values))
	for i := range values {
		out[i] = &values[i]
	}
	return out
}

// findingTable is ordered by user, then time.
func (l *links) findingTable() table {
	type row = *audit.Finding
	incidents := l.incidentRows()
	return tabulate(pointers(l.Findings), numbers[row]{
		"incident": func(f row) int64 { return incidents.of(f.Incident) },
		"user":     func(f row) int64 { return l.users[f.User()] },
		"time":     func(f row) int64 { return f.Time.UnixMicro() },
		"since":    func(f row) int64 { return cmp.Or(f.Since, f.Time).UnixMicro() },
		"until":    func(f row) int64 { return cmp.Or(f.Until, f.Time).UnixMicro() },
		"fix":      l.place,
		"missed":   func(f row) int64 { return flag(slices.Contains(misses, f.Name)) },
		"summary":  func(f row) int64 { return l.trigger(triggerKey{f.HandsetService, f.Trigger}, "", f.Time) },
	}, texts[row]{
		"service":  func(f row) string { return f.Service.String() },
		"severity": func(f row) string { return f.Severity.String() },
		"name":     func(f row) string { return string(f.Name) },
		"recipient": func(f row) string {
			if f.Recipient == "" {
				return ""
			}
			return l.recipientName(f.Recipient)
		},
		"advice":  func(f row) string { return f.Name.Advice() },
		"trigger": func(f row) string { return string(f.Trigger) },
		"cause":   func(f row) string { return string(f.Cause) },
		"detail":  func(f row) string { return f.Detail },
		"frames":  func(f row) string { return l.frames(f.Frames...) },
	})
}

// firingTable is ordered by user, then time.
func (l *links) firingTable() table {
	type row = *audit.Firing
	rows := pointers(l.Firings)
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Or(cmp.Compare(x.User(), y.User()), x.Time.Compare(y.Time)) })
	return tabulate(rows, numbers[row]{
		"user":    func(f row) int64 { return l.users[f.User()] },
		"time":    func(f row) int64 { return f.Time.UnixMicro() },
		"fix":     l.report,
		"summary": func(f row) int64 { return l.trigger(triggerKey{f.HandsetService, f.Trigger}, f.Criterion, f.Time) },
	}, texts[row]{
		"trigger":   func(f row) string { return string(f.Trigger) },
		"criterion": func(f row) string { return f.Criterion },
		"verdict":   func(f row) string { return f.Verdict.String() },
		"reason":    func(f row) string { return f.Reason },
		"frames":    func(f row) string { return l.frames(f.Frames...) },
	})
}

func (b *builder) triggerTable(rows []triggerRow) table {
	type row = triggerRow
	return tabulate(rows, numbers[row]{
		"user":         func(t row) int64 { return b.users[t.User()] },
		"confirmed":    func(t row) int64 { return int64(t.Confirmed) },
		"contradicted": func(t row) int64 { return int64(t.Contradicted) },
		"unverifiable": func(t row) int64 { return int64(t.Unverifiable) },
		"missed":       func(t row) int64 { return int64(t.Missed) },
	}, texts[row]{
		"service":   func(t row) string { return t.Service.String() },
		"trigger":   func(t row) string { return string(t.Trigger) },
		"criterion": func(t row) string { return t.Criterion },
	})
}

func (b *builder) requestTable(summaries []audit.Summary) table {
	type row = *audit.Summary
	rows := slices.DeleteFunc(pointers(summaries), func(s row) bool { return s.Requests.Sent == 0 })
	return tabulate(rows, numbers[row]{
		"user":     func(s row) int64 { return b.users[s.User()] },
		"sent":     func(s row) int64 { return int64(s.Requests.Sent) },
		"answered": func(s row) int64 { return int64(s.Requests.Answered) },
		"min":      func(s row) int64 { return s.Requests.Min.Microseconds() },
		"mean":     func(s row) int64 { return s.Requests.Mean.Microseconds() },
		"max":      func(s row) int64 { return s.Requests.Max.Microseconds() },
	}, texts[row]{
		"service": func(s row) string { return s.Service.String() },
	})
}
