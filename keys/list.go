package keys

import (
	"encoding/csv"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"locsniff/internal/formula"
)

// A Listing is one line about the store's content. Worked and Failed count
// messages; for a KMS key set, distinct MIKEY messages.
type Listing struct {
	Info
	Worked, Failed int
	Note           string
}

// List returns the stored keys in file order, the recovered keys in capture
// order, the KMS key sets, and a line each for TLS and ESP if there are such
// keys. It opens every MIKEY message that is left.
func (s *Store) List() []Listing {
	var list []Listing
	for _, k := range slices.Concat(s.files().keys, s.recoveredKeys()) {
		l := Listing{Info: Info{Type: k.Type, ID: k.ID, User: k.user(), Origin: k.Origin}, Worked: k.worked, Failed: k.failed}
		switch {
		case k.upload != nil:
			l.Note = fmt.Sprintf("recovered with %s; signature %s", k.upload.openedBy.origin(), k.upload.signature)
		case k.found != "" && k.User == "":
			l.Note = "user found in the capture"
		case k.found != "":
			l.Note = fmt.Sprintf("the store gives the user as %s", k.User)
		}
		list = append(list, l)
	}
	list = append(list, s.listKeySets()...)
	sessions, associations := s.Secrets().Counts()
	if sessions > 0 {
		list = append(list, Listing{Info: Info{Type: TLS, Origin: "key log"}, Note: fmt.Sprintf("sessions: %d", sessions)})
	}
	if associations > 0 {
		list = append(list, Listing{Info: Info{Type: ESP, Origin: "esp_sa"}, Note: fmt.Sprintf("security associations: %d", associations)})
	}
	return list
}

func (s *Store) listKeySets() (list []Listing) {
	worked, failed := map[*keySet]int{}, map[*keySet]int{}
	for _, u := range s.uploads {
		if u.key != nil {
			worked[u.openedBy]++
		} else {
			failed[u.failedBy]++
		}
	}
	for _, set := range s.kms().sets {
		note := "key set"
		if set.HasPeriod {
			note += fmt.Sprintf(" for period %d", set.Period)
		}
		switch {
		case !set.Key.Exists():
			note += "; wrapped under a transport key"
		case len(set.certificates) == 0:
			note += "; needs the init response"
		case set.HasPeriod && set.certificates[0].Periods.Length > 0:
			start, end := set.certificates[0].Periods.Span(set.Period)
			note += fmt.Sprintf(", %s to %s", start.Format("2006-01-02"), end.Format("2006-01-02"))
		}
		list = append(list, Listing{Info{Type: KMS, User: set.user(), Origin: set.origin()}, worked[set], failed[set], note})
	}
	return list
}

// recoveredKeys opens all uploads, and returns their keys in capture order.
func (s *Store) recoveredKeys() (keys []*key) {
	listed := map[*key]bool{nil: true}
	for _, u := range s.uploads {
		k := s.keyOf(u)
		if !listed[k] {
			listed[k], keys = true, append(keys, k)
			if k.user() == "" && k.Type != GMK { // its identity may have come since
				k.found = s.name(u, u.initiator)
			}
		}
	}
	return keys
}

// Export writes every key that can be recovered from the MIKEY messages seen,
// as a CSV key store, and returns their number. The output is secret.
func (s *Store) Export(w io.Writer) (count int, err error) {
	keys := s.recoveredKeys()
	records := [][]string{{"type", "id", "key", "user", "note", "rand"}}
	for _, k := range keys {
		var user User
		if k.protectsXML() {
			user = k.user()
		}
		var rand string
		if rands := s.randsOf(k); len(rands) > 0 {
			rand = hex.EncodeToString([]byte(rands[0]))
		}
		records = append(records, []string{k.Type.String(), k.ID.String(), hex.EncodeToString(k.secret.Octets()), cell(string(user)), cell(k.Origin), rand})
	}
	if err := csv.NewWriter(w).WriteAll(records); err != nil {
		return 0, err
	}
	return len(keys), nil
}

// cell keeps text from a capture on one line, and from running as a formula.
func cell(text string) string {
	text = strings.TrimSpace(strings.Join(strings.FieldsFunc(text, unicode.IsControl), " "))
	if formula.WouldRun(text) {
		return "'" + text
	}
	return text
}
