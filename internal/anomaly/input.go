package anomaly

// Anomalies of a capture's time stamps.
var (
	StrayTime = &Kind{"stray-time-stamp", Tolerated,
		"a packet's time stamp is far from those of its neighbours, and was replaced by theirs",
		"the capturing host or card misstamped it; Wireshark still shows the stamp that is in the file"}
	TimeOrderRestored = &Kind{"time-order-restored", Tolerated,
		"packets are out of time order in their file, and were put in order",
		"frame numbers are still those of the file; mergecap without -a joins files in order"}
	TimeOrder = &Kind{"time-order", Lossy,
		"time goes back between packets that could not be put in order, which counts as loss",
		"if files were joined, pass them separately or sort them with reordercap; if the clock was stepped, let it settle before capturing"}
	TimeJump = &Kind{"time-jump", Lossy,
		"time jumps ahead by over 12 hours between two packets, which counts as loss",
		"the capturing host's clock was set, or separate captures were joined; split the file there with editcap"}
)

// Anomalies of archives, text traces and embedded secrets.
var (
	ArchiveLimit = &Kind{"archive-limit", Lossy,
		"an archive is over a limit, and part of it was skipped",
		"if you trust the archive, unpack it and pass the folder"}
	TraceZone = &Kind{"trace-zone", Tolerated,
		"a text trace gives its times with no zone",
		"if the host that wrote it kept another zone, name that with --tz"}
	TraceDate = &Kind{"trace-date", Lossy,
		"a text log doesn't give its date in full, so the date is a guess",
		"if it is wrong, put a line such as \"2026-05-28 20:00:00\" at the top; adb logcat gives the year with -v year"}
	TraceNoPeer = &Kind{"trace-no-peer", Tolerated,
		"no line of a text log says where a message came from or went, so only its SIP headers tell",
		"keep the lines between the messages when you cut or filter a log"}
	TraceCut = &Kind{"trace-cut", Lossy,
		"the logger cut a message short, so its body was skipped",
		"logcat and syslog cut long entries; use the client's own log file, or capture with tcpdump"}
	TraceRecounted = &Kind{"trace-recounted", Tolerated,
		"a text body in a trace is whole, but not of the length that it states, and was read as it is",
		"the logger or an editor changed its line ends or its text; only a capture has the bytes as they were sent"}
	TraceBinaryBody = &Kind{"trace-binary-body", Lossy,
		"a binary body didn't survive in a text trace, and was skipped",
		"text ends at a body's first zero byte; have the tool write pcap (sngrep -O, sipdump's mode 4), or capture with tcpdump"}
	TraceNoTime = &Kind{"trace-no-time", Lossy,
		"a message in a text trace has no readable time, and was given that of the one before it",
		"pass the trace as the tool wrote it"}
	SecretsLate = &Kind{"secrets-late", Lossy,
		"a pcapng secrets block came after the packets that it may open",
		"pass the capture as an uncompressed file and not through a pipe, or pass the key log with --keys"}
)

// ExtractGap is where "locsniff extract" left out the user's messages from before its span.
var ExtractGap = &Kind{"extract-gap", Tolerated,
	"the capture is an extract that leaves out messages, which counts as loss",
	"audit the capture that the extract was made from"}
