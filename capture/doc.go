// Package capture turns capture files, pipes and live interfaces into ordered transport payloads, and says
// where bytes were lost. It undoes links, tunnels, fragments, TCP, SCTP, ESP, TLS, WebSocket and HEP.
// It knows nothing of what the payloads mean.
//
// Start at [Read]. [Options] names what comes in. What goes out goes to a [Handler]: whole datagrams, a
// [Stream] for each direction of a connection, and each [Loss]. Whatever could not be read is counted in an
// [AnomalyLog]. The sipparse package has a Splitter that provides most of a Handler.
//
// # Inside
//
// Each layer is a package under internal, with its own state and tests:
//
//	input, live          files, pipes and interfaces, merged by time
//	keep                 the signalling, written to the monitor's files
//	link, tunnel         headers that only lead to another packet
//	wrapper              an IP packet behind a header that is not known
//	ip, fragment, esp    the network layer
//	udp, tcp, sctp       the transports
//	stream               what a connection carries: tlsrec, websocket, hep, or the Handler's own protocol
//	hep, relay           payloads that were captured elsewhere
//
// A layer reads its header and returns the next layer, which packet.Cursor then runs; stack joins them all.
// Their state ages and is bounded in memory. The types that they hand out are declared in wire, and have their names here.
package capture
