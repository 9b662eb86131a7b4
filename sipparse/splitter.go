package sipparse

import (
	"bytes"
	"fmt"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// Splitter finds the SIP and MSRP messages in payloads, on any port, by their content.
// It provides the methods of a capture.Handler that deal with payloads.
type Splitter struct {
	// Found receives each message, cut ones too, stamped with the packet that completed it.
	// An MSRP message comes whole: its first chunk's headers, then the content of all chunks.
	Found func(*capture.Payload)
	// Lost is told of bytes that had to be skipped.
	Lost      func(capture.Loss)
	Anomalies *capture.AnomalyLog

	found   int
	spares  []*pending
	chunks  chunkTable
	headers headerBlock
	sigComp sigCompWatch
	aka     akaWatch
	// download is the first SIP that was seen inside an HTTP response.
	download *anomaly.Entry
	out      capture.Payload
}

// Wants reports whether a datagram may be SIP, MSRP or SigComp.
func (s *Splitter) Wants(data []byte) bool {
	if len(data) < len(sipVersion) {
		return false
	}
	if data[0] >= 0x80 { // RTP, and so nearly every packet
		return isSigComp(data) || string(data[:len(byteOrderMark)]) == byteOrderMark
	}
	data = skipKeepAlives(data)
	return couldStart(data) || resemblesSIP(data)
}

const byteOrderMark = "\xef\xbb\xbf"

// resemblesSIP reports whether a datagram is text with SIP near its start. A tunnel's header is not text.
func resemblesSIP(data []byte) bool {
	const near, sample = 512, 16
	for _, c := range data[:min(len(data), sample)] {
		if c > '~' || c < ' ' && !isSpace(c) {
			return false
		}
	}
	return bytes.Contains(data[:min(len(data), near)], []byte(sipVersion)) || beginsLikeSIP(data) && bytes.Contains(data, []byte(" SIP/"))
}

// Datagram takes the messages out of a payload that is a whole.
func (s *Splitter) Datagram(p *capture.Payload) {
	if isSigComp(p.Data) {
		if !s.noteWrapped(p) {
			s.sigComp.saw(p, s.Anomalies)
		}
		return
	}
	rest := skipKeepAlives(bytes.TrimPrefix(p.Data, []byte(byteOrderMark)))
	for first := true; len(rest) > 0; first = false {
		start, wait := readStart(rest)
		switch {
		case start.protocol == SIP:
			rest = s.sipDatagram(p, rest)
		case start.protocol == MSRP:
			rest = s.msrpDatagram(p, rest, start)
		case !first:
			s.note(p, anomaly.SIPTrailingBytes, "%d bytes", len(rest))
			return
		case wait && p.Snapped && beginsLikeSIP(rest):
			s.noteCut(p, "within the start line")
			s.lose(p, capture.SnapLength)
			return
		default:
			s.noteWrapped(p)
			if resemblesSIP(rest) {
				s.note(p, anomaly.SIPNoStartLine, "%s", describe(p.Flow))
				s.lose(p, capture.SequenceGap)
			}
			return
		}
		rest = skipKeepAlives(rest)
	}
}

// noteWrapped reports a start line behind other bytes, and says whether there is one.
func (s *Splitter) noteWrapped(p *capture.Payload) bool {
	found := findSIPStart(p.Data) > 0
	if found {
		s.Anomalies.Add(anomaly.Place(p.Frame), wrapped(p))
	}
	return found
}

func wrapped(p *capture.Payload) anomaly.Note {
	return anomaly.Note{Kind: anomaly.SIPInUnknownWrapper, Subject: p.Path.String(), Detail: describe(p.Flow)}
}

func beginsLikeSIP(b []byte) bool {
	word, _ := cutByte(b, ' ')
	return string(word) == sipVersion || isKnown(word)
}

func (s *Splitter) sipDatagram(p *capture.Payload, data []byte) (rest []byte) {
	head, complete := scanHead(data)
	size := len(data) // RFC 3261 18.3: with no Content-Length, the body is the rest of the datagram
	switch {
	case size > maxMessage:
		s.note(p, anomaly.SIPTooLarge, "%d bytes", size)
		s.emit(p, data[:min(head.size, maxMessage)])
		return nil
	case !complete && (p.Snapped || head.length != 0):
		s.noteCut(p, "within the headers")
	case head.length > size-head.size:
		s.noteCut(p, fmt.Sprintf("%d of %d bytes of body", size-head.size, head.length))
	case complete && head.length >= 0:
		size = head.size + head.length
	case p.Snapped:
		s.noteCut(p, "within the body")
	}
	s.emit(p, data[:size])
	return data[size:]
}

func (s *Splitter) msrpDatagram(p *capture.Payload, data []byte, start startLine) (rest []byte) {
	end, size := findChunkEnd(data, start.target, 0)
	if size == 0 {
		s.noteCut(p, "an MSRP chunk has no end line")
		return nil
	}
	s.addChunk(p, data[:size], end)
	return data[size:]
}

// Close reports what was left unfinished at the end of the capture.
func (s *Splitter) Close() {
	for s.chunks.open.Len() > 0 {
		s.abandon(s.chunks.oldest())
	}
	if s.found > 0 {
		return
	}
	// These are too doubtful to name, unless they may explain an empty result.
	s.sigComp.report(s.Anomalies)
	if s.download != nil {
		s.Anomalies.Add(s.download.First, s.download.Note)
	}
}

func (s *Splitter) emit(at *capture.Payload, message []byte) {
	s.found++
	s.sigComp.learn(message)
	s.out = *at
	s.out.Data = message
	s.aka.learn(&s.out)
	s.Found(&s.out)
}

func (s *Splitter) note(at *capture.Payload, kind *anomaly.Kind, format string, args ...any) {
	s.Anomalies.Add(anomaly.Place(at.Frame), anomaly.Note{Kind: kind, Detail: fmt.Sprintf(format, args...)})
}

func (s *Splitter) noteCut(at *capture.Payload, where string) {
	kind := anomaly.SIPCut
	if at.Snapped {
		kind = anomaly.SIPSnapped
	}
	s.note(at, kind, "%s", where)
}

func (s *Splitter) lose(at *capture.Payload, cause capture.Cause) {
	s.Lost(capture.Loss{Time: at.Time, Frame: at.Frame, Flow: at.Flow, Cause: cause, Tap: at.Tap, Since: at.Time})
}
