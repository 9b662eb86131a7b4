// Package input reads packets from capture files, archives, text traces and pipes, and delivers them in order of time.
//
// Start at Read, in merge.go. First the planner (plan.go) lists folders and archives, and probes each file: when it
// starts, whether it is in order (survey.go, sample.go), and what secrets it holds. Then the merger reads the files side by
// side. A packet goes from its format's records through a strayFilter and a sorter to the Clock of its tap, and on to the Sink.
//
// It parses pcap and pcapng itself, in place in a large buffer. The capture package's BenchmarkRead compares that with pcapgo,
// which also hides secrets blocks and takes a file that is cut after a record header as whole.
package input
