package anomaly

// The anomalies of following handsets through time.
var (
	ClockOffset = &Kind{"clock-offset", Lossy,
		"two taps' clocks differ, so the later one's times were corrected by the offset",
		"synchronise the taps with NTP; until then, times follow the tap whose clock is behind"}
	TapClock = &Kind{"tap-clock", Lossy,
		"the handsets' timestamps agree that the tap's clock is off, or has stepped",
		"synchronise the tap with NTP before capturing; no handset is blamed for the difference"}
	StampedAtExport = &Kind{"stamped-at-export", Lossy,
		"the packets' time stamps are those of an export or a replay, and not of the traffic, so no timing is judged",
		"measured_at has the true times; export the capture again with its original time stamps"}
	CaptureSilent = &Kind{"capture-silent", Lossy,
		"the capture has no packet at all for a span in which several users should have reported",
		"either the tap was down or everything was; check the tap's own log, and the server's for that span"}
	DropsUnplaced = &Kind{"drops-unplaced", Lossy,
		"the capture counted drops without saying when, so some findings may be the capture's",
		"capture again with a larger buffer (dumpcap -B 256), and see whether the same findings come back"}
	UserLimit = &Kind{"user-limit", Lossy,
		"locsniff reached its own memory limit, and forgot the users who had been idle the longest",
		"raise --memory; a forgotten user's configuration and MC ID are unknown until they are sent again"}
)
