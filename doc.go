// Package locsniff gets location fixes, and findings about how handsets reported them,
// out of packet captures of 3GPP Mission Critical services (MCPTT, MCData and MCVideo).
//
// Start with [Analyze]. It takes [Options] that name captures and keys, and returns a [Result]:
// where each user was, what went wrong and whose failure it was, and what couldn't be read.
// For a capture too large to hold, or one that has no end, range over [Stream].
//
// Each task has an example:
//
//   - fixes and findings: the first of [Analyze];
//   - why users were lost, and the outages that they shared: "Causes";
//   - for how long each user was located, lost or unobserved: "Spans";
//   - what the server passed on to dispatchers: "Deliveries";
//   - captures and keys from an [io.Reader]: "Readers";
//   - stricter or looser timing: "Tolerances";
//   - the verdict on each trigger that fired, and how much could be judged: "Firings" and "Summaries";
//   - a capture from mid-shift, which lacks the configuration: "Configuration";
//   - positions against a GPS log: "DriveTest";
//   - results as they happen: that of [Stream];
//   - each message and event as it passes: that of [Open];
//   - telling errors apart, and what to do about one: that of [Hint].
//
// A damaged or undecryptable capture is no error. Whatever was skipped becomes an [Anomaly],
// so look at those, and at each summary's Unobserved time, before you trust a result with no findings.
//
// The results' types belong to the stages, which can also be used alone. Data flows
// from capture through sipparse, dissect (with keys) and timeline to audit and drive.
// Text in a result is as the capture had it, so escape it for wherever it is shown.
package locsniff
