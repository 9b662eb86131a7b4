// Package timeline decides whose location a message holds, and which copies are the same report.
//
// In come dissected messages, losses, pulses and signs of life, in capture order. Out go a Fix for each report,
// a Delivery for each location that a server passes on, and the Events of each Handset, for the audit.
//
// Start reading at New, which lists the jobs, and then at router.add. Each job is a small type in a file of its name:
//
//   - handsets: which of a user's handsets a message is from or for. See also moves.go and pairing.go.
//   - transactions: how each request ends. The registrar acts on the log-ons and log-offs that were accepted.
//   - copies and clocks: one message may be seen many times, by taps whose clocks differ.
//   - fixes: whose location it is, and whether it makes a new row.
//   - queries and deliveries: what consoles ask for, and what servers pass on. See also originals.go and ties.go.
//   - losses and orphans: who is touched by what the capture lacks.
//
// A leg is where one tap sees the traffic of one server. An exchange is a request with all its copies and responses.
package timeline
