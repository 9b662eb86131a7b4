package conform

import (
	"locsniff/conform/internal/schema"
	"locsniff/dissect"
)

const exerciseEncryption = "Turn on the encryption of XML elements"

func encryptionForm() *Check {
	return &Check{
		Name: "encryption-form", Clause: "TS 24.379 F.3.3; TS 36.579-1 5.5.3.4.1-1A",
		Rule:     `type="Encrypted" goes with EncryptedData and nothing else does. The algorithm, if named, is AES-128-GCM`,
		Exercise: exerciseEncryption,
		onBody: func(in *inspection, b *body) {
			if b.encrypted && b.Root.Exists() {
				checkEncryptionForm(in, b, b.Root)
			}
		},
	}
}

const aes128GCM = "http://www.w3.org/2009/xmlenc11#aes128-gcm"

func checkEncryptionForm(in *inspection, b *body, n dissect.Element) {
	data := n.Child("EncryptedData")
	marking, spelled := n.Attribute("type")
	isMarked := string(spelled) == "type" && string(marking) == "Encrypted"
	switch {
	case data.Exists():
		in.test()
		if !isMarked {
			in.failAt(b, n, `type="Encrypted" with EncryptedData`, describeMarking(spelled, marking))
		}
		checkEncryptedData(in, b, n, data)
		return
	case isMarked:
		in.failAt(b, n, `EncryptedData with type="Encrypted"`, "none")
	}
	for child := n.First(); child.Exists(); child = child.Next() {
		checkEncryptionForm(in, b, child)
	}
}

func describeMarking(name, value []byte) string {
	if name == nil {
		return "no type"
	}
	return schema.Shorten(name) + "=" + schema.Quote(value)
}

func checkEncryptedData(in *inspection, b *body, n, data dissect.Element) {
	if namespace := data.Namespace(); string(namespace) != schema.EncryptionNamespace {
		in.failAt(b, n, "EncryptedData in the namespace "+schema.EncryptionNamespace, schema.Quote(namespace))
	}
	if algorithm, _ := data.Child("EncryptionMethod").Attribute("Algorithm"); algorithm != nil && string(algorithm) != aes128GCM {
		in.failAt(b, n, "the algorithm "+aes128GCM, schema.Quote(algorithm))
	}
	if !data.Child("CipherData").Child("CipherValue").Exists() {
		in.failAt(b, n, "a CipherValue in CipherData", "none")
	}
	if n.First() != data || data.Next().Exists() {
		in.failAt(b, n, "EncryptedData alone", "other elements beside it")
	}
}

func encryptionComplete() *Check {
	return &Check{
		Name: "encryption-complete", Clause: "TS 36.579-1 5.5.3.4.1, 5.5.3.4.4",
		Rule:     "Where one value of a report is encrypted, all its cells, MBMS values and coordinates are",
		Exercise: exerciseEncryption + ", and have it send a report",
		onBody:   checkEncryptionComplete,
	}
}

func checkEncryptionComplete(in *inspection, b *body) {
	if !b.IsLocation || !b.encrypted {
		return
	}
	for n := b.Root.First(); n.Exists(); n = n.Next() {
		if location := n.Child("CurrentLocation"); hasEncrypted(location) {
			in.test()
			failClearValues(in, b, location)
		}
	}
}

func hasEncrypted(n dissect.Element) bool {
	for child := n.First(); child.Exists(); child = child.Next() {
		if string(child.Name()) == "EncryptedData" || hasEncrypted(child) {
			return true
		}
	}
	return false
}

func failClearValues(in *inspection, b *body, parent dissect.Element) {
	for n := parent.First(); n.Exists(); n = n.Next() {
		switch string(n.Name()) {
		case "CurrentCoordinate", "anyExt":
			failClearValues(in, b, n)
		case "CurrentServingEcgi", "NeighbouringEcgi", "CurrentServingNcgi", "CL_NeighbouringNcgi",
			"MbmsSaId", "MbsfnArea", "CL_5GMbsfsaArea", "longitude", "latitude":
			if !n.Child("EncryptedData").Exists() && (n.First().Exists() || len(n.Text()) > 0) {
				in.failAt(b, n, "it to be encrypted, as other values of the report are", "it in clear")
			}
		}
	}
}
