package anomaly

const showHint = "open the frame with \"locsniff show\""

// The anomalies of MC bodies and their keys.
var (
	BodyEmpty = &Kind{"body-empty", Lossy,
		"an MC body is announced but empty",
		"the sender is at fault; " + showHint}
	XMLCut = &Kind{"xml-cut", Lossy,
		"an XML body is cut short, so none of it was used",
		"its Content-Length is too small, or its end was lost; " + showHint}
	XMLIllFormed = &Kind{"xml-ill-formed", Lossy,
		"an XML body is ill-formed, so none of it was used",
		"the sender is at fault, or the capture is corrupt; " + showHint}
	XMLTooDeep = &Kind{"xml-too-deep", Lossy,
		"XML nesting is over the limit of 64 levels",
		"no known client sends this; the body was skipped"}
	XMLDTD = &Kind{"xml-dtd", Lossy,
		"an XML body has a DTD, which is not allowed",
		"a DTD can change any value or read other files, so the body was skipped"}
	XMLUnexpected = &Kind{"xml-unexpected", Lossy,
		"a location body has no Configuration, Request or Report that can be used",
		showHint + " to see what it has"}
	TooManyItems = &Kind{"body-too-many", Lossy,
		"a message is over the limit of 4,096 locations, configurations and requests",
		"no known client sends this; the first 4,096 were used"}
	ValueInvalid = &Kind{"value-invalid", Lossy,
		"a value is out of range or not in its format, and was left empty",
		"the rest of the body was used; " + showHint + " to see the value"}
	MCDataIllFormed = &Kind{"mcdata-ill-formed", Lossy,
		"an MCData message is cut short or ill-formed, so none of it was used",
		showHint + " to see how far it could be read"}
	MCDataUnsupported = &Kind{"mcdata-unsupported", Lossy,
		"an MCData message has a part whose coding is not known",
		showHint + " to see its bytes"}
	MCDataIncomplete = &Kind{"mcdata-incomplete", Lossy,
		"a protected MCData payload lacks a piece or is ill-formed, so none of it was used",
		"the messages with its other pieces are not within 32 s of it in the capture; " + showHint}
	MCDataPiece = &Kind{"mcdata-piece", Tolerated,
		"a message holds only a piece of a protected MCData payload",
		"\"locsniff timeline\" joins the pieces, and gives the row at the frame that completes them"}
	FloorIllFormed = &Kind{"floor-ill-formed", Lossy,
		"a floor-control message is cut short or ill-formed",
		"the sender is at fault; " + showHint}
	FloorEncrypted = &Kind{"floor-encrypted", Lossy,
		"floor control is encrypted with SRTCP, and could not be decrypted",
		"its talker locations need the CSK and the RAND of its upload: capture the log-on, and give the server's KMS key set with --keys"}
	FloorNoRAND = &Kind{"floor-rand-missing", Lossy,
		"the key of encrypted floor control is at hand, but not the RAND of its upload",
		"include the log-on in the capture, or add a column named rand to the key store, as \"locsniff keys export\" writes it"}
	SignatureFailed = &Kind{"signature-failed", Lossy,
		"an XML signature is wrong, so a server would drop the message; its row is kept",
		"something on the way changed a body, or the key in the store is not the signer's; " + showHint}
	SignatureUnchecked = &Kind{"signature-unchecked", Tolerated,
		"an XML signature could not be checked",
		"its row has the signature no-key; \"locsniff keys needed CAPTURE\" lists the keys that are missing"}
	SubjectUnknown = &Kind{"subject-unknown", Lossy,
		"the capture doesn't show whose location this is",
		"include the INVITE that set up the session, and the keys for the identities in it"}
	KeyMissing = &Kind{"key-missing", Lossy,
		"a key is missing, so messages could not be decrypted",
		"add the key to a file given with --keys; \"locsniff keys needed CAPTURE\" prints the rows to fill in"}
	KeyWrong = &Kind{"key-wrong", Lossy,
		"a key in the store doesn't open the messages that name it",
		"check the key, and that its user is the MC service ID; \"locsniff keys list CAPTURE\" shows what worked"}
	MIKEYIllFormed = &Kind{"key-message-ill-formed", Lossy,
		"a MIKEY message can't be read, so its key can't be recovered",
		showHint + ", or add the key itself to the key store"}
	KeyLimit = &Kind{"key-memory-limit", Lossy,
		"locsniff reached its own memory limit for key uploads, and dropped those idle longest",
		"give it more with --memory; until those users log on again, their rows have no key"}
	KeyDirect = &Kind{"key-not-derived", Tolerated,
		"XML was encrypted with the CSK or SPK itself",
		"TS 33.180 F.1.4 derives a key from it; both were tried"}
	Dialect = &Kind{"dialect", Tolerated,
		"a body departs from the schema, and was read all the same",
		"a strict server may refuse it; docs/anomalies.md lists the dialects"}
)

// OffNetworkUnread is a message between two handsets that is no short data.
var OffNetworkUnread = &Kind{"off-network-unread", Lossy,
	"an off-network message of MCPTT or MCVideo was not read, so a location in it has no row",
	"the capture is sound; on UDP port 8809 locsniff reads only MCData's short data"}
