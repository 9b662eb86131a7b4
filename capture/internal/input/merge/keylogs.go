package merge

import (
	"crypto/sha256"

	"locsniff/capture/internal/input"
	"locsniff/internal/anomaly"
)

// keyLogs passes on the TLS key logs of pcapng secrets blocks, before any packet where they were found in advance.
type keyLogs struct {
	sink      input.Sink
	anomalies *anomaly.Log
	given     map[[sha256.Size]byte]bool
}

// early passes on a key log that was found before its file's turn.
func (k *keyLogs) early(path string, text []byte) {
	sum := sha256.Sum256(text)
	if !k.given[sum] {
		k.given[sum] = true
		k.sink.KeyLog(anomaly.Place{File: path}, text)
	}
}

// inTurn passes on a key log that was met among the packets, and says so if it may have come too late.
func (k *keyLogs) inTurn(at anomaly.Place, text []byte, pipe bool) {
	if k.given[sha256.Sum256(text)] {
		return
	}
	if at.Number > 0 && k.anomalies.Count(anomaly.TLSNoKey) > 0 {
		why := "the file is too large to be searched for it in advance"
		if pipe {
			why = "a pipe can't be read ahead, or twice"
		}
		k.anomalies.Add(at, anomaly.Note{Kind: anomaly.SecretsLate, Detail: why})
	}
	k.sink.KeyLog(at, text)
}
