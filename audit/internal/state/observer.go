package state

import "locsniff/internal/instant"

// Observer is told what happens to one service of one handset. The rules are one.
type Observer interface {
	// Configured takes a configuration as it is sent. It is valid only during the call.
	Configured(*Configuration)
	// ConfigurationRefused takes a refusal or a challenge.
	ConfigurationRefused(*Refusal)
	// Reported takes a report before it becomes the service's last one. It is valid only during the call.
	Reported(*Report)
	// ReportFailed takes a report that was refused, challenged or not answered.
	ReportFailed(*FailedReport)
	// RequestOverdue takes a Request whose time is up.
	RequestOverdue(*Request)
	// Silent takes a silence that is too long: when it ends or, from a live source, while it lasts.
	Silent(*Silence)
	// Unconfigured takes a handset that has been on duty for ConfigureWithin with no configuration and no report.
	Unconfigured(*Wait)
	// Unreachable takes a handset with no periodic trigger as it goes out of reach.
	Unreachable(*OutOfReach)
	// Alerted takes an emergency alert, before the report in it.
	Alerted(*Alert)
	// QueryRefused and QueryOverdue take a console's query for the user that was refused, or whose time is up.
	QueryRefused(*Query)
	QueryOverdue(*Query)
	// Delivered takes a location of the user as it is sent to a console, and DeliveryFailed one that was not taken.
	Delivered(*Delivery)
	DeliveryFailed(*Delivery)
	// PushesStopped takes the last of the reports that show it, as that is sent.
	PushesStopped(*Stop)
	// Closed says that no further report is expected, as after a log-off.
	Closed(Moment)
	// TookOver says that the user has come from another handset, which had that observer.
	TookOver(Observer)
}

// Witness is told what several handsets may share. The search for outages is one.
type Witness interface {
	// TimeReached is called whenever the clock moves.
	TimeReached(instant.Time)
	// ReportLate takes a silence as it begins, and returns who wants to know of its end.
	ReportLate(*Silence) Follower
	// CaptureSilent takes a blackout once it is confirmed.
	CaptureSilent(*Blackout)
}

// Follower is told when a silence ends.
type Follower interface{ SilenceEnded() }
