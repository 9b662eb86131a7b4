package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"

	"locsniff/dissect"
)

// nearNames keeps the names that come closest to a text that matches nobody, to suggest in its place.
type nearNames struct {
	text string // in lower case
	// distances holds how far each name that was tried is from the text.
	distances map[string]int
}

func newNearNames(text string) nearNames { return nearNames{text, map[string]int{}} }

func (n nearNames) consider(names ...dissect.Identity) {
	for _, name := range names {
		like := n.likeText(strings.ToLower(string(name)))
		_, tried := n.distances[like]
		if tried || name == "" {
			continue
		}
		distance := typingDistance(n.text, like)
		if n.isClose(distance) || len(n.distances) < maxRemembered {
			n.distances[like] = distance
		}
	}
}

// likeText leaves out the scheme and the host of a name, where the text has none.
func (n nearNames) likeText(name string) string {
	_, rest, hasScheme := strings.Cut(name, ":")
	if hasScheme && !strings.Contains(n.text, ":") {
		name = rest
	}
	if !strings.Contains(n.text, "@") {
		name, _, _ = strings.Cut(name, "@")
	}
	return name
}

// isClose allows one slip in a short name, and up to three in a long one.
func (n nearNames) isClose(distance int) bool { return distance <= min(3, (len(n.text)+1)/3) }

// typingDistance counts the edits between two names. Two characters that changed places are the
// likeliest slip, so that counts as less than any other.
func typingDistance(typed, name string) int {
	distance := levenshtein.ComputeDistance(typed, name)
	if distance == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(typed))), slices.Sorted(slices.Values([]rune(name)))) {
		return 0
	}
	return distance
}

// advice is empty if there was no one to match.
func (n nearNames) advice() string {
	if len(n.distances) == 0 {
		return ""
	}
	return fmt.Sprintf("no user matches %q; %s", n.text, cmp.Or(n.suggestion(), `the overview, "locsniff CAPTURE", lists the users`))
}

// suggestion offers the closest names, and is empty if none is close.
func (n nearNames) suggestion() string {
	const mostShown = 3
	names := slices.SortedFunc(maps.Keys(n.distances), func(a, b string) int {
		return cmp.Or(cmp.Compare(n.distances[a], n.distances[b]), cmp.Compare(a, b))
	})
	var closest []string
	for _, name := range names[:min(len(names), mostShown)] {
		distance := n.distances[name]
		if n.isClose(distance) && distance == n.distances[names[0]] {
			closest = append(closest, strconv.Quote(name))
		}
	}
	if closest == nil {
		return ""
	}
	return "did you mean " + strings.Join(closest, " or ") + "?"
}

// suggestion offers the names that come closest to a term that has matched nobody.
func (t *userTerm) suggestion() string { return t.near.suggestion() }
