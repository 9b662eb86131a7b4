package dissect

import (
	"locsniff/dissect/internal/floor"
	"locsniff/keys"
)

// protectedFloor reports whether a datagram may be floor control under SRTCP. Voice has SRTCP
// too, but under the keys of a call, and with no APP packet first.
func protectedFloor(datagram []byte) (floor.Protected, bool) {
	p, ok := floor.ParseProtected(datagram)
	if !ok || !p.HasMKI {
		return p, ok && p.IsApp
	}
	switch keys.ID(p.MKI).Type() {
	case keys.CSK, keys.SPK, keys.MKFC, keys.MuSiK:
		return p, true
	}
	return p, false
}

// openFloor returns the RTCP packets under SRTCP (TS 24.380 13), or nil.
func (d *decrypter) openFloor(datagram []byte, p floor.Protected) []byte {
	plain, result := d.opener.OpenSRTCP(d.sealed[:0], datagram, p.HasMKI)
	d.sealed, d.last = plain, result
	opened := result.Outcome == keys.Opened
	// Other traffic can have a weaker likeness by chance, and must not be said to lack a key.
	if opened || p.IsApp && p.HasMKI || result.Key != nil {
		d.record(result)
	} else {
		d.m.provisional = true
	}
	if !opened {
		return nil
	}
	return plain
}
