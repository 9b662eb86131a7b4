package export

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	"locsniff/audit"
	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export/record"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/timeline"
)

// Overview sums up a capture by user, in memory that grows only with the users. The zero value is ready.
type Overview struct {
	users    map[dissect.Identity]*userTotals
	findings map[audit.Name]*findingTotals
	tally    Tally
	fixes    int
}

type userTotals struct {
	user                           dissect.Identity
	services                       [dissect.MCVideo + 1]bool
	fixes, emergencies, unreadable int
	first, last                    time.Time
	position                       *timeline.Fix
	tally                          Tally
}

type findingTotals struct {
	worst audit.Severity
	count int
	users map[dissect.Identity]bool
}

// AddUser lists a user and service, whether or not there is a fix.
func (o *Overview) AddUser(user dissect.Identity, service dissect.Service) {
	if o.users == nil {
		o.users, o.findings = map[dissect.Identity]*userTotals{}, map[audit.Name]*findingTotals{}
	}
	if o.users[user] == nil {
		o.users[user] = &userTotals{user: user}
	}
	o.users[user].services[service] = true
}

// AddFix counts a fix.
func (o *Overview) AddFix(f *timeline.Fix) {
	o.AddUser(f.User, f.Service)
	u := o.users[f.User]
	if u.fixes == 0 {
		u.first = f.Time
	}
	o.fixes, u.fixes, u.last = o.fixes+1, u.fixes+1, f.Time
	if f.Emergency {
		u.emergencies++
	}
	if f.Protection >= dissect.NoKey {
		u.unreadable++
	}
	if f.Known.Has(dissect.Coordinate) {
		u.position = f
	}
}

// AddFinding counts a finding.
func (o *Overview) AddFinding(f audit.Finding) {
	o.AddUser(f.User(), f.Service)
	o.users[f.User()].tally[f.Severity]++
	o.tally[f.Severity]++
	totals := o.findings[f.Name]
	if totals == nil {
		totals = &findingTotals{users: map[dissect.Identity]bool{}}
		o.findings[f.Name] = totals
	}
	totals.worst, totals.count, totals.users[f.User()] = max(totals.worst, f.Severity), totals.count+1, true
}

// Fixes returns the number of fixes so far.
func (o *Overview) Fixes() int { return o.fixes }

func (u *userTotals) serviceNames() (names []string) {
	for s := dissect.MCPTT; s <= dissect.MCVideo; s++ {
		if u.services[s] {
			names = append(names, s.String())
		}
	}
	return names
}

// Write writes one row for each user. The table adds what was read, the findings and the anomalies.
func (o *Overview) Write(w io.Writer, style Style, read capture.Summary, messages int, anomalies []anomaly.Entry) error {
	if style.Format != Table {
		return WriteAll(newRecords(w, style, userKind), o.sortedUsers())
	}
	g := &grid{w: w, style: style}
	err := errors.Join(
		g.paragraph(0, cell{describeCapture(style, read), bold}),
		g.paragraph(0, cell{text: fmt.Sprintf("%s, %s, %s from %s", Count(read.Packets, "packet", "packets"),
			Count(messages, "SIP message", "SIP messages"), Count(o.fixes, "fix", "fixes"), Count(len(o.users), "user", "users"))}),
	)
	if len(o.users) > 0 {
		err = errors.Join(err, g.blank(), o.userTable(style, read).write(w, style),
			g.blank(), g.paragraph(0, cell{"Findings: " + o.tally.String(), bold}), o.writeFindings(g))
	}
	return errors.Join(err, g.blank(), writeAnomalyTable(g, anomalies))
}

func describeCapture(style Style, read capture.Summary) string {
	name := Count(len(read.Files), "file", "files")
	if len(read.Files) == 1 {
		name = read.Files[0]
	}
	if read.Packets == 0 {
		return name
	}
	end := read.End.In(style.Zone).Format("15:04:05 MST")
	if style.day(read.End) != style.day(read.Start) {
		end = style.Stamp(read.End) + end[len(time.TimeOnly):]
	}
	return fmt.Sprintf("%s: %s to %s (%s)", name, style.Stamp(read.Start), end, read.End.Sub(read.Start).Round(time.Second))
}

func (o *Overview) userTable(style Style, read capture.Summary) *summary {
	layout := time.TimeOnly
	if read.End.Sub(read.Start) > 24*time.Hour {
		layout = "01-02 " + layout
	}
	table := &summary{columns: []column{
		{title: "USER"}, {title: "SERVICES"}, {title: "FIXES", right: true}, {title: "LAST FIX"}, {title: "LAST POSITION"}, {title: "NOTES"},
	}}
	for _, user := range slices.Sorted(maps.Keys(o.users)) {
		u := o.users[user]
		var last, place string
		if u.fixes > 0 {
			last = u.last.In(style.Zone).Format(layout)
		}
		if u.position != nil {
			latitude, longitude := position(u.position)
			place = latitude.text + ", " + longitude.text
		}
		table.add(cell{text: userName(user)}, cell{text: join(u.serviceNames(), " ")}, cell{text: strconv.Itoa(u.fixes)},
			cell{text: last}, cell{text: place}, u.notes())
	}
	return table
}

func (u *userTotals) notes() cell {
	var notes []string
	if u.emergencies > 0 {
		notes = append(notes, "EMERGENCY")
	}
	if u.tally.ink() != noInk {
		notes = append(notes, u.tally.String())
	}
	if u.unreadable > 0 {
		notes = append(notes, strconv.Itoa(u.unreadable)+" not decrypted")
	}
	return cell{join(notes, ", "), u.tally.ink()}
}

func (o *Overview) writeFindings(g *grid) (err error) {
	g.indent, g.columns = gutter, []column{{width: 7}, {width: 18}, {}}
	names := slices.Sorted(maps.Keys(o.findings))
	slices.SortStableFunc(names, func(a, b audit.Name) int { return int(o.findings[b].worst) - int(o.findings[a].worst) })
	for _, name := range names {
		f := o.findings[name]
		who := Count(len(f.users), "user", "users")
		if len(f.users) <= 2 {
			who = join(slices.Sorted(maps.Keys(f.users)), ", ")
		}
		err = errors.Join(err, g.row(cell{f.worst.String(), severityInks[f.worst]}, cell{text: string(name)},
			cell{text: Count(f.count, "time", "times") + ": " + who}))
	}
	return err
}

var userKind = record.Kind[*userTotals]{Name: "users", Fields: userFields, Blank: &userTotals{}}

func userFields(r *record.Row, u *userTotals) {
	var last dissect.Point
	if u.position != nil {
		last = u.position.Point
	}
	r.Text("user", string(u.user))
	record.List(r, "services", u.serviceNames())
	r.Count("fixes", u.fixes)
	r.Time("first_fix", u.first, u.fixes > 0)
	r.Time("last_fix", u.last, u.fixes > 0)
	r.Decimal("last_latitude", last.Latitude, 6, u.position != nil)
	r.Decimal("last_longitude", last.Longitude, 6, u.position != nil)
	r.Count("emergency_fixes", u.emergencies)
	r.Count("undecrypted_fixes", u.unreadable)
	r.Count("errors", u.tally[audit.Error])
	r.Count("warnings", u.tally[audit.Warning])
}

func (o *Overview) sortedUsers() []*userTotals {
	return slices.SortedFunc(maps.Values(o.users), func(a, b *userTotals) int { return cmp.Compare(a.user, b.user) })
}
