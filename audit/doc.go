// Package audit replays the location configuration that each handset was sent, and judges its reports against it.
//
// In come a timeline's events. Out go the [Span] of each second that a user was on duty, a [Firing] for each trigger that
// a report names, each [Finding] with its cause, each [Incident], and a [Summary] for each user. It does no I/O.
// An error with the cause "handset" holds under every fair reading of the specification, on evidence that is in the
// capture. Doubt makes it a warning.
//
// Start at [Auditor.Add]. The work is done by three packages under internal, and each imports only those before it:
//
//  1. state keeps what is known of each handset.
//  2. rules has a file for each finding.
//  3. causes says whose failure a finding is, and groups findings into incidents.
//
// This package joins them, and knows no finding by name.
package audit
