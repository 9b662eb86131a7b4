// Package sipparse finds SIP and MSRP messages in transport payloads, and reads their headers,
// MIME parts and SDP. It reads what an endpoint would refuse.
//
// There are two steps, which may run on different goroutines:
//
//   - A [Splitter] takes the datagrams and streams of the capture package, on any port, and gives one payload for
//     each message. It also hands the capture the IPsec keys of the registrations that it sees.
//   - A [Parser] takes the bytes of one message, and gives a [Message] and its [Part] list.
//
// The first notes what is wrong in a [capture.AnomalyLog], and the second as [capture.AnomalyNote] values.
//
// Start reading at Splitter.Datagram for whole messages, and at stream.go for TCP.
package sipparse
