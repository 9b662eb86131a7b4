package roster

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"locsniff/dissect"
	"locsniff/internal/table"
)

// Site is what the operator's list says of a cell. Any field may be empty.
type Site struct {
	Name  string
	Point dissect.Point
	// Placed is set where the list gives the Point.
	Placed bool
}

// Sites is a list of sites. It is safe for concurrent use.
type Sites struct {
	byCell map[Cells]*listedSite
	all    []*listedSite
}

type listedSite struct {
	Site
	where string
}

// Cells names one cell or, where station is set, every cell of an eNB. With no PLMN, it is in any network.
type Cells struct {
	plmn    dissect.PLMN
	id      uint64
	station bool
}

// An ECI is an eNB ID of 20 bits and a sector of 8 (TS 36.413 9.2.1.38). An NCI has 36 bits.
const (
	sectorBits = 8
	maxSector  = 1<<sectorBits - 1
	maxStation = 1<<20 - 1
	maxCellID  = 1<<36 - 1
)

// namesOf returns the ways in which a list may name a cell, the most exact first.
func namesOf(cell dissect.Cell) []Cells {
	names := []Cells{{plmn: cell.PLMN, id: cell.ID}, {id: cell.ID}}
	if !cell.NR {
		names = append(names, Cells{id: cell.ID >> sectorBits, station: true})
	}
	return names
}

// Has reports whether a cell is among these.
func (c Cells) Has(cell dissect.Cell) bool {
	return cell != dissect.Cell{} && slices.Contains(namesOf(cell), c)
}

const (
	cellColumn = iota
	stationColumn
	sectorColumn
	siteNameColumn
	latitudeColumn
	longitudeColumn
)

var sitesLayout = layout{
	kind: "sites",
	columns: []table.Names{
		cellColumn:      {"servingcell", "ecgi", "ncgi", "eci", "nci", "cellidentity", "eutrancellid", "cgi", "cell", "cellid", "ci", "cid"},
		stationColumn:   {"enbid", "enodebid", "enb", "enodeb"},
		sectorColumn:    {"sectorid", "sector", "localcellid", "lcid", "sektor", "secteur"},
		siteNameColumn:  {"sitename", "site", "name", "cellname", "enbname", "enodebname", "standort", "location"},
		latitudeColumn:  {"latitude", "lat", "sitelatitude", "sitelat", "breite", "breitengrad"},
		longitudeColumn: {"longitude", "lon", "long", "lng", "sitelongitude", "sitelon", "länge", "längengrad"},
	},
	suffices: func(at []int) bool {
		return (at[cellColumn] >= 0 || at[stationColumn] >= 0) && (at[siteNameColumn] >= 0 || at[latitudeColumn] >= 0)
	},
	advice: `title its columns "Cell" (or "ECI", or "eNB ID" and "Sector"), "Name", "Latitude" and "Longitude"; it needs a cell, and a name or a position`,
}

// ReadSites reads a list of sites. A row with an eNB ID and no sector is for all of that eNB's cells.
func ReadSites(source Source) (_ *Sites, warnings []error, _ error) {
	s := &Sites{byCell: map[Cells]*listedSite{}}
	warnings, err := sitesLayout.read(source, s.add)
	if err != nil {
		return nil, nil, err
	}
	return s, warnings, nil
}

// Of returns a cell's site, which is zero if it isn't listed.
func (s *Sites) Of(cell dissect.Cell) Site {
	if s == nil || cell == (dissect.Cell{}) {
		return Site{}
	}
	for _, name := range namesOf(cell) {
		site := s.byCell[name]
		if site != nil {
			return site.Site
		}
	}
	return Site{}
}

// All returns each site once, in the order of the list.
func (s *Sites) All() []Site {
	if s == nil {
		return nil
	}
	var all []Site
	seen := map[Site]bool{}
	for _, site := range s.all {
		if !seen[site.Site] {
			seen[site.Site], all = true, append(all, site.Site)
		}
	}
	return all
}

func (s *Sites) add(r record) error {
	cells, err := cellsOf(r)
	if err != nil {
		return err
	}
	site, err := siteOf(r)
	if err != nil && site.Name == "" {
		return err
	}
	if err != nil {
		err = partial{fmt.Errorf("the site has no position: %w", err)}
	}
	// A row with the PLMN and one without may name the same cell.
	earlier := cmp.Or(s.byCell[cells], s.byCell[Cells{id: cells.id, station: cells.station}])
	if earlier == nil {
		earlier = &listedSite{site, r.where}
		s.all = append(s.all, earlier)
	}
	s.byCell[cells] = earlier
	return cmp.Or(earlier.merge(site), err)
}

// merge adds what a later row says of the same cell.
func (l *listedSite) merge(later Site) error {
	const samePlace = 100 // metres, which allows for positions that were rounded
	switch {
	case !agree(&l.Name, later.Name):
		return contradicts(l.where, "the cell is named %q there, and %q here", l.Name, later.Name)
	case !l.Placed:
		l.Point, l.Placed = later.Point, later.Placed
	case later.Placed && l.Point.DistanceTo(later.Point) > samePlace:
		return contradicts(l.where, "the cell's two positions are %.0f m apart", l.Point.DistanceTo(later.Point))
	}
	return nil
}

func siteOf(r record) (Site, error) {
	site := Site{Name: r.name(siteNameColumn)}
	latitude, longitude := r.code(latitudeColumn), r.code(longitudeColumn)
	switch {
	case table.IsFormulaError(site.Name):
		return Site{}, errors.New("a formula in it has failed")
	case latitude == "" && longitude == "" && site.Name == "":
		return Site{}, errors.New("it has no name and no position")
	case latitude == "" && longitude == "":
		return site, nil
	}
	north, northOK := table.Latitude.Degrees([]byte(latitude))
	east, eastOK := table.Longitude.Degrees([]byte(longitude))
	if !northOK || !eastOK || math.Abs(north) > 90 || math.Abs(east) > 180 {
		return site, fmt.Errorf("%q and %q are not a latitude and a longitude in degrees", latitude, longitude)
	}
	site.Point = dissect.Point{Latitude: north, Longitude: east}
	site.Placed = site.Point != dissect.Point{}
	return site, nil
}

func cellsOf(r record) (Cells, error) {
	cell, station, sector := r.code(cellColumn), r.code(stationColumn), r.code(sectorColumn)
	id, isNumber := parseWhole(cell)
	if station != "" && isNumber && id <= maxSector { // beside an eNB ID, "Cell ID" is often the sector
		cell, sector = "", cell
	}
	cells, err := ParseCells(cell)
	switch {
	case cell != "" && (err == nil || station == "" || sector == ""):
		return cells, err
	case station == "":
		return Cells{}, errors.New("it names no cell")
	}
	return sectorOf(station, sector)
}

func sectorOf(stationText, sectorText string) (Cells, error) {
	station, ok := parseWhole(stationText)
	if !ok || station > maxStation {
		return Cells{}, fmt.Errorf("%q is not an eNB ID, from 0 to %d", stationText, maxStation)
	}
	if sectorText == "" {
		return Cells{id: station, station: true}, nil
	}
	sector, ok := parseWhole(sectorText)
	if !ok || sector > maxSector {
		return Cells{}, fmt.Errorf("%q is not a sector, from 0 to %d", sectorText, maxSector)
	}
	return Cells{id: station<<sectorBits | sector}, nil
}

// ParseCell reads a cell just as the column serving_cell has it.
func ParseCell(text []byte) (cell dissect.Cell, ok bool) {
	plmn, digits, _ := bytes.Cut(text, []byte("-"))
	id, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil || len(plmn) > len(cell.PLMN) {
		return cell, false
	}
	copy(cell.PLMN[:], plmn)
	cell.ID = id
	return cell, true
}

var (
	withPLMN         = regexp.MustCompile(`^(\d{3})-?(\d{2,3})-(\d+)$`)
	stationAndSector = regexp.MustCompile(`^(\d+) ?[-/:_] ?(\d{1,3})$`)
)

// ParseCells reads a cell as in the column serving_cell (001010-179201), as
// an ECI or NCI (179201 or 0x2BC01), or as an eNB ID and a sector (700-1).
func ParseCells(text string) (Cells, error) {
	var cells Cells
	number := strings.ReplaceAll(text, "–", "-")
	plmn, pair := withPLMN.FindStringSubmatch(number), stationAndSector.FindStringSubmatch(number)
	if pair != nil { // which no real cell with its PLMN is, since that would be of eNB 0
		sector, _ := parseWhole(pair[2])
		if sector <= maxSector && (plmn == nil || text[0] != '0') {
			return sectorOf(pair[1], pair[2])
		}
	}
	if plmn != nil {
		copy(cells.plmn[:], plmn[1]+plmn[2])
		number = plmn[3]
	}
	id, ok := parseWhole(number)
	if !ok || id > maxCellID {
		return Cells{}, fmt.Errorf("%q is not a cell such as 001010-179201, an ECI such as 179201, or an eNB ID and sector such as 700-1", text)
	}
	cells.id = id
	return cells, nil
}

var (
	wholeNumber = regexp.MustCompile(`^(\d+|\d{1,3}(?:[,.' ’]\d{3})+)(?:[.,]0{1,2})?$`)
	notDigit    = regexp.MustCompile(`\D`)
)

// parseWhole reads a whole number in hex after 0x, or as a spreadsheet shows it: 179201, 179,201 or 179201.0.
// It refuses 1.79E+05, which has lost digits.
func parseWhole(text string) (uint64, bool) {
	hex, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	if isHex {
		n, err := strconv.ParseUint(hex, 16, 64)
		return n, err == nil
	}
	match := wholeNumber.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	n, err := strconv.ParseUint(notDigit.ReplaceAllString(match[1], ""), 10, 64)
	return n, err == nil
}
