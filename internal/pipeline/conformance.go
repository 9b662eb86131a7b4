package pipeline

import (
	"locsniff/audit"
	"locsniff/conform"
	"locsniff/dissect"
	"locsniff/timeline"
)

// conformance feeds the conformance checks. With no checker, it does nothing.
type conformance struct {
	checker *conform.Checker
	// inspector is that of the decoder which searches for keys.
	inspector *conform.Inspector
}

// inspectorOf returns nil unless conformance is checked.
func (o *Options) inspectorOf(d *dissect.Decoder) *conform.Inspector {
	if o.Conform == nil {
		return nil
	}
	return conform.NewInspector(d)
}

// inspect takes the inspector of the decoder that has just read the message, or nil.
func (it *item) inspect(inspector *conform.Inspector) {
	if inspector == nil {
		return
	}
	if it.inspected == nil {
		it.inspected = new(conform.Inspected)
	}
	inspector.Inspect(&it.message, it.inspected)
}

// listen adds the checker to those who receive the audit's results.
func (c *conformance) listen(judging *audit.Options) {
	if c.checker == nil {
		return
	}
	judging.OnFinding = both(c.checker.AddFinding, judging.OnFinding)
	judging.OnPass = both(c.checker.AddPass, judging.OnPass)
	judging.OnSpan = both(c.checker.AddSpan, judging.OnSpan)
	if judging.OnSummary != nil { // else they come at the end
		judging.OnSummary = both(c.checker.AddSummary, judging.OnSummary)
	}
}

// both takes nil for the second.
func both[T any](first, second func(T)) func(T) {
	if second == nil {
		return first
	}
	return func(item T) {
		first(item)
		second(item)
	}
}

func (c *conformance) message(it *item, history *timeline.Timeline) {
	if c.checker != nil {
		c.checker.AddMessage(&it.message, it.inspected, history)
	}
}

func (c *conformance) event(e *timeline.Event) {
	if c.checker != nil {
		c.checker.AddEvent(e)
	}
}

func (c *conformance) finish(o *Outcome) {
	if c.checker == nil {
		return
	}
	for _, summary := range o.Summaries {
		c.checker.AddSummary(summary)
	}
	o.Conformance = c.checker
}
