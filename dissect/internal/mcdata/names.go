package mcdata

import "fmt"

var typeNames = map[Type]string{
	0x01: "SDS SIGNALLING PAYLOAD", 0x02: "FD SIGNALLING PAYLOAD", 0x03: "DATA PAYLOAD",
	0x05: "SDS NOTIFICATION", 0x06: "FD NOTIFICATION", 0x07: "SDS OFF-NETWORK MESSAGE",
	0x08: "SDS OFF-NETWORK NOTIFICATION", 0x09: "FD NETWORK NOTIFICATION", 0x0a: "COMMUNICATION RELEASE",
	0x0b: "DEFERRED LIST ACCESS REQUEST", 0x0c: "DEFERRED LIST ACCESS RESPONSE", 0x0d: "FD HTTP TERMINATION",
	0x11: "GROUP EMERGENCY ALERT", 0x12: "GROUP EMERGENCY ALERT ACK",
	0x13: "GROUP EMERGENCY ALERT CANCEL", 0x14: "GROUP EMERGENCY ALERT CANCEL ACK",
}

var tagNames = map[Tag]string{
	DateAndTime: "Date and time", ConversationID: "Conversation ID", MessageID: "Message ID",
	PayloadCount: "Number of payloads", Subtype: "Notification or termination type",
	InReplyTo: "InReplyTo message ID", ApplicationID: "Application ID", SenderID: "Sender MCData user ID",
	0x52: "Deferred FD signalling payload", 0x53: "Application metadata container", SignedContent: "Signed payload",
	Payload: "Payload", 0x79: "Metadata", SecurePayload: "Security parameters and Payload",
	GroupID: "MCData group ID", RecipientID: "Recipient MCData user ID", 0x7d: "Extended application ID",
	0x7e: "User location", 0x7f: "Organization name", 0x80: "SDS disposition request type",
	0x90: "FD disposition request type", 0xa0: "Mandatory download", 0xb0: "Data query type",
	0xc0: "Extension response type", 0xd0: "Release response type",
}

var contentNames = map[Content]string{
	Text: "TEXT", 2: "BINARY", Hyperlinks: "HYPERLINKS", FileURL: "FILEURL", Location: "LOCATION",
	6: "ENHANCED STATUS", 7: "INTERWORKING", LocationAltitude: "LOCATION ALTITUDE",
	LocationTimestamp: "LOCATION TIMESTAMP", 10: "CODED TEXT",
}

// Known reports whether the specification assigns the type.
func (t Type) Known() bool { return typeNames[t.Base()] != "" }

func (t Type) String() string {
	name := typeNames[t.Base()]
	if name == "" {
		name = "unknown message"
	}
	if t&Protected != 0 {
		name += ", protected"
	}
	if t&Signed != 0 {
		name += ", signed"
	}
	return name
}

func (t Tag) String() string {
	if name := tagNames[t]; name != "" {
		return name
	}
	return fmt.Sprintf("IE %#02x", uint16(t))
}

// Known reports whether the specification assigns the content type.
func (c Content) Known() bool { return contentNames[c] != "" }

func (c Content) String() string {
	if name := contentNames[c]; name != "" {
		return name
	}
	return "reserved"
}
