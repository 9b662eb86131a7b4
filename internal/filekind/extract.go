package filekind

// The marks that "locsniff extract" leaves in a pcapng file, so that the extract is judged as its capture was.
const (
	// TapDescription and a number describe an interface whose packets are those of one tap, with its own clock.
	TapDescription = "locsniff tap "
	// LeftOutComment is on the first packet after messages that were outside the span, in an extract that has no manifest.
	LeftOutComment = "locsniff: messages of this user before this one were left out of the extract"
)
