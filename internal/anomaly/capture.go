package anomaly

// Anomalies of capture files and interfaces.
var (
	FileCut = &Kind{"file-cut", Lossy,
		"a capture file is cut short, and was read up to the cut",
		"copy the file again once the capturing tool has stopped, and check that its disk was not full"}
	FileCorrupt = &Kind{"file-corrupt", Lossy,
		"a capture file is corrupt, and was read up to the damage",
		"copy the file again in binary mode, or repair it with pcapfix"}
	FileSkipped = &Kind{"file-skipped", Lossy,
		"a file in a folder or an archive is not a readable capture, and was skipped",
		"if it should have been read, name it by itself to see why it can't be"}
	FileHole = &Kind{"file-hole", Lossy,
		"time is missing between capture files",
		"pass every file of the ring buffer; give separate captures a run each"}
	PacketsDropped = &Kind{"packets-dropped", Lossy,
		"packets were dropped while capturing",
		"capture to a file with a larger buffer (dumpcap -B 256), and filter out the media"}
	EmbeddedSecrets = &Kind{"embedded-secrets", Lossy,
		"a line of the TLS key log inside the capture could not be used",
		"pass the original key log with --keys"}
)

// Anomalies of links, tunnels and transports.
var (
	InterfaceDown = &Kind{"interface-down", Lossy,
		"the interface went down or away, and nothing was captured until it came back",
		"bring it up again under the same name; capturing resumes by itself"}
	UnknownLinkType = &Kind{"unknown-link-type", Lossy,
		"packets of an unsupported link type were skipped",
		"capture on an Ethernet or IP interface, or convert with Wireshark's File > Export PDUs to File; " +
			"for a gNB or eNB, use its N3 or S1-U capture"}
	WLANEncrypted = &Kind{"wlan-encrypted", Lossy,
		"encrypted 802.11 frames were skipped",
		"capture on the access point's wired side, or decrypt the file with airdecap-ng first"}
	WrapperGuessed = &Kind{"wrapper-guessed", Tolerated,
		"IP packets were found behind an unknown header, or under a wrong link type, and were read",
		"this is a guess from a version, length and checksum that hold; it is counted once for each flow or interface"}
	SIPInUnknownWrapper = &Kind{"sip-in-unknown-wrapper", Lossy,
		"SIP in clear was skipped, because the header before it is unknown",
		"capture outside that wrapper, or cut it off with editcap -C, or convert with Wireshark's File > Export PDUs to File"}
	UnknownProtocol = &Kind{"unknown-protocol", Lossy,
		"packets with SIP inside an unsupported protocol were skipped",
		"capture outside that encapsulation, or convert with Wireshark's File > Export PDUs to File"}
	PacketMalformed = &Kind{"packet-malformed", Lossy,
		"a packet with an impossible header was skipped",
		"open the frame in Wireshark; if there are many, check the tap and the file's link type"}
	PacketSnapped = &Kind{"packet-snapped", Lossy,
		"the snap length cut packets too short to be read",
		"capture whole packets: tcpdump -s 0, and no truncation on the mirror port"}
	TunnelDepth = &Kind{"tunnel-depth", Lossy,
		"a packet inside more than the limit of 8 nested tunnels was skipped",
		"look for a routing or mirroring loop, or strip outer headers with editcap -C"}
	FragmentsMissing = &Kind{"fragments-missing", Lossy,
		"a fragmented IP datagram stayed incomplete",
		"the network or the capture lost a fragment; check the drop counts of the tap"}
	FragmentsFiltered = &Kind{"fragments-filtered", Lossy,
		"only the first fragments of IP datagrams were captured: a port filter probably dropped the rest",
		"later fragments have no port, so filter by host, or add: or (ip[6:2] & 0x1fff != 0) or (ip6[6] == 44)"}
	SCTPIncomplete = &Kind{"sctp-incomplete", Lossy,
		"SCTP data is missing from an association that carries signalling",
		"check the drop counts of the tap, and capture every path of a multi-homed association"}
	SCTPInterleaved = &Kind{"sctp-interleaved", Lossy,
		"SCTP I-DATA chunks (RFC 8260) are not supported",
		"turn off message interleaving on one endpoint, or export the SIP PDUs with Wireshark"}
	WebSocketUnreadable = &Kind{"websocket-unreadable", Lossy,
		"WebSocket messages were lost or could not be read",
		"capture whole packets from before the connection opens, and check the drop counts of the tap"}
	HEPUnreadable = &Kind{"hep-unreadable", Lossy,
		"HEP packets were lost or could not be read",
		"set the capture agent to plain HEP, and capture its packets whole"}
	MessageLimit = &Kind{"transport-message-limit", Lossy,
		"a WebSocket or SCTP message over the limit of 1 MiB was skipped",
		"no location message is this large; open the frame in Wireshark to see what it is"}
	ReassemblyLimit = &Kind{"reassembly-limit", Lossy,
		"locsniff reached its own memory limit, and dropped the state that was idle longest",
		"the capture is not at fault: raise --memory, or filter it down to the signalling hosts; look for a scan or a flood"}
)

// Anomalies of TLS and IPsec. TLS is counted in connections, and ESP in packets.
var (
	TLSNoKey = &Kind{"tls-no-key", Lossy,
		"a TLS connection could not be decrypted: no key",
		"have the client or server write a key log (SSLKEYLOGFILE) while you capture, and pass it with --keys"}
	TLSWrongKey = &Kind{"tls-wrong-key", Lossy,
		"TLS records could not be decrypted: wrong key, or damaged records",
		"check that the key log is the one that the endpoint wrote for this capture, and is unedited"}
	TLSNoHandshake = &Kind{"tls-no-handshake", Lossy,
		"a TLS connection could not be decrypted: its handshake was not captured",
		"start capturing before the client connects, or make it reconnect, and pass its key log with --keys"}
	TLSUnsupported = &Kind{"tls-unsupported", Lossy,
		"a TLS connection could not be decrypted: unsupported cipher suite or version",
		"use TLS 1.2 or 1.3 with AES-GCM, ChaCha20 or AES-CBC, or decrypt in Wireshark and use File > Export PDUs to File"}
	ESPNoKey = &Kind{"esp-no-key", Lossy,
		"IPsec ESP packets could not be decrypted: no key",
		"capture on the P-CSCF from before the handset registers, with the S-CSCF's 401; " +
			"or pass the output of \"ip xfrm state\" there, or Wireshark's esp_sa file, with --keys"}
	ESPWrongKey = &Kind{"esp-wrong-key", Lossy,
		"IPsec ESP packets could not be decrypted: wrong key or algorithm",
		"check this SPI's key; IMS keys change with each authentication"}
)
