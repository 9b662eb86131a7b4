package dissect

// Service is one of the three Mission Critical services.
type Service uint8

// The services. Zero means that a message belongs to none in particular.
const (
	MCPTT Service = iota + 1
	MCData
	MCVideo
)

// String returns "mcptt", "mcdata" or "mcvideo", and "" for zero.
func (s Service) String() string { return [...]string{"", "mcptt", "mcdata", "mcvideo"}[s] }

// Identity is a SIP identity or an MC service ID: a URI with no display name or parameters, and its host in lower case.
type Identity string

// CallKind tells a group call from a private one.
type CallKind uint8

// The kinds of call.
const (
	UnknownCall CallKind = iota
	GroupCall
	PrivateCall
)
