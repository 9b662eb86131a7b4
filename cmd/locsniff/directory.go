package main

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"locsniff/dissect"
	"locsniff/internal/roster"
	"locsniff/internal/textenc"
	"locsniff/internal/username"
)

// directoryFlags is --roster and --sites, and the filters that go by them.
type directoryFlags struct {
	roster, sites   string
	agencies, cells []string
}

// addTables adds --roster and --sites.
func (f *directoryFlags) addTables(c *cobra.Command) {
	c.Flags().StringVar(&f.roster, "roster", "", "CSV or .xlsx `FILE` with users' MC IDs, SIP identities, call signs and agencies (default $LOCSNIFF_ROSTER)")
	c.Flags().StringVar(&f.sites, "sites", "", "CSV or .xlsx `FILE` with cells' names and positions (default $LOCSNIFF_SITES)")
}

func (f *directoryFlags) addAgency(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.agencies, "agency", nil, "show only the users of the agency `NAME` in the roster; a list, or repeatable")
}

func (f *directoryFlags) addCell(c *cobra.Command) {
	c.Flags().StringArrayVar(&f.cells, "cell", nil, "show only what happened in `CELL`: 001010-179201, an ECI, 700-1, or a site's name; a list, or repeatable")
}

// takeDefaults reads the environment, for a command that takes the tables.
func (f *directoryFlags) takeDefaults(c *cobra.Command) {
	if c.Flags().Lookup("roster") != nil && !c.Flags().Changed("roster") {
		f.roster = os.Getenv("LOCSNIFF_ROSTER")
	}
	if c.Flags().Lookup("sites") != nil && !c.Flags().Changed("sites") {
		f.sites = os.Getenv("LOCSNIFF_SITES")
	}
}

// files returns the tables' paths, which no output may replace.
func (f *directoryFlags) files() []string {
	return slices.DeleteFunc([]string{f.roster, f.sites}, func(path string) bool { return path == "" })
}

// directory is the operator's tables, and what --agency and --cell chose from them. The zero value knows and filters nothing.
type directory struct {
	roster *roster.Users
	sites  *roster.Sites

	agencies  []string
	cells     []roster.Cells
	siteNames []string
}

// load reads the tables, and passes each row that can't be used to warn.
func (f *directoryFlags) load(encoding textenc.Encoding, warn func(error)) (d directory, err error) {
	var ofRoster, ofSites []error
	if f.roster != "" {
		d.roster, ofRoster, err = roster.ReadUsers(roster.Source{Name: f.roster, Encoding: encoding})
	}
	if f.sites != "" && err == nil {
		d.sites, ofSites, err = roster.ReadSites(roster.Source{Name: f.sites, Encoding: encoding})
	}
	if err != nil {
		return d, err
	}
	for _, warning := range slices.Concat(ofRoster, ofSites) {
		warn(warning)
	}
	err = d.chooseAgencies(f.agencies)
	if err != nil {
		return d, err
	}
	return d, d.chooseCells(f.cells)
}

func (d *directory) chooseAgencies(values []string) error {
	known := d.roster.Agencies()
	for _, text := range splitLists(values, known) {
		matches := bestNames(text, known)
		switch {
		case len(known) == 0:
			return usagef("--agency needs a --roster with a column of agencies")
		case len(matches) != 1:
			return usagef("--agency %q doesn't name one agency; the roster has %s", text, strings.Join(known, ", "))
		}
		d.agencies = append(d.agencies, matches[0])
	}
	return nil
}

func (d *directory) chooseCells(values []string) error {
	var known []string
	for _, site := range d.sites.All() {
		known = append(known, site.Name)
	}
	for _, text := range splitLists(values, known) {
		names := bestNames(text, known)
		cells, err := roster.ParseCells(text)
		switch {
		case len(names) > 0 && strings.EqualFold(names[0], text):
			d.siteNames = append(d.siteNames, names...)
		case err == nil:
			d.cells = append(d.cells, cells)
		case len(names) > 0:
			return usagef("--cell %q is only a part of a site's name, such as %q; give the whole name", text, names[0])
		default:
			return usagef("--cell %v, nor the name of a site in --sites", err)
		}
	}
	return nil
}

// splitLists takes lists apart at their commas, but not a known name that has one.
func splitLists(values, known []string) (items []string) {
	for _, value := range values {
		parts := []string{value}
		if !slices.ContainsFunc(known, func(name string) bool { return strings.EqualFold(name, value) }) {
			parts = strings.Split(value, ",")
		}
		for _, part := range parts {
			items = append(items, strings.TrimSpace(part))
		}
	}
	return items
}

// bestNames returns the names that a typed one fits best, by the rule of --user.
func bestNames(text string, names []string) []string {
	typed := username.Parse(text)
	best := username.Best(typed, names...)
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return best == username.None || typed.Fit(name) < best })
}

// users takes the lists of --user apart. A whole call sign becomes the identity that it stands for, which every command can find.
func (d *directory) users(values []string) (users []string) {
	for _, value := range values {
		items := []string{value}
		if d.roster.Called(value) == nil { // a call sign may have a comma
			items = strings.Split(value, ",")
		}
		for _, item := range items {
			called := d.roster.Called(item)
			if called == nil {
				called = []string{item}
			}
			users = append(users, called...)
		}
	}
	return users
}

// withCallSign adds a user's call sign to their other names, for --user to match.
func (d *directory) withCallSign(names []dissect.Identity) []dissect.Identity {
	callSign := d.roster.Of(names...).CallSign
	if callSign == "" {
		return names
	}
	return append(slices.Clip(names), dissect.Identity(callSign))
}

// agency reports whether --agency keeps the user with these names.
func (d *directory) agency(names ...dissect.Identity) bool {
	return len(d.agencies) == 0 || slices.Contains(d.agencies, d.roster.Of(names...).Agency)
}

func (d *directory) choosesCells() bool { return len(d.cells)+len(d.siteNames) > 0 }

// cell reports whether --cell keeps a cell, which is zero where it isn't known.
func (d *directory) cell(cell dissect.Cell) bool {
	return !d.choosesCells() || slices.Contains(d.siteNames, d.sites.Of(cell).Name) ||
		slices.ContainsFunc(d.cells, func(chosen roster.Cells) bool { return chosen.Has(cell) })
}
