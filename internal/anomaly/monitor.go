package anomaly

// Anomalies of the monitor's own files.
var (
	DiskFull = &Kind{"disk-full", Lossy,
		"the disk is full, so rows wait in memory until there is room",
		"free some space, or set a shorter --keep; writing resumes by itself"}
	WriteFailed = &Kind{"write-failed", Lossy,
		"a file could not be written, so rows wait in memory until it can",
		"check the folder of --dir and its permissions; writing resumes by itself"}
	RowsLost = &Kind{"rows-lost", Lossy,
		"rows were lost because they could not be written",
		"give the folder of --dir more room, and alert on locsniff_writing_blocked"}
)
