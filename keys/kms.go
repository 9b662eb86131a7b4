package keys

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"locsniff/keys/internal/keyfile"
	"locsniff/keys/internal/mikey"
	"locsniff/keys/internal/sakke"
)

// kms is the material from KMS responses.
type kms struct {
	certificates []certificate
	sets         []*keySet
	byUID        map[string][]*keySet
	byUser       map[User][]*keySet // by canonical user
	receivers    int
}

type certificate struct {
	keyfile.Certificate
	file string
}

type keySet struct {
	keyfile.KeySet
	file         string
	certificates []keyfile.Certificate // of its KMS
	uids         [][]byte              // as given, and as computed if that differs
	receiver     *sakke.Receiver       // nil until used, and beyond maxReceivers
}

func (set *keySet) user() User     { return User(set.User) }
func (set *keySet) origin() string { return fmt.Sprintf("%s:%d", set.file, set.Line) }
func (set *keySet) usable() bool   { return set.Key.Exists() && len(set.certificates) > 0 }

func (m *kms) add(file string, response keyfile.KMS) {
	for _, c := range response.Certificates {
		if !slices.ContainsFunc(m.certificates, func(have certificate) bool {
			return have.KMS == c.KMS && have.Periods == c.Periods && *have.Public == *c.Public && bytes.Equal(have.Authenticator, c.Authenticator)
		}) {
			m.certificates = append(m.certificates, certificate{c, file})
		}
	}
	for _, set := range response.KeySets {
		m.sets = append(m.sets, &keySet{KeySet: set, file: file})
	}
}

func sameKMS(a, b string) bool { return a == "" || b == "" || strings.EqualFold(a, b) }

// link joins key sets to certificates, once all files are read.
func (m *kms) link() (warnings []error) {
	m.byUID, m.byUser = map[string][]*keySet{}, map[User][]*keySet{}
	warned := map[string]bool{}
	for _, set := range m.sets {
		set.addUID(set.UserID)
		for _, c := range m.certificates {
			if !sameKMS(c.KMS, set.KMS) {
				continue
			}
			set.certificates = append(set.certificates, c.Certificate)
			if set.User != "" && set.HasPeriod {
				uid := c.Periods.UID(set.User, cmp.Or(c.KMS, set.KMS), set.Period)
				set.addUID(uid[:])
			}
		}
		for _, uid := range set.uids {
			m.byUID[string(uid)] = append(m.byUID[string(uid)], set)
		}
		if user := set.user().Canonical(); user != "" {
			m.byUser[user] = append(m.byUser[user], set)
		}
		if len(set.certificates) == 0 && !warned[set.KMS] {
			warned[set.KMS] = true
			warnings = append(warnings, &FileError{File: set.file, Line: set.Line,
				Cause:  "the key set opens nothing without the init response of its KMS",
				Advice: "also pass the KMS response that has KmsCertificate and PubEncKey"})
		}
	}
	if len(m.sets) == 0 && len(m.certificates) > 0 {
		warnings = append(warnings, &FileError{File: m.certificates[0].file,
			Cause:  "a KMS init response opens nothing without a key set",
			Advice: "also pass the server's key provisioning response, which has KmsKeySet and UserDecryptKey"})
	}
	return warnings
}

func (set *keySet) addUID(uid []byte) {
	if len(uid) > 0 && !slices.ContainsFunc(set.uids, func(have []byte) bool { return bytes.Equal(have, uid) }) {
		set.uids = append(set.uids, uid)
	}
}

// identifierForms returns each form of a UID that a vendor is known to take as the identifier in SAKKE and ECCSI.
func identifierForms(uid []byte) [][]byte {
	digits := hex.AppendEncode(nil, uid)
	return [][]byte{uid, digits, base64.StdEncoding.AppendEncode(nil, uid), bytes.ToUpper(digits)}
}

func (set *keySet) newReceiver() (*sakke.Receiver, error) {
	rsk, err := sakke.ParsePoint(set.Key.Octets())
	if err != nil {
		return nil, err
	}
	var identities []sakke.Identity
	for _, c := range set.certificates {
		for _, uid := range set.uids {
			for _, form := range identifierForms(uid) {
				identities = append(identities, sakke.Identity{ID: form, KMS: c.Public})
			}
		}
	}
	return sakke.NewReceiver(rsk, identities...), nil
}

// periodAt returns the period that a MIKEY timestamp lies in, if that is known.
func (set *keySet) periodAt(time uint64) (uint64, bool) {
	if len(set.certificates) == 0 || time == 0 || !set.HasPeriod {
		return 0, false
	}
	return set.certificates[0].Periods.Number(time)
}

// setsFor returns the key sets that a message to a party may be meant for. With
// a plain URI, that includes the periods on either side, since senders roll over
// at different moments.
func (m *kms) setsFor(to mikey.Party, time uint64) []*keySet {
	if sets := m.byUID[string(to.UID)]; len(sets) > 0 || to.URI == "" && to.UID != nil {
		return sets
	}
	sets := m.byUser[User(to.URI).Canonical()]
	if to.URI == "" && len(m.sets) <= few {
		sets = m.sets
	}
	var exact, adjacent []*keySet
	for _, set := range sets {
		switch period, known := set.periodAt(time); {
		case !known || period == set.Period:
			exact = append(exact, set)
		case period+1 == set.Period || period == set.Period+1:
			adjacent = append(adjacent, set)
		}
	}
	return append(exact, adjacent...)
}

// name returns who a party of an upload is. A UID is looked up among the key
// sets, or matched by hashing the identities that are known.
func (s *Store) name(u *upload, party mikey.Party) User {
	const newest = 4096
	if party.URI != "" || party.UID == nil {
		return User(party.URI)
	}
	if sets := s.kms().byUID[string(party.UID)]; len(sets) > 0 && sets[0].User != "" {
		return sets[0].user()
	}
	var users []User
	for _, user := range u.parties.all() {
		users = user.spellings(users)
	}
	for _, c := range s.kms().certificates {
		period, known := c.Periods.Number(u.time)
		if !known || !sameKMS(c.KMS, party.KMS) {
			continue
		}
		matches := func(user User) bool {
			uid := c.Periods.UID(string(user), c.KMS, period)
			return bytes.Equal(uid[:], party.UID)
		}
		if i := slices.IndexFunc(users, matches); i >= 0 {
			return users[i]
		}
		for _, user := range slices.Backward(s.identities.since(s.identities.count() - newest)) {
			if matches(user) {
				return user
			}
		}
	}
	return ""
}

// whyUnopened explains an upload that was tried and gave no key.
func (s *Store) whyUnopened(u *upload) string {
	to := string(s.name(u, u.responder))
	switch {
	case to == "" && u.responder.UID != nil:
		to = fmt.Sprintf("the hidden identity %x…", u.responder.UID[:4])
	case to == "":
		to = "an unnamed responder"
	}
	lead := fmt.Sprintf("uploaded in %s to %s", u.origin, to)
	if u.parameterSet != 1 {
		return fmt.Sprintf("%s with SAKKE parameter set %d, and only set 1 is supported", lead, u.parameterSet)
	}
	for _, set := range s.kms().setsFor(u.responder, u.time) {
		switch period, known := set.periodAt(u.time); {
		case known && period != set.Period && u.responder.UID == nil:
		case !set.Key.Exists():
			return fmt.Sprintf("%s, whose key in %s is wrapped under a transport key", lead, set.origin())
		case len(set.certificates) == 0:
			return fmt.Sprintf("%s, whose key set in %s needs the KMS init response, with PubEncKey", lead, set.origin())
		default:
			return fmt.Sprintf("%s, but with the key set in %s %v", lead, set.origin(), u.err)
		}
	}
	var period, have string
	for _, c := range s.kms().certificates {
		if n, known := c.Periods.Number(u.time); known && u.time != 0 && sameKMS(c.KMS, u.responder.KMS) {
			period = fmt.Sprintf(" for period %d", n)
		}
	}
	if sets := s.kms().byUser[User(to).Canonical()]; len(sets) > 0 {
		set := sets[len(sets)-1]
		have = fmt.Sprintf("; %s is for period %d", set.origin(), set.Period)
	}
	return fmt.Sprintf("%s, whose KMS key set%s is not in the store%s", lead, period, have)
}
