package capture

import (
	"locsniff/internal/anomaly"
	"locsniff/internal/secrets"
)

// Secrets holds the keys that open TLS and ESP. The zero value is ready, and prints as counts only.
// Its methods AddKeyLog, AddESPSA and AddXfrmState take the text of an NSS key log, of Wireshark's esp_sa
// file and of "ip xfrm state", and return warnings for single lines and an error if none could be used.
type Secrets = secrets.Set

// TLSSecrets is what Secrets knows of one TLS session, as its method Session returns it.
type TLSSecrets = secrets.TLS

// SecurityAssociation is the Cipher, Key and ICVLen for ESP packets, as the method SAs of Secrets returns it.
type SecurityAssociation = secrets.SA

// ESPCipher is the encryption algorithm of a SecurityAssociation.
type ESPCipher = secrets.Cipher

// AnomalyLog counts whatever was skipped, repaired or unreadable. The zero value is ready, and a nil log discards.
// Its method Entries lists what it holds, and its field OnFirst is called as each entry begins.
type AnomalyLog = anomaly.Log

// Anomaly is an entry of an AnomalyLog: the AnomalyNote of its first occurrence, that occurrence's
// AnomalyPlace in the field First, and a Count.
type Anomaly = anomaly.Entry

// AnomalyNote is one occurrence: its Kind, a Subject that keeps apart those that need separate action, and a Detail.
type AnomalyNote = anomaly.Note

// AnomalyKind is one sort of anomaly: a Name that never changes, an Impact, a Summary and a Hint.
type AnomalyKind = anomaly.Kind

// AnomalyPlace is a File and the Number of a frame in it. It converts to and from a Frame.
type AnomalyPlace = anomaly.Place

// AnomalyImpact says what an anomaly may have done to the output.
type AnomalyImpact = anomaly.Impact

// The impacts.
const (
	Tolerated = anomaly.Tolerated // the input departs from a standard, but was read in full
	Lossy     = anomaly.Lossy     // it may have cost messages or values
)
