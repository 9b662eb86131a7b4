package anomaly

// Anomalies of the monitor's own files.
var (
	DiskFull = &Kind{"disk-full", Lossy,
		"the disk is full, so rows wait in memory until there is room",
		"free some space, or set a shorter --keep; writing resumes by itself"}
	WriteFailed = &Kind{"write-failed", Lossy,
		"a file could not be written, so rows wait in memory until it can",
		"check the folder of --dir and its permissions; writing resumes by itself"}
	PacketsLost = &Kind{"packets-not-kept", Lossy,
		"packets were not kept because they could not be written",
		"give the folder of --dir more room, or --packets a smaller size"}
	MonitorStopped = &Kind{"monitor-stopped", Lossy,
		"the monitor was not running for a while, which counts as unobserved",
		"the system's log says why it stopped"}
	MonitorGap = &Kind{"monitor-gap", Lossy,
		"the monitor lacked packets for a while, which counts as loss",
		"the monitor's rows of anomalies from that time say why"}
	RowsLost = &Kind{"rows-lost", Lossy,
		"rows were lost because they could not be written",
		"give the folder of --dir more room, and alert on locsniff_writing_blocked"}
)
