// Package audit replays the location configuration that each handset was sent, and judges its reports against it.
//
// In come a timeline's events. Out go a Firing for each trigger that a report names, Findings with their
// Cause, Incidents, and a Summary for each user. It does no I/O. An error with the cause "handset" holds under
// every fair reading of the specification, on evidence that is in the capture. Doubt makes it a warning.
//
// Start reading at Auditor.Add. The work has three steps, each in its own files:
//
//  1. The rules look at one handset and raise findings: report.go, silence.go, request.go, delivery.go.
//     delay.go tells when a report was made from when a tap saw it.
//  2. A finding waits for late evidence (pending.go), and is lowered by the doubts that reach it (doubt.go).
//  3. causes.go says whose failure it is, with what outage.go, server.go and tap.go know of all users.
package audit
