// Package anomaly names and counts whatever was skipped, repaired or unreadable,
// so that no gap in the output is left unexplained.
//
// The kinds are declared beside this file, one file for each stage.
package anomaly

import (
	"cmp"
	"slices"
	"strings"
)

// Impact says what an anomaly may have done to the output.
type Impact uint8

const (
	// Tolerated input departs from a standard but was read in full.
	Tolerated Impact = iota
	// Lossy input may have cost rows or values.
	Lossy
)

// Kind is one sort of anomaly. Its Name is part of the output and never changes.
type Kind struct {
	Name   string
	Impact Impact
	// Summary says what happened, in lower case, and reads well before "(3 times, first in frame 7)".
	Summary string
	// Hint says what the user can do about it.
	Hint string
}

// Place is a frame of an input file, numbered from 1 as Wireshark does. Number 0 means the whole file.
type Place struct {
	File   string
	Number int
}

// Note is one occurrence of an anomaly.
type Note struct {
	Kind *Kind
	// Subject keeps occurrences apart that need separate action, such as two link types. Often empty.
	Subject string
	// Detail describes this occurrence. It never holds a key or an access token.
	Detail string
}

// Particulars returns the Detail, with the Subject before it unless it is in there.
func (n Note) Particulars() string {
	switch {
	case strings.Contains(n.Detail, n.Subject):
		return n.Detail
	case n.Detail == "":
		return n.Subject
	}
	return n.Subject + ": " + n.Detail
}

// Entry sums up the occurrences of one kind and subject. Its Note is that of the first.
type Entry struct {
	Note
	Count int
	First Place
}

// maxSubjects bounds the log: further subjects of a kind share one entry.
const maxSubjects = 64

type entryKey struct {
	kind    *Kind
	subject string
}

// Log counts anomalies. The zero value is ready, and a nil Log discards. It is not safe for concurrent use.
type Log struct {
	// OnFirst, if set, is called with the first occurrence of each entry, for runs that have no end.
	OnFirst func(Entry)
	// OnEach, if set, is called with every occurrence, or with several that are counted at once.
	OnEach func(Entry)
	// Muted discards occurrences while it is set.
	Muted bool

	index    map[entryKey]int
	subjects map[*Kind]int
	entries  []Entry
}

// Add counts one occurrence.
func (l *Log) Add(at Place, n Note) { l.AddCount(at, n, 1) }

// AddCount counts several occurrences at once.
func (l *Log) AddCount(at Place, n Note, count int) {
	if l == nil || l.Muted {
		return
	}
	if l.OnEach != nil {
		l.OnEach(Entry{n, count, at})
	}
	i, ok := l.index[entryKey{n.Kind, n.Subject}]
	if !ok && l.subjects[n.Kind] >= maxSubjects {
		n.Subject = "many others, the first being"
		i, ok = l.index[entryKey{n.Kind, n.Subject}]
	}
	if ok {
		l.entries[i].Count += count
		return
	}
	if l.index == nil {
		l.index, l.subjects = map[entryKey]int{}, map[*Kind]int{}
	}
	l.index[entryKey{n.Kind, n.Subject}] = len(l.entries)
	l.subjects[n.Kind]++
	l.entries = append(l.entries, Entry{n, count, at})
	if l.OnFirst != nil {
		l.OnFirst(l.entries[len(l.entries)-1])
	}
}

// Count returns the occurrences of a kind, over all subjects.
func (l *Log) Count(k *Kind) int {
	total := 0
	for _, e := range l.Entries() {
		if e.Kind == k {
			total += e.Count
		}
	}
	return total
}

// Merge adds the entries of another log.
func (l *Log) Merge(other *Log) {
	for _, e := range other.Entries() {
		l.AddCount(e.First, e.Note, e.Count)
	}
}

// Entries returns a copy of the entries: the lossy ones first, then by name and first occurrence.
func (l *Log) Entries() []Entry {
	if l == nil {
		return nil
	}
	entries := slices.Clone(l.entries)
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(b.Kind.Impact, a.Kind.Impact), cmp.Compare(a.Kind.Name, b.Kind.Name))
	})
	return entries
}
