package dissect

// Route is what the headers say of the device at the far end of a message, and of the way that it came.
type Route struct{}
