package sipparse

import (
	"bytes"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// isSigComp tests the five set bits that begin every SigComp message (RFC 3320 7).
func isSigComp(data []byte) bool { return len(data) > 2 && data[0] >= 0xf8 }

// sigCompWatch names SigComp without crying wolf: one random payload in 32 has its prefix.
type sigCompWatch struct {
	announced bool
	// doubtful counts payloads on other ports. They are named only if the capture has no SIP at all.
	doubtful int
	first    capture.Frame
}

// learn notices a client that offers SigComp as it registers (RFC 3486).
func (w *sigCompWatch) learn(message []byte) {
	if bytes.HasPrefix(message, []byte("REGISTER")) && bytes.Contains(message, []byte("comp=sigcomp")) {
		w.announced = true
	}
}

func (w *sigCompWatch) saw(p *capture.Payload, log *anomaly.Log) {
	if w.announced || isSigCompPort(p.Flow.Src.Port()) || isSigCompPort(p.Flow.Dst.Port()) {
		log.Add(anomaly.Place(p.Frame), anomaly.Note{Kind: anomaly.SigComp})
		return
	}
	if min(p.Flow.Src.Port(), p.Flow.Dst.Port()) < 1024 { // DNS, QUIC and other services
		return
	}
	w.doubtful++
	if w.doubtful == 1 {
		w.first = p.Frame
	}
}

func (w *sigCompWatch) report(log *anomaly.Log) {
	if w.doubtful > 0 {
		note := anomaly.Note{Kind: anomaly.SigComp, Detail: "judged by the first byte alone"}
		log.AddCount(anomaly.Place(w.first), note, w.doubtful)
	}
}

// isSigCompPort knows SIP's ports, and the two on which Wireshark expects SigComp.
func isSigCompPort(port uint16) bool {
	return 5060 <= port && port <= 5064 || port == 5555 || port == 6666
}
