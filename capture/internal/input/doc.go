// Package input declares what every source of packets delivers: the Packet, and the Pulse and Loss that
// describe its tap. A source passes them to a Sink, through a Clock for each tap.
//
// Stored captures are read by four packages below this one:
//
//	source   finds the files: paths, folders, pipes and the members of archives
//	format   reads the records of one file: pcap, pcapng or a text log
//	merge    uses both, and delivers the packets of all files in order of time
//	replay   delivers the packets that the monitor kept
package input
