package secrets

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// TLS is what a key log knows of one session. A secret that it lacks is nil.
type TLS struct {
	Master                           []byte // TLS 1.2
	ClientEarly                      []byte
	ClientHandshake, ServerHandshake []byte
	ClientTraffic, ServerTraffic     []byte
}

// slot returns the field that a key log label fills, or nil for a secret that opens no record.
func (t *TLS) slot(label string) *[]byte {
	switch label {
	case "CLIENT_RANDOM":
		return &t.Master
	case "CLIENT_EARLY_TRAFFIC_SECRET":
		return &t.ClientEarly
	case "CLIENT_HANDSHAKE_TRAFFIC_SECRET":
		return &t.ClientHandshake
	case "SERVER_HANDSHAKE_TRAFFIC_SECRET":
		return &t.ServerHandshake
	case "CLIENT_TRAFFIC_SECRET_0":
		return &t.ClientTraffic
	case "SERVER_TRAFFIC_SECRET_0":
		return &t.ServerTraffic
	}
	return nil
}

const masterLen = 48

// Session returns the secrets of the session with this client random.
func (s *Set) Session(clientRandom [32]byte) TLS {
	if s == nil {
		return TLS{}
	}
	return s.sessions[clientRandom]
}

// Master returns the TLS 1.2 master secret that was logged under a session ID, or nil.
func (s *Set) Master(sessionID []byte) []byte {
	if s == nil {
		return nil
	}
	return s.masters[string(sessionID)]
}

// IsKeyLog says whether text is an NSS key log, perhaps one that has only its heading so far.
func IsKeyLog(text []byte) bool {
	heading, _, _ := bytes.Cut(text, []byte("\n"))
	return bytes.Contains(heading, []byte("TLS secrets log file")) || anyLine(text, func(line string) bool {
		fields := strings.Fields(line)
		return len(fields) > 1 && isLabel(fields[0]) && (fields[0] != "RSA" || len(line) > 2*masterLen)
	})
}

func isLabel(word string) bool {
	switch word {
	case "RSA", "PMS_CLIENT_RANDOM", "EXPORTER_SECRET", "EARLY_EXPORTER_SECRET", "ECH_SECRET", "ECH_CONFIG":
		return true
	}
	return new(TLS).slot(word) != nil ||
		strings.HasPrefix(word, "CLIENT_TRAFFIC_SECRET_") || strings.HasPrefix(word, "SERVER_TRAFFIC_SECRET_")
}

// AddKeyLog adds an NSS key log. Lines that can't be used are warnings; if none can, that is the error.
// A last line that is still being written is only ever a warning.
func (s *Set) AddKeyLog(text []byte) (warnings []error, err error) {
	end := bytes.LastIndexByte(text, '\n') + 1
	warnings, err = addLines(text[:end], s.addKeyLogLine)
	for _, line := range lines(text[end:]) {
		if s.addKeyLogLine(line) != nil {
			number := bytes.Count(text, []byte("\n")) + 1
			warnings = append(warnings, fmt.Errorf("line %d: the last line is only half written", number))
		} else if err != nil {
			warnings, err = []error{err}, nil
		}
	}
	return warnings, err
}

func (s *Set) addKeyLogLine(line string) error {
	fields := strings.Fields(line)
	switch {
	case len(fields) == 0 || !isLabel(fields[0]):
		return errors.New("it does not start with a key log label such as CLIENT_RANDOM")
	case len(fields) != 3:
		return fmt.Errorf("it has %d fields, not a label, a client random and a secret", len(fields))
	case fields[0] == "RSA" && strings.HasPrefix(fields[1], "Session-ID:"):
		return s.addMaster(strings.TrimPrefix(fields[1], "Session-ID:"), strings.TrimPrefix(fields[2], "Master-Key:"))
	case fields[0] == "RSA" || fields[0] == "PMS_CLIENT_RANDOM":
		return nil // libraries that log the pre-master secret log the master secret too
	}
	random, err := hex.DecodeString(fields[1])
	if err != nil || len(random) != 32 {
		return errors.New("the client random is not 64 hex digits")
	}
	session := s.sessions[[32]byte(random)]
	slot := session.slot(fields[0])
	if slot == nil {
		return nil
	}
	secret, err := hex.DecodeString(fields[2])
	switch {
	case slot == &session.Master && (err != nil || len(secret) != masterLen):
		return errors.New("the master secret is not 96 hex digits")
	case err != nil || len(secret) != 32 && len(secret) != 48:
		return errors.New("the secret is not 64 or 96 hex digits")
	}
	*slot = secret
	s.revision++
	if s.sessions == nil {
		s.sessions = map[[32]byte]TLS{}
	}
	s.sessions[[32]byte(random)] = session
	return nil
}

func (s *Set) addMaster(idHex, masterHex string) error {
	id, idErr := hex.DecodeString(idHex)
	master, err := hex.DecodeString(masterHex)
	if idErr != nil || len(id) == 0 || err != nil || len(master) != masterLen {
		return errors.New("it needs a session ID in hex and a master key of 96 hex digits")
	}
	if s.masters == nil {
		s.masters = map[string][]byte{}
	}
	s.masters[string(id)] = master
	s.revision++
	return nil
}

type watchedFile struct {
	path   string
	seen   os.FileInfo
	offset int64 // the end of the last whole line read
}

// Watch names a key log that is still being written, for Refresh to read again.
func (s *Set) Watch(path string) { s.watched = append(s.watched, watchedFile{path: path}) }

// Refresh adds the lines that the watched files have gained. A file that can't be read just now is left for next time.
func (s *Set) Refresh() {
	for i := range s.watched {
		for _, line := range lines(s.watched[i].newLines()) {
			_ = s.addKeyLogLine(line) // a session that stays without its secret is reported where it is met
		}
	}
}

func (w *watchedFile) newLines() []byte {
	info, err := os.Stat(w.path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	if w.seen != nil {
		same := os.SameFile(w.seen, info)
		if same && info.Size() == w.seen.Size() && info.ModTime().Equal(w.seen.ModTime()) {
			return nil
		}
		if !same || info.Size() <= w.seen.Size() {
			w.offset = 0 // it was replaced or rewritten
		}
	}
	f, err := os.Open(w.path)
	if err != nil {
		return nil
	}
	defer f.Close()
	text, err := io.ReadAll(io.NewSectionReader(f, w.offset, info.Size()-w.offset))
	if err != nil {
		return nil
	}
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	w.seen, w.offset = info, w.offset+int64(len(text))
	return text
}
