// Package username matches the name that someone typed, as with --user, against the names of users.
// Every command uses this one rule: a whole name wins over the names that only contain the text.
package username

import (
	"slices"
	"strings"
)

// Typed is a name as it was typed, ready to be matched.
type Typed string

// Parse ignores case, and the spaces and angle brackets that come with a pasted identity.
func Parse(text string) Typed { return Typed(strings.ToLower(strings.Trim(text, " <>"))) }

// Fit is how well a typed name fits a name. A greater Fit wins.
type Fit uint8

// The fits.
const (
	None Fit = iota
	// Part is text from anywhere in the name.
	Part
	// Whole is the name itself. Of an identity, the scheme and the host may be left off:
	// "medic1" is the whole of sip:medic1@example.org, and only a part of sip:medic12@example.org.
	Whole
)

// Fit matches an MC ID, a SIP identity, a functional alias or a call sign. An empty text is a part of every name.
func (t Typed) Fit(name string) Fit {
	text, name := string(t), strings.ToLower(name)
	if name == "" || !strings.Contains(name, text) {
		return None
	}
	forms := Forms(name)
	if text != "" && slices.Contains(forms[:], t) {
		return Whole
	}
	return Part
}

// Forms lists the texts that are a name's Whole.
func Forms(name string) [4]Typed {
	name = strings.ToLower(name)
	address := withoutScheme(name)
	nameWithoutHost, _, _ := strings.Cut(name, "@")
	addressWithoutHost, _, _ := strings.Cut(address, "@")
	return [...]Typed{Typed(name), Typed(address), Typed(nameWithoutHost), Typed(addressWithoutHost)}
}

func withoutScheme(name string) string {
	scheme, rest, _ := strings.Cut(name, ":")
	if scheme == "sip" || scheme == "sips" || scheme == "tel" {
		return rest
	}
	return name
}

// Best returns the best fit among the names of one user.
func Best[Name ~string](t Typed, names ...Name) Fit {
	best := None
	for _, name := range names {
		best = max(best, t.Fit(string(name)))
	}
	return best
}
