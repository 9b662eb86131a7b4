package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/agnivade/levenshtein"

	"locsniff/dissect"
)

// userTerm is one value of --user. Until it matches someone, it keeps the names that come
// closest, to suggest in its place. It is safe for concurrent use.
type userTerm struct {
	text    string // in lower case
	matched atomic.Bool

	mu sync.Mutex
	// distances holds how far each name that was tried is from the text.
	distances map[string]int
}

func newUserTerm(text string) *userTerm { return &userTerm{text: text, distances: map[string]int{}} }

// maxTriedNames keeps a long run's memory flat. Past it, only close names are kept.
const maxTriedNames = 1 << 14

func (t *userTerm) matches(name dissect.Identity) bool {
	lower := strings.ToLower(string(name))
	found := strings.Contains(lower, t.text)
	switch {
	case t.matched.Load() || name == "":
	case found:
		t.matched.Store(true)
	default:
		t.consider(lower)
	}
	return found
}

func (t *userTerm) consider(name string) {
	name = t.likeText(name)
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, tried := t.distances[name]; tried {
		return
	}
	distance := typingDistance(t.text, name)
	if t.isClose(distance) || len(t.distances) < maxTriedNames {
		t.distances[name] = distance
	}
}

// likeText leaves out the scheme and the host of a name, where the text has none.
func (t *userTerm) likeText(name string) string {
	if _, rest, found := strings.Cut(name, ":"); found && !strings.Contains(t.text, ":") {
		name = rest
	}
	if !strings.Contains(t.text, "@") {
		name, _, _ = strings.Cut(name, "@")
	}
	return name
}

// isClose allows one slip in a short name, and up to three in a long one.
func (t *userTerm) isClose(distance int) bool { return distance <= min(3, (len(t.text)+1)/3) }

// typingDistance counts the edits between two names. Two characters that changed places are the
// likeliest slip, so that counts as less than any other.
func typingDistance(typed, name string) int {
	distance := levenshtein.ComputeDistance(typed, name)
	if distance == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(typed))), slices.Sorted(slices.Values([]rune(name)))) {
		return 0
	}
	return distance
}

// advice is empty if the term matched someone, or if there was no one to match.
func (t *userTerm) advice() string {
	if t.matched.Load() || len(t.distances) == 0 {
		return ""
	}
	return fmt.Sprintf("no user matches %q; %s", t.text, cmp.Or(t.suggestion(), `the overview, "locsniff CAPTURE", lists the users`))
}

// suggestion offers the closest names, and is empty if none is close.
func (t *userTerm) suggestion() string {
	const mostShown = 3
	names := slices.SortedFunc(maps.Keys(t.distances), func(a, b string) int {
		return cmp.Or(cmp.Compare(t.distances[a], t.distances[b]), cmp.Compare(a, b))
	})
	var closest []string
	for _, name := range names[:min(len(names), mostShown)] {
		if distance := t.distances[name]; t.isClose(distance) && distance == t.distances[names[0]] {
			closest = append(closest, strconv.Quote(name))
		}
	}
	if closest == nil {
		return ""
	}
	return "did you mean " + strings.Join(closest, " or ") + "?"
}
