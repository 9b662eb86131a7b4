package sipparse

import (
	"bytes"
	"fmt"
	"time"

	"locsniff/capture"
	"locsniff/internal/anomaly"
)

// An idle stream keeps no buffer. The spare ones are shared, so the one that is taken is likely to be in the cache.
const (
	maxSpares    = 64
	maxSpareSize = 16 << 10
)

// stream frames one direction of a connection.
type stream struct {
	splitter *Splitter
	*pending // nil between two messages
	// earlyGap is the first gap before the stream was known to be signalling.
	earlyGap *capture.Loss

	hunting        bool // the next byte may be in the middle of a message
	explained      bool // an anomaly already accounts for the bytes being skipped
	signalling     bool // a message has been found
	begun, foreign bool
}

// pending is what a stream needs only in the middle of a message.
type pending struct {
	// held is an unfinished message or, while hunting, what may become a start line.
	held []byte
	// need is the size of the held message once that is known. Until then, scanned is how
	// much of it has been searched for its end, so that tiny segments cost no more than large ones.
	need, scanned int
	// unsized is the size of the held message's headers if it has a body but no Content-Length.
	unsized int
	// last stamps the latest of the held bytes.
	last capture.Payload
}

// pendingCost is about the size of a pending.
const pendingCost = 288

// NewStream returns a framer for one direction of a connection.
func (s *Splitter) NewStream(capture.Flow) capture.Stream { return &stream{splitter: s} }

func (s *stream) Data(p *capture.Payload) int {
	if !s.begun {
		s.begin(p)
	}
	if s.foreign {
		if s.splitter.found == 0 && s.splitter.download == nil && findSIPStart(p.Data) >= 0 {
			s.splitter.download = &anomaly.Entry{Note: wrapped(p), First: anomaly.Place(p.Frame)}
		}
		return 0
	}
	if s.pending == nil {
		s.pending = s.splitter.takeSpare()
	}
	if s.scanned > 0 && s.unsized == 0 && s.overtaken(p) {
		s.flush(true)
	}
	data, old := p.Data, len(s.held)
	if old > 0 {
		s.held = append(s.held, data...)
		data = s.held
	}
	rest := s.frame(p, data, old)
	if len(rest) == 0 && !s.skipsUnexplained() {
		s.release()
		return 0
	}
	switch {
	case s.hunting: // other traffic hunts for ever, and must not sit on a large buffer
		held := bytes.Clone(rest)
		s.release()
		s.pending = &pending{held: held}
	case old == 0 || len(rest) < len(data):
		s.held = append(s.held[:0], rest...)
	}
	s.last = *p
	s.last.Data = nil
	if len(rest) == 0 {
		return 0
	}
	return cap(s.held) + pendingCost
}

func (s *stream) begin(p *capture.Payload) {
	s.begun = true
	if isSigComp(p.Data) {
		s.splitter.sigComp.saw(p, s.splitter.Anomalies)
	}
	// A download can hold anything, SIP included.
	s.foreign = bytes.HasPrefix(p.Data, []byte("HTTP/1.")) && bytes.Contains(p.Data, []byte("\nContent-Type"))
}

// skipsUnexplained says whether bytes are being skipped that no anomaly accounts for yet.
func (s *stream) skipsUnexplained() bool { return s.hunting && s.signalling && !s.explained }

func (s *Splitter) takeSpare() *pending {
	if len(s.spares) == 0 {
		return &pending{}
	}
	spare := s.spares[len(s.spares)-1]
	s.spares = s.spares[:len(s.spares)-1]
	return spare
}

func (s *stream) release() {
	if s.pending != nil && cap(s.held) <= maxSpareSize && len(s.splitter.spares) < maxSpares {
		s.forget()
		s.splitter.spares = append(s.splitter.spares, s.pending)
	}
	s.pending = nil
}

func (p *pending) forget() { p.held, p.need, p.scanned, p.unsized = p.held[:0], 0, 0, 0 }

// overtaken reports whether a new message begins before the held one is whole. Without this, one overstated
// Content-Length would swallow the reports that follow, and unfinished headers would claim the next body.
func (s *stream) overtaken(p *capture.Payload) bool {
	const pause = 200 * time.Millisecond
	data := p.Data
	if !couldStart(data) || !beginsLikeSIP(data) || bytes.HasPrefix(s.held, []byte(msrpPrefix)) {
		return false
	}
	if start, _ := readStart(data); start.protocol != SIP {
		return false
	}
	held := bytes.ToLower(s.held[max(0, len(s.held)-maxStartLine):]) // these types may quote a start line
	return !bytes.Contains(held, []byte("message/sip")) && (!bytes.Contains(held, []byte("text/")) || p.Time.Sub(s.last.Time) > pause)
}

// frame emits the whole messages in data, of which the first old bytes came earlier, and returns what to keep.
func (s *stream) frame(p *capture.Payload, data []byte, old int) []byte {
	fresh := len(data) - old
	for {
		if s.hunting {
			at := -1
			if bytes.IndexByte(data[max(0, len(data)-fresh):], '\n') >= 0 {
				at = findStart(data)
			}
			if at < 0 {
				return possibleStart(data)
			}
			s.resume(p)
			data = data[at:]
		}
		data = skipKeepAlives(data)
		if len(data) == 0 || len(data) < s.need {
			return data
		}
		start, wait := startLine{protocol: SIP}, false
		if s.need == 0 { // else the headers have been read
			start, wait = readStart(data)
		}
		if wait {
			return data
		}
		if start.protocol == 0 || !s.signalling && runsIntoMethod(start.method) {
			s.hunting = true
			continue
		}
		s.recognise()
		size := s.take(p, data, start, fresh)
		if size == 0 {
			return data
		}
		data, s.need, s.scanned, s.unsized = data[size:], 0, 0, 0
	}
}

// take handles the message at the front of data, and returns how many bytes it used: 0 to wait for more.
func (s *stream) take(p *capture.Payload, data []byte, start startLine, fresh int) int {
	var end, size int
	if start.protocol == MSRP {
		end, size = findChunkEnd(data, start.target, s.scanned)
	} else {
		size = s.sipSize(p, data)
	}
	whole := 0 < size && size <= min(len(data), maxMessage)
	if whole && start.protocol == MSRP {
		s.splitter.addChunk(p, data[:size], end)
		return size
	}
	if whole {
		if s.unsized > 0 {
			s.splitter.note(p, anomaly.SIPNoLength, "%d bytes of body", size-s.unsized)
			if size <= len(data)-fresh {
				p = &s.last
			}
		}
		s.splitter.emit(p, data[:size])
		return size
	}
	if max(size, len(data)) > maxMessage {
		return s.refuse(p, data, start, size)
	}
	s.need, s.scanned = size, len(data)
	return 0
}

// sipSize returns the size of the SIP message at the front of data, or 0 if that isn't known yet.
func (s *stream) sipSize(p *capture.Payload, data []byte) int {
	if s.need > 0 {
		return s.need
	}
	if s.unsized == 0 {
		if unseen := data[max(0, s.scanned-2):]; s.scanned > 0 &&
			!bytes.Contains(unseen, []byte("\n\r\n")) && !bytes.Contains(unseen, []byte("\n\n")) {
			return 0
		}
		head, complete := scanHead(data)
		if !complete {
			return 0
		}
		if head.runsOn {
			s.splitter.noteCut(p, "its headers run into the next message, with no empty line")
			return head.size
		}
		if head.length >= 0 || !head.hasType {
			return head.size + max(head.length, 0)
		}
		s.unsized = head.size
	}
	from := max(s.unsized, s.scanned-maxStartLine)
	if at := findStart(data[from:]); at >= 0 {
		return from + at
	}
	return 0
}

// refuse passes on only the headers of an oversized message. It then hunts for the next one
// instead of counting bytes, because so large a length may well be false.
func (s *stream) refuse(p *capture.Payload, data []byte, start startLine, size int) int {
	s.splitter.note(p, anomaly.SIPTooLarge, "at least %d bytes", max(size, min(len(data), maxMessage+1)))
	head, _ := scanHead(data[:min(len(data), maxMessage)])
	if start.protocol == SIP {
		s.splitter.emit(p, data[:head.size])
	}
	s.hunting, s.explained = true, true
	return head.size
}

// resume ends a hunt, and accounts for the bytes that it skipped.
func (s *stream) resume(p *capture.Payload) {
	switch {
	case s.explained:
	case s.signalling:
		s.splitter.note(p, anomaly.StreamGarbage, "%s", describe(p.Flow))
		s.splitter.lose(p, capture.SequenceGap)
	default:
		s.splitter.note(p, anomaly.StreamJoined, "%s", describe(p.Flow))
	}
	s.hunting, s.explained = false, false
}

func (s *stream) recognise() {
	s.signalling, s.explained = true, false
	if s.earlyGap != nil {
		s.noteGap(*s.earlyGap)
		s.earlyGap = nil
	}
}

// Fork returns a copy that can finish the held message, if a second tap brings what the first one missed.
func (s *stream) Fork() capture.Stream {
	if s.pending == nil || s.hunting {
		return &stream{splitter: s.splitter}
	}
	f := *s
	f.pending = new(*s.pending)
	f.held = bytes.Clone(s.held)
	return &f
}

func (s *stream) Gap(loss capture.Loss) {
	// At its own limit, the capture package names that. A cut message or a gap would blame the capture.
	isOurs := loss.Cause == capture.MemoryLimit
	if s.pending != nil && !isOurs {
		s.signalling = s.signalling || loss.Cause == capture.SnapLength && !s.hunting && beginsLikeSIP(s.held)
		s.flush(false)
	}
	s.release()
	s.hunting, s.explained, s.begun = true, true, true
	switch {
	case isOurs:
	case s.signalling:
		s.noteGap(loss)
	case s.earlyGap == nil:
		s.earlyGap = new(loss)
	}
}

func (s *stream) noteGap(loss capture.Loss) {
	kind := anomaly.StreamGap
	if loss.Cause == capture.SnapLength {
		kind = anomaly.SIPSnapped
	}
	s.splitter.Anomalies.Add(anomaly.Place(loss.Frame), anomaly.Note{Kind: kind, Detail: describe(loss.Flow)})
}

func (s *stream) Close() {
	if s.pending == nil {
		return
	}
	if s.skipsUnexplained() {
		s.resume(&s.last)
	}
	s.flush(true)
	s.release()
}

// flush passes on the held message as far as it got. Unexplained says that no gap accounts for that.
func (s *stream) flush(unexplained bool) {
	start, _ := readStart(s.held)
	if !s.hunting && s.signalling && len(s.held) > 0 {
		if s.unsized > 0 {
			s.splitter.note(&s.last, anomaly.SIPNoLength, "%d bytes of body", len(s.held)-s.unsized)
		} else if unexplained {
			s.splitter.noteCut(&s.last, fmt.Sprintf("it ends after %d bytes, %s", len(s.held), describe(s.last.Flow)))
		}
		if start.protocol == SIP {
			s.splitter.emit(&s.last, s.held)
		}
	}
	s.forget()
}

func describe(f capture.Flow) string { return fmt.Sprintf("from %s to %s", f.Src, f.Dst) }
