package keys

import (
	"encoding/binary"
	"slices"

	"github.com/pion/srtp/v3"

	"locsniff/keys/internal/kdf"
)

const (
	rtcpHeaderSize = 8
	srtcpIndexSize = 4
	mkiSize        = 4
)

// floorSessions are the CS IDs of the CSK and the MuSiK, for MCPTT and for MCVideo (TS 33.180 E.1.3).
var floorSessions = [...]byte{6, 7, 8, 9}

// OpenSRTCP decrypts floor control under SRTCP with AES-GCM (TS 24.380 13, RFC 7714). If named
// is true, the packet ends with an MKI that is its key's ID. The RTCP packet is appended to
// dst; on failure dst's content is returned as it was.
func (o *Opener) OpenSRTCP(dst, packet []byte, named bool) ([]byte, Result) {
	c := ciphertext{use: forFloor, named: named}
	if named && len(packet) >= mkiSize {
		at := len(packet) - mkiSize
		packet, c.id = packet[:at], ID(binary.BigEndian.Uint32(packet[at:]))
	}
	if len(packet) >= rtcpHeaderSize+tagSize+srtcpIndexSize {
		// No identity is in clear, so the SSRC tells the senders apart.
		c.sealed, c.parties.Sender = packet, User(packet[4:rtcpHeaderSize])
	}
	plain, r := o.open(dst, &c)
	if r.Outcome == BadKey && o.searching && len(o.store.randsOf(r.Key.key)) == 0 {
		r.Outcome, r.NoRAND = NoKey, true
	}
	return plain, r
}

// randsOf returns the RANDs that may have gone with a key, newest first. A MIKEY
// message has its RAND in clear, so one that can't be opened serves a stored key too.
func (s *Store) randsOf(k *key) (rands []string) {
	pending := s.index.pending[k.ID]
	uploads := slices.Concat(s.index.byParty[k.user().Canonical()], pending[max(len(pending)-few, 0):])
	for _, u := range slices.Backward(append(uploads, s.index.latest[k.ID], k.upload)) {
		if u == nil || u.id != k.ID || u.key != nil && k.upload != nil && u.key != k {
			continue
		}
		for _, rand := range slices.Backward(u.rands) {
			if !slices.Contains(rands, rand) {
				rands = append(rands, rand)
			}
		}
	}
	if k.rand != "" {
		rands = append(rands, k.rand)
	}
	return rands
}

// A floorCipher is the unsealer of SRTCP: sealed is a whole packet without its MKI.
type floorCipher struct{ context *srtp.Context }

// newFloorCipher asks for no replay protection, since a capture holds one packet many times.
func newFloorCipher(keyAndSalt []byte) unsealer {
	context, err := srtp.CreateContext(keyAndSalt[:kdf.SRTPKeySize], keyAndSalt[kdf.SRTPKeySize:], srtp.ProtectionProfileAeadAes128Gcm)
	if err != nil {
		return nil
	}
	return floorCipher{context}
}

func (f floorCipher) Open(dst, _, sealed, _ []byte) ([]byte, error) {
	plain, err := f.context.DecryptRTCP(nil, sealed, nil)
	if err != nil {
		return nil, err
	}
	return append(dst, plain...), nil
}
