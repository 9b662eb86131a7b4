// Package conform says, for each client version and server in a capture, which rules of the
// specifications it kept, which it broke, and which the capture never put to the test.
//
// [Checks] lists the rules. Each is declared once, in a file named check_*.go, and works in up to three places:
//
//   - An [Inspector] looks at one message alone, on any goroutine: its schema, its encryption, its headers.
//   - A [Checker] takes the messages in capture order, for the rules that span several.
//   - The Checker also counts the audit's findings and passes, and judges no behaviour a second time.
//
// At the end, [Checker.Sheets] gives a [Sheet] for each client, and [Compare] sets an earlier run's beside them.
// A program gets the sheets from locsniff.Analyze, with Options.Conformance.
package conform

// Disclaimer goes with a sheet that is handed over.
const Disclaimer = "locsniff only listens to traffic. This is no certification under 3GPP TS 36.579."
