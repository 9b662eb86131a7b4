package gpslog

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"locsniff/dissect"
	"locsniff/internal/table"
)

const (
	// sampleRows is how many rows with a position are looked at to choose the time's columns.
	sampleRows  = 100
	maxVehicles = 10_000
)

// tableTests find the header. One that names a time wins over what may be a title, such as "Start, lat 48, lon 11".
var tableTests = []table.Test{
	func(row table.Row) bool {
		h, ok := parseHeader(row)
		return ok && len(h.times) > 0
	},
	func(row table.Row) bool {
		_, ok := parseHeader(row)
		return ok && !row.Spaced
	},
}

// readTable reads any table with a time, a latitude and a longitude. It returns a collector for each vehicle in it.
func readTable(t *table.Table, o Options) ([]*collector, error) {
	h, _ := parseHeader(t.Header)
	h.from1904 = t.From1904
	var (
		all       []*collector
		byVehicle = map[string]*tableReader{}
		latitude  = string(t.Header.Cell(h.latitude.column))
		points    int
	)
	for row, err := range t.Rows {
		if err != nil {
			return nil, err
		}
		if string(row.Cell(h.latitude.column)) == latitude { // the header again, as in files that were joined
			continue
		}
		vehicle := table.Trim(row.Cell(h.vehicle))
		r := byVehicle[string(vehicle)]
		if r == nil {
			r = &tableReader{c: newCollector(o), header: h, marks: marksOf(h.titles)}
			r.c.name = string(vehicle)
			byVehicle[r.c.name], all = r, append(all, r.c)
		}
		points -= r.c.count
		r.row(row)
		points += r.c.count
		if points > maxPoints {
			return nil, errTooLarge
		}
		if len(all) > maxVehicles {
			return nil, fmt.Errorf("it is over the limit of %d vehicles in the column %q", maxVehicles, t.Header.Name(h.vehicle))
		}
	}
	for _, r := range byVehicle {
		r.endSample()
	}
	if len(all) == 0 {
		all = append(all, newCollector(o))
		all[0].whyEmpty = "the table has no rows"
	}
	// A total, a note or a row that was cut short makes no vehicle.
	if slices.ContainsFunc(all, func(c *collector) bool { return c.count > 0 }) {
		all = mergeStrays(all)
	}
	return all, nil
}

// mergeStrays gives the first vehicle what was left out under names that have no point at all.
func mergeStrays(all []*collector) (vehicles []*collector) {
	var omissions []omission
	for _, c := range all {
		if c.count > 0 {
			vehicles = append(vehicles, c)
			continue
		}
		omissions = append(omissions, c.omissions...)
		if c.name != "" && len(c.omissions) > 0 && c.omissions[0].count > 1 { // a vehicle with no fix must not get another's track
			vehicles, omissions = append(vehicles, c), omissions[:len(omissions)-len(c.omissions)]
		}
	}
	for _, o := range omissions {
		vehicles[0].omitMany(o)
	}
	return vehicles
}

// tableReader reads the rows of one vehicle.
type tableReader struct {
	c *collector
	*header
	marks marks
	// sample holds the first rows, until there are enough to choose the time's columns.
	sample []sampleRow
	time   *timeColumns
	// lastLength is that of the last cell in the row before.
	lastLength int
}

type sampleRow struct {
	table.Row
	candidate candidate
}

func (t *tableReader) row(r table.Row) {
	t.c.line = r.Line
	if t.rtklib {
		r.Cells = joinRTKLIB(r.Cells, len(t.titles))
	}
	p := candidate{standing: t.marks.of(r)}
	p.Point, p.flaw = t.position(r)
	switch {
	case p.flaw != "" && r.IsComment():
	case p.whyUnusable() != "": // so that the sample has rows from after the first fix
		t.c.take(p)
	case t.time != nil:
		t.add(r, p)
	default:
		t.sample = append(t.sample, sampleRow{r.Clone(), p})
		if len(t.sample) == sampleRows {
			t.endSample()
		}
	}
}

func (t *tableReader) endSample() {
	if len(t.sample) == 0 {
		return
	}
	line := t.c.line
	var remark string
	t.time, remark = chooseTime(t.header, t.sample)
	if remark != "" {
		t.c.warnf("%s", remark)
	}
	for _, r := range t.sample {
		t.c.line = r.Line
		t.add(r.Row, r.candidate)
	}
	t.c.line, t.sample = line, nil
}

func (t *tableReader) position(r table.Row) (dissect.Point, flaw) {
	p, flawed := positionOf(r, &t.latitude, &t.longitude)
	wasCut := r.Unfinished && t.endsEarly(r)
	t.lastLength = len(r.Cells[len(r.Cells)-1])
	hasMore := len(table.Trim(r.Cell(len(t.titles)))) > 0
	switch {
	case wasCut:
		return p, cutShort
	case flawed != "":
		return p, flawed
	case hasMore && !bytes.ContainsAny(r.Cell(t.latitude.column), ".,"):
		return p, extraCells // decimal commas between commas: 48,1372 would be read as 48 north and 1372 east
	case r.Spaced && len(r.Cells) != len(t.titles) && !t.leadsWithPosition():
		return p, shiftedCells
	}
	return p, ""
}

// leadsWithPosition reports whether only times stand before the position, so that no empty cell can shift it.
func (t *tableReader) leadsWithPosition() bool {
	for column := range max(t.latitude.column, t.longitude.column) {
		if column != t.latitude.column && column != t.longitude.column && !slices.Contains(t.times, column) {
			return false
		}
	}
	return true
}

// endsEarly reports whether a row stops within a value that counts, for half a number is a wrong place.
// A number may be a digit or two shorter than the last one only because it ends in zeros.
func (t *tableReader) endsEarly(r table.Row) bool {
	last := len(r.Cells) - 1
	if last != t.latitude.column && last != t.longitude.column && !slices.Contains(t.times, last) {
		return last < max(t.latitude.hemisphere, t.longitude.hemisphere)
	}
	const enough = len("-122.12345")
	length := len(r.Cells[last])
	lostDigits := length < t.lastLength && last == t.longitude.column && t.longitude.perDegree > 1
	return last < len(t.titles)-1 || lostDigits || length < t.lastLength-2 && (length < enough || slices.Contains(t.times, last))
}

func (t *tableReader) add(r table.Row, p candidate) {
	p.standing = max(p.standing, t.marks.inSequence(r, p.Point))
	when, flawed := t.time.read(r)
	p.when, p.flaw = when, cmp.Or(p.flaw, flawed)
	t.c.take(p)
}
