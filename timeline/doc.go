// Package timeline decides whose location a message holds, and which copies are the same report.
//
// In come dissected messages, losses and pulses, in capture order. Out go a Fix for each report,
// for people, and the Events of each Handset, for the audit.
//
// Start reading at Timeline.Add. Three files hold the ideas that the rest relies on:
//
//   - contacts.go: a handset is a contact, not an identity.
//   - copies.go and clocks.go: one message may be seen many times, by taps whose clocks differ.
//   - loss.go: who can be touched by what the capture lacks.
package timeline
