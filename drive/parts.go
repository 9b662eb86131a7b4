package drive

import (
	"fmt"
	"slices"
	"strings"

	"locsniff/dissect"
	"locsniff/drive/internal/gpslog"
	"locsniff/internal/hint"
	"locsniff/internal/username"
)

// This file takes a user's log from a file that has several: a workbook with a sheet for
// each vehicle, a table with a column that names the vehicle, or a zip.

// partOf returns the part that is named after one of the users, who share a handset.
func (l *Log) partOf(owners users) (*Log, error) {
	var names []string
	for _, u := range owners {
		names = append(names, l.namesOf(u)...)
	}
	parts := l.file.Named(names...)
	switch {
	case len(parts) == 1, len(parts) > 1 && l.content != nil:
		return l.narrowedTo(parts)
	case l.content != nil:
		return l, nil
	}
	return nil, hint.With(fmt.Errorf("it holds the logs %s, and no one of them is named after %s", listParts(l.file.Parts), owners),
		"say which it is, as --gps USER=FILE#NAME")
}

func (l *Log) namesOf(u *user) (names []string) {
	for _, name := range u.names() {
		for _, form := range username.Forms(string(name)) {
			names = append(names, string(form))
		}
	}
	if l.options.CallSign != nil {
		names = append(names, l.options.CallSign(u.names()...))
	}
	return names
}

// narrowedTo returns the log as the longest of some parts.
func (l *Log) narrowedTo(parts []gpslog.Part) (*Log, error) {
	part, err := gpslog.Longest(parts)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", parts[0].Name, err)
	}
	return &Log{l.name + "#" + part.Name, l.options, part.Log, &gpslog.File{Log: part.Log}}, nil
}

// choosePart applies Options.Part.
func (l *Log) choosePart() (*Log, error) {
	parts := slices.DeleteFunc(slices.Clone(l.file.Parts), func(p gpslog.Part) bool { return !strings.EqualFold(p.Name, l.options.Part) })
	switch {
	case len(l.file.Parts) == 0:
		return nil, fmt.Errorf("it holds only one log, so leave out #%s", l.options.Part)
	case len(parts) != 1:
		return nil, fmt.Errorf("no one of its logs is named %q; they are %s", l.options.Part, listParts(l.file.Parts))
	}
	return l.narrowedTo(parts)
}

// shareOut turns a log of several vehicles that names no user into one for each user who has a part in it.
func shareOut(logs []UserLog, everyone users) (all []UserLog) {
	for _, l := range logs {
		before := len(all)
		for _, u := range everyone {
			if l.User == "" && l.Log.content == nil && len(l.Log.file.Named(l.Log.namesOf(u)...)) > 0 {
				all = append(all, UserLog{string(u.name), l.Log})
			}
		}
		if len(all) == before {
			all = append(all, l)
		}
	}
	return all
}

func listParts(parts []gpslog.Part) string {
	const listed = 12
	var names []string
	for _, p := range parts[:min(len(parts), listed)] {
		names = append(names, fmt.Sprintf("%q", p.Name))
	}
	if len(parts) > listed {
		names = append(names, fmt.Sprintf("and %d more", len(parts)-listed))
	}
	return strings.Join(names, ", ")
}

// CallSigns returns the call sign of the user with these names, or "".
type CallSigns func(names ...dissect.Identity) string
