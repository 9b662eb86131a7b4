package gpslog

import (
	"path"
	"slices"
	"strings"
	"unicode"
)

// File is the content of a file, which may hold the logs of several vehicles.
type File struct {
	// Log is the one to use where no part is named after the user. It is nil where that would be a guess.
	*Log
	// Parts lists the sheets, the vehicles of a table or the files of a zip, if there are several.
	Parts []Part
}

// Part is one log among several. It has either a Log or an Err.
type Part struct {
	Name string
	Log  *Log
	Err  error
}

// fileOf makes a File of at least one part. It fails if none can be used.
func fileOf(parts []Part) (*File, error) {
	switch {
	case !slices.ContainsFunc(parts, func(p Part) bool { return p.Err == nil }):
		return nil, parts[0].Err
	case len(parts) == 1:
		return &File{Log: parts[0].Log}, nil
	}
	return &File{Parts: parts}, nil
}

// partsOf finishes the vehicles of one table. A single one takes the table's name.
func partsOf(name string, vehicles []*collector) []Part {
	parts := make([]Part, len(vehicles))
	for i, c := range vehicles {
		parts[i].Name = name
		if len(vehicles) > 1 || name == "" {
			parts[i].Name = c.name
		}
		parts[i].Log, parts[i].Err = c.finish()
	}
	return parts
}

// Named returns the parts that have one of the names, whatever the case and the punctuation. Failing that,
// it returns those with one among their words: "Route Engine 7" is engine7's, and "engine7-2" isn't.
func (f *File) Named(names ...string) []Part {
	var whole, within []Part
	for _, p := range f.Parts {
		stem := strings.TrimSuffix(path.Base(p.Name), path.Ext(p.Name))
		switch {
		case slices.ContainsFunc(names, func(name string) bool { return isSameName(name, p.Name) || isSameName(name, stem) }):
			whole = append(whole, p)
		case slices.ContainsFunc(names, func(name string) bool { return hasName(wordsOf(p.Name), strings.Join(wordsOf(name), "")) }):
			within = append(within, p)
		}
	}
	if len(whole) > 0 {
		return whole
	}
	return within
}

func wordsOf(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func isSameName(a, b string) bool {
	return len(wordsOf(a)) > 0 && strings.Join(wordsOf(a), "") == strings.Join(wordsOf(b), "")
}

// hasName reports whether some words in a row make up a name, with no number after them.
func hasName(words []string, name string) bool {
	for start := range words {
		rest, end := name, start
		for ; end < len(words) && rest != "" && strings.HasPrefix(rest, words[end]); end++ {
			rest = rest[len(words[end]):]
		}
		if rest == "" && end > start && (end == len(words) || !isDigit(words[end][0])) {
			return true
		}
	}
	return false
}

// Longest returns the usable part with the most points, and the first part's error if there is none.
func Longest(parts []Part) (Part, error) {
	usable := slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return p.Err != nil })
	if len(usable) == 0 {
		return Part{}, parts[0].Err
	}
	return slices.MaxFunc(usable, func(a, b Part) int { return len(a.Log.Readings[0].Points) - len(b.Log.Readings[0].Points) }), nil
}
