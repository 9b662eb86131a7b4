package roster

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"locsniff/dissect"
	"locsniff/internal/table"
	"locsniff/sipparse"
)

// Entry is what the roster says of one user. Any field may be empty.
type Entry struct {
	MCID             dissect.Identity
	CallSign, Agency string
}

// Users is a roster. It is safe for concurrent use.
type Users struct {
	// byIdentity finds a user by the key of their MC ID or of any SIP identity.
	byIdentity map[string]*listed
	// agencies gives the first spelling of each agency, by its name in lower case.
	agencies map[string]string
}

type listed struct {
	Entry
	where string
}

const (
	mcIDColumn = iota
	sipColumn
	callSignColumn
	agencyColumn
)

var rosterLayout = layout{
	kind: "roster",
	columns: []table.Names{
		mcIDColumn: {"mcid", "mcserviceid", "mcpttid", "mcdataid", "mcvideoid", "mcxid", "mcuserid", "mcidentity", "mcuri", "user", "userid", "useruri"},
		sipColumn: {"sipidentity", "sipid", "sipuri", "sipaddress", "sip", "impu", "publicidentity", "publicuseridentity", "imsidentity",
			"identity", "msisdn"},
		callSignColumn: {"callsign", "radiocallsign", "funkrufname", "rufname", "indicatif", "indicativo", "alias", "unit", "unitname", "displayname", "name"}, //nolint:misspell // Spanish
		agencyColumn:   {"agency", "agencyname", "organisation", "organization", "org", "department"},
	},
	suffices: func(at []int) bool {
		found := len(slices.DeleteFunc(slices.Clone(at), func(position int) bool { return position < 0 }))
		return found >= 2 && (at[mcIDColumn] >= 0 || at[sipColumn] >= 0)
	},
	advice: `title its columns "MC ID", "SIP identity", "Call sign" and "Agency"; it needs an identity and one more`,
}

// ReadUsers reads a roster. A user with several SIP identities has a row for each.
func ReadUsers(source Source) (_ *Users, warnings []error, _ error) {
	u := &Users{byIdentity: map[string]*listed{}, agencies: map[string]string{}}
	warnings, err := rosterLayout.read(source, u.add)
	if err != nil {
		return nil, nil, err
	}
	return u, warnings, nil
}

// Of returns the entry of the user with these names, MC ID first. The first name that is listed decides.
// A SIP identity doesn't count where the capture has shown it with another MC ID: someone else has that handset.
func (u *Users) Of(names ...dissect.Identity) Entry {
	if u == nil {
		return Entry{}
	}
	for _, name := range names {
		user := u.byIdentity[identityKey(name)]
		if user != nil && (name == names[0] || user.MCID == "" || identityKey(name) == identityKey(user.MCID)) {
			return user.Entry
		}
	}
	return Entry{}
}

// Pairing returns the MC ID that the roster gives a SIP identity, or "".
func (u *Users) Pairing(sipIdentity dissect.Identity) dissect.Identity {
	id := u.Of(sipIdentity).MCID
	if identityKey(id) == identityKey(sipIdentity) {
		return ""
	}
	return id
}

// Called returns a name for each user with this call sign, in a form that fits however the capture writes it.
func (u *Users) Called(callSign string) []string {
	if u == nil {
		return nil
	}
	var names []string
	for key, user := range u.byIdentity {
		isMain := user.MCID == "" || identityKey(user.MCID) == key
		if isMain && user.CallSign != "" && strings.EqualFold(user.CallSign, strings.Join(strings.Fields(callSign), " ")) {
			names = append(names, key)
		}
	}
	slices.Sort(names)
	return names
}

// Agencies returns the agencies' names, in order.
func (u *Users) Agencies() []string {
	if u == nil {
		return nil
	}
	return slices.Sorted(maps.Values(u.agencies))
}

func (u *Users) add(r record) error {
	mcID, mcErr := parseIdentity(r.code(mcIDColumn))
	sipIdentity, sipErr := parseIdentity(r.code(sipColumn))
	row := Entry{mcID, r.name(callSignColumn), r.name(agencyColumn)}
	switch {
	case mcErr != nil || sipErr != nil:
		return cmp.Or(mcErr, sipErr)
	case mcID == "" && sipIdentity == "":
		return errors.New("it has no MC ID and no SIP identity")
	case table.IsFormulaError(row.CallSign) || table.IsFormulaError(row.Agency):
		return errors.New("a formula in it has failed")
	}
	if row.Agency != "" {
		row.Agency = cmp.Or(u.agencies[strings.ToLower(row.Agency)], row.Agency)
		u.agencies[strings.ToLower(row.Agency)] = row.Agency
	}
	names := slices.DeleteFunc([]dissect.Identity{mcID, sipIdentity}, func(name dissect.Identity) bool { return name == "" })
	user := &listed{row, r.where}
	for _, name := range names {
		earlier := u.byIdentity[identityKey(name)]
		if earlier == nil {
			continue
		}
		err := earlier.merge(name, user.Entry)
		if err != nil {
			return err
		}
		user.Entry = earlier.Entry
		if name == names[0] {
			user = earlier
		}
	}
	for _, name := range names {
		u.byIdentity[identityKey(name)] = user
	}
	return nil
}

// merge adds what a later row says of the same identity.
func (l *listed) merge(name dissect.Identity, later Entry) error {
	switch {
	case !agree(&l.MCID, later.MCID):
		return contradicts(l.where, "%s has the MC ID %s there, and %s here", name, l.MCID, later.MCID)
	case !agree(&l.CallSign, later.CallSign):
		return contradicts(l.where, "%s has the call sign %q there, and %q here", name, l.CallSign, later.CallSign)
	case !agree(&l.Agency, later.Agency):
		return contradicts(l.where, "%s has the agency %q there, and %q here", name, l.Agency, later.Agency)
	}
	return nil
}

var numberPunctuation = strings.NewReplacer(" ", "", "-", "", "(", "", ")", "", "/", "")

// parseIdentity reads a URI, an address with "sip:" left off, or a telephone number with its "+". An empty cell is no identity.
func parseIdentity(cell string) (dissect.Identity, error) {
	uri := strings.TrimPrefix(string(sipparse.URI([]byte(cell))), "mailto:") // a spreadsheet makes a link of an address
	scheme, _, hasScheme := strings.Cut(strings.ToLower(uri), ":")
	number := numberPunctuation.Replace(cell)
	switch {
	case cell == "" || cell == "-" || strings.EqualFold(cell, "n/a"):
		return "", nil
	case len(number) > 1 && number[0] == '+' && strings.Trim(number[1:], "0123456789") == "":
		uri = "tel:" + number
	case strings.ContainsAny(uri, " ,") || strings.Count(uri, "@") != 1 && scheme != "tel" && scheme != "urn":
		return "", fmt.Errorf("%q is not an identity such as sip:medic12@example.org or +15551000001", cell)
	case !hasScheme || strings.Contains(scheme, "@"):
		uri = "sip:" + uri
	}
	return dissect.Identity(sipparse.Canonical(uri)), nil
}

// identityKey is the same for the ways in which people write one identity: with or without its scheme,
// in any case, and a telephone number as a tel URI or as a SIP one.
func identityKey(id dissect.Identity) string {
	number := id.Number()
	if number != "" {
		return number
	}
	key := strings.ToLower(string(id))
	return strings.TrimPrefix(strings.TrimPrefix(key, "sip:"), "sips:")
}
