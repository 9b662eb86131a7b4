package anomaly

// The anomalies of framing SIP and MSRP, and of their MIME bodies.
var (
	StreamGap = &Kind{"stream-gap", Lossy,
		"bytes are missing from a connection that carries SIP or MSRP",
		"the capture missed packets; capture nearer the server, or with a larger buffer (tcpdump -B)"}
	StreamJoined = &Kind{"stream-joined", Lossy,
		"a connection was joined in the middle of a message, which was skipped",
		"start the capture earlier, or add the file that came before this one"}
	StreamGarbage = &Kind{"stream-garbage", Lossy,
		"bytes between two messages are neither SIP nor MSRP",
		"the message before them probably has too small a Content-Length; open the frame with \"locsniff show\""}
	SIPSnapped = &Kind{"sip-snapped", Lossy,
		"the capture's snap length cut messages short",
		"capture whole packets: tcpdump -s 0, or clear the snap length in Wireshark's capture options"}
	SIPCut = &Kind{"sip-cut", Lossy,
		"a message is cut short",
		"the capture lost its end, or its Content-Length is too large; open the frame with \"locsniff show\""}
	SIPTooLarge = &Kind{"sip-too-large", Lossy,
		"a SIP or MSRP message is over the limit of 1 MiB and its body was skipped",
		"location messages are a few kilobytes, so this is a file transfer or a faulty sender"}
	SIPNoStartLine = &Kind{"sip-no-start-line", Lossy,
		"a datagram looks like SIP but doesn't begin with a start line",
		"it has other bytes in front, another version, bare CRs or a line over 4,096 bytes; open the frame in Wireshark"}
	SIPTrailingBytes = &Kind{"sip-trailing-bytes", Lossy,
		"a datagram has bytes after its Content-Length, which were dropped",
		"the sender miscounts its body; a receiver drops them too (RFC 3261 18.3)"}
	SIPNoLength = &Kind{"sip-no-length", Tolerated,
		"a message on a stream has a body but no usable Content-Length",
		"the body was taken to end at the next message; RFC 3261 18.3 requires the header"}
	SIPBadHeader = &Kind{"sip-bad-header", Tolerated,
		"a header line has no colon and was skipped",
		"open the frame with \"locsniff show\" to see which"}
	SIPRequestMissing = &Kind{"sip-request-missing", Lossy,
		"a response answers a MESSAGE that is not in the capture",
		"the capture missed packets, began just after the request, or has a filter that drops IP fragments"}
	SigComp = &Kind{"sigcomp", Lossy,
		"traffic looks like SigComp (compressed SIP), which is unsupported",
		"capture behind the P-CSCF, or let Wireshark decompress it and use File > Export PDUs"}
	MSRPIncomplete = &Kind{"msrp-incomplete", Lossy,
		"an MSRP message lacks chunks, or its sender aborted it",
		"check the capture for gaps in this connection"}
	MIMEIllFormed = &Kind{"mime-ill-formed", Lossy,
		"a multipart body can't be split into its parts",
		"its boundary parameter is missing or is not the one in the body; open the frame with \"locsniff show\""}
	MIMEUnclosed = &Kind{"mime-unclosed", Tolerated,
		"a multipart body lacks its closing delimiter",
		"the last part was taken to end with the body; RFC 2046 5.1.1 requires the delimiter"}
	MIMETooDeep = &Kind{"mime-too-deep", Lossy,
		"MIME nesting is over the limit of 8 levels, or a body over the limit of 1,000 parts",
		"no known client sends this; the parts within the limits were read"}
	BodyEncoding = &Kind{"body-encoding", Lossy,
		"a body's base64, compression or other encoding can't be undone",
		"the body is damaged, or the encoding is not one of base64, quoted-printable, gzip and deflate"}
	BodyTooLarge = &Kind{"body-too-large", Lossy,
		"a compressed body expands to over the limit of 1 MiB and was skipped",
		"location bodies are a few kilobytes, so this is a file transfer or a faulty sender"}
)
