// Package state keeps what is known of each handset: the configuration in force, its last reports,
// its open Requests, its registration, and what the capture may have lost. It judges nothing.
//
// Start at [Fleet.Add], which hands each event to a [Handset]. A handset has a [Service] for each MC service
// that it uses. The service tells its [Observer] whatever there is to judge, and the rules are that observer.
//
// Every second on duty is accounted for: whatever keeps a location from the server opens a [Gap], and a user's ledger
// turns the gaps of all their handsets into a series of [Span]s.
//
// All time is capture time. Whatever waits for a time is a [Task] on the fleet's [Clock].
package state
