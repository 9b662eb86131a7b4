package drive

import "locsniff/internal/require"

// Requirement is a bound on one Column of a Summary. It is made by ParseRequirement.
type Requirement struct{ bound require.Bound }

// ParseRequirement reads a column's name, one of < <= = >= >, and a number: "error_p95_m<=50".
func ParseRequirement(text string) (Requirement, error) {
	var names []string
	for _, c := range Columns() {
		names = append(names, c.Name)
	}
	bound, err := require.Parse(text, names, "error_p95_m<=50")
	return Requirement{bound}, err
}

// String returns the requirement as ParseRequirement reads it.
func (r Requirement) String() string { return r.bound.String() }

// Check returns nil if a summary meets the requirement, and else why
// it doesn't. With nothing compared, or an unknown figure, it is missed.
func (r Requirement) Check(s *Summary) error {
	if s.Compared == 0 {
		return r.bound.Missed(string(s.User), "no fix could be compared")
	}
	column := Columns()[r.bound.Column]
	f := column.Of(s)
	return r.bound.Check(string(s.User), f.Value, f.Known, column.Decimals)
}
