package field

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/product"
)

// Finding is a row of the audit, with its span in the mix's time.
type Finding struct {
	agenda.Span
	User, Severity, Name string
	Cause                network.Cause
	Frames, Detail       string
}

// CauseUnknown is locsniff's answer where the capture doesn't tell, and CauseConsole where a
// delivery wasn't taken.
const (
	CauseUnknown network.Cause = "unknown"
	CauseConsole network.Cause = "console"
)

func (f Finding) String() string {
	return fmt.Sprintf("%v %s %s %s, cause %q, frames %s: %s", f.Span, f.User, f.Severity, f.Name, f.Cause, f.Frames, f.Detail)
}

// IsSilence reports whether the finding is about a span with no report.
func (f Finding) IsSilence() bool {
	return f.Name == "periodic-missed" || f.Name == "silence" || f.Name == "unreachable"
}

// LosesLocation reports whether the finding says that the server lacked a usable position.
func (f Finding) LosesLocation() bool {
	return f.IsSilence() || f.isFailedMessage() || slices.Contains([]string{"never-configured", "position-frozen", "field-missing"}, f.Name)
}

// isFailedMessage reports whether it is about a report or request that came to nothing.
func (f Finding) isFailedMessage() bool {
	return f.Name == "request-unanswered" || f.Name == "report-rejected" || f.Name == "report-unanswered"
}

// Arguments returns the command line that runs a command of locsniff on the mix's files.
func (p *Played) Arguments(command string, flags ...string) []string {
	args := slices.Concat([]string{command}, flags, p.Captures)
	if p.KeyStore != "" {
		args = append(args, "--keys", p.KeyStore)
	}
	if command != "timeline" && p.Earlier != nil {
		args = append(args, "--config", p.Earlier[0])
	}
	return args
}

// explain names the user by SIP identity, since a capture from mid-shift may lack their MC ID.
func (p *Played) explain(a *actor, s agenda.Span) []string {
	clock := func(t time.Duration) string {
		return p.Start.Add(t + p.ClockError).Format(time.DateOnly + "T" + time.TimeOnly)
	}
	return p.Arguments("explain", "--user", string(a.handsets[0].Identity), "--since", clock(s.From), "--until", clock(s.To))
}

// Audit runs the audit.
func (p *Played) Audit(ctx context.Context, binary string, flags ...string) ([]Finding, error) {
	rows, _, err := product.Rows(ctx, binary, p.Arguments("audit", flags...)...)
	if err != nil {
		return nil, err
	}
	findings := make([]Finding, len(rows))
	for i, row := range rows {
		span, err := p.SpanOf(cmp.Or(row["since"], row["time"]), cmp.Or(row["until"], row["time"]))
		if err != nil {
			return nil, err
		}
		findings[i] = Finding{span, row["user"], row["severity"], row["finding"], network.Cause(row["cause"]), row["frames"], row["detail"]}
	}
	return findings, nil
}

// Span is a stretch of a user's time on duty that the audit doesn't call located.
type Span struct {
	agenda.Span
	User  string
	State State
}

// Spans runs availability --spans.
func (p *Played) Spans(ctx context.Context, binary string) ([]Span, error) {
	rows, _, err := product.Rows(ctx, binary, p.Arguments("availability", "--spans")...)
	if err != nil {
		return nil, err
	}
	spans := make([]Span, len(rows))
	for i, row := range rows {
		span, err := p.SpanOf(row["start"], row["end"])
		if err != nil {
			return nil, err
		}
		spans[i] = Span{span, row["user"], State(row["state"])}
	}
	return spans, nil
}

// elapsed turns a time of locsniff's into the mix's. Where the taps' clocks are an hour out, it
// may go by them or by the true time.
func (m *Mix) elapsed(t time.Time) time.Duration {
	since := t.Sub(m.Start)
	if (since - m.ClockError - m.Length/2).Abs() < (since - m.Length/2).Abs() {
		return since - m.ClockError
	}
	return since
}

// SpanOf reads two times of locsniff's output.
func (m *Mix) SpanOf(start, end string) (agenda.Span, error) {
	from, err := time.Parse(time.RFC3339, start)
	if err != nil {
		return agenda.Span{}, err
	}
	to, err := time.Parse(time.RFC3339, end)
	return agenda.Span{From: m.elapsed(from), To: m.elapsed(to)}, err
}

// Remove deletes the files that PlayInto wrote, and their folder if nothing else is in it.
func (p *Played) Remove() (err error) {
	for _, path := range slices.Concat(p.Captures, p.Earlier) {
		err = errors.Join(err, os.Remove(path))
	}
	if p.KeyStore != "" {
		err = errors.Join(err, os.Remove(p.KeyStore))
	}
	_ = os.Remove(filepath.Dir(p.Captures[0]))
	return err
}
