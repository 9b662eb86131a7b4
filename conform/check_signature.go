package conform

import (
	"slices"

	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/keys"
)

func signature() *Check {
	return &Check{
		Name: "signature", Clause: "TS 36.579-1 5.5.13.1",
		Rule:      "A signature that is there verifies",
		Exercise:  "Turn on the integrity protection of XML bodies",
		onMessage: checkSignature,
	}
}

func checkSignature(in *inspection) {
	// A key that doesn't decrypt the message either is more likely wrong in the store.
	isKeyWrong := slices.ContainsFunc(in.m.KeyUses, func(r keys.Result) bool { return r.Outcome == keys.BadKey })
	switch result := in.m.Signature; {
	case result == dissect.SignatureVerified:
		in.test()
	case result == dissect.SignatureNoKey, result == dissect.SignatureFailed && isKeyWrong:
		in.lock()
	case result == dissect.SignatureFailed:
		i := slices.IndexFunc(in.m.Notes, func(n dissect.Note) bool { return n.Kind == anomaly.SignatureFailed })
		in.fail(fault{path: "Signature check", expected: "a signature that verifies", found: "that " + in.m.Notes[i].Detail})
	}
}
