package secrets

import (
	"crypto/hmac"
	"crypto/sha256"
	"net/netip"
	"slices"
	"time"

	"locsniff/internal/aging"
)

// AKA is what one IMS authentication agrees between a handset and its P-CSCF (TS 33.203 7).
type AKA struct {
	Handset netip.Addr
	CK, IK  [16]byte
	// Ciphers are those that the handset may have chosen. Its packets will show which.
	Ciphers []Cipher
	// Each association has the SPI that its receiver announced. Where the capture lacks the announcement, any SPI may be meant.
	HandsetSPIs, ServerSPIs []uint32
}

const (
	// keptAKAs is how many authentications of one handset are kept. Those before the newest are in use for a moment longer.
	keptAKAs = 3
	// akaIdle is how long they are kept once the handset is silent.
	akaIdle = 24 * time.Hour
)

// AddAKA adds the four associations of an authentication, or updates one with the same keys.
// It and SARevision are no methods, because Set is part of the capture package's API.
func AddAKA(s *Set, aka AKA, now time.Time) {
	if s.akas == nil {
		s.akas = &aging.Map[netip.Addr, []AKA]{Span: akaIdle}
	}
	if !s.keepsIdle {
		s.akas.Advance(now)
	}
	kept, _ := s.akas.Get(aka.Handset)
	kept = slices.DeleteFunc(slices.Clone(kept), func(old AKA) bool { return old.CK == aka.CK })
	s.akas.Put(aka.Handset, slices.Concat([]AKA{aka}, kept[:min(len(kept), keptAKAs-1)]))
	s.saRevision++
}

// KeepIdle sets whether the keys of silent handsets are kept, as they must be while old registrations are read without the traffic between.
func KeepIdle(s *Set, keep bool) { s.keepsIdle = keep }

// agreedSAs returns the associations from IMS AKA that match a packet, the newest first.
func (s *Set) agreedSAs(src, dst netip.Addr, spi uint32) (found []SA) {
	if s.akas == nil {
		return nil
	}
	for _, handset := range [...]netip.Addr{src, dst} {
		akas, _ := s.akas.Use(handset)
		for _, aka := range akas {
			if handset == src && mayInclude(aka.ServerSPIs, spi) || handset == dst && mayInclude(aka.HandsetSPIs, spi) {
				found = aka.appendSAs(found)
			}
		}
	}
	return found
}

func mayInclude(spis []uint32, spi uint32) bool { return len(spis) == 0 || slices.Contains(spis, spi) }

// appendSAs expands CK as TS 33.203 annex I says.
func (a AKA) appendSAs(sas []SA) []SA {
	const hmacICVLen, gcmICVLen = 12, 16
	for _, cipher := range a.Ciphers {
		switch cipher {
		case AESCBC:
			sas = append(sas, SA{Cipher: cipher, Key: a.CK[:], ICVLen: hmacICVLen})
		case TripleDES:
			sas = append(sas, SA{Cipher: cipher, Key: slices.Concat(a.CK[:], a.CK[:8]), ICVLen: hmacICVLen})
		case AESGCM:
			sas = append(sas, SA{Cipher: cipher, Key: slices.Concat(a.CK[:], a.gcmSalt()), ICVLen: gcmICVLen})
		case AESGCMUniqueSalts:
			// The direction and the sender's role change the salt's last two bits. The packets show which of the four is right.
			for bits := range byte(4) {
				key := slices.Concat(a.CK[:], a.gcmSalt())
				key[len(key)-1] ^= bits
				sas = append(sas, SA{Cipher: AESGCM, Key: key, ICVLen: gcmICVLen})
			}
		}
	}
	return sas
}

// gcmSalt is the end of the KDF of TS 33.220 B.2, whose input is FC, a parameter and its length.
func (a AKA) gcmSalt() []byte {
	kdf := hmac.New(sha256.New, slices.Concat(a.CK[:], a.IK[:]))
	kdf.Write([]byte("\x59AES_GCM_SALT\x00\x0c"))
	return kdf.Sum(nil)[sha256.Size-4:]
}
