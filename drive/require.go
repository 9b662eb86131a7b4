package drive

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Requirement is a bound on one Column of a Summary. It is made by ParseRequirement.
type Requirement struct {
	column   Column
	relation string
	bound    float64
}

var (
	requirementForm = regexp.MustCompile(`^\s*([\w-]+)\s*(<=|>=|==|=|<|>)\s*(\S+)\s*$`)
	typedSigns      = strings.NewReplacer("≤", "<=", "≥", ">=", "−", "-")
)

// ParseRequirement reads a column's name, one of < <= = >= >, and a number: "error_p95_m<=50".
func ParseRequirement(text string) (Requirement, error) {
	// cmd.exe passes single quotes on.
	parts := requirementForm.FindStringSubmatch(typedSigns.Replace(strings.Trim(text, `'"`)))
	if parts == nil {
		return Requirement{}, fmt.Errorf("%q is not a requirement; write one as 'error_p95_m<=50', in quotes for the shell", text)
	}
	columns := Columns()
	i := slices.IndexFunc(columns, func(c Column) bool { return strings.EqualFold(c.Name, parts[1]) })
	if i < 0 {
		names := make([]string, len(columns))
		for i, c := range columns {
			names[i] = c.Name
		}
		return Requirement{}, fmt.Errorf("unknown column %q in a requirement; the columns are %s", parts[1], strings.Join(names, ", "))
	}
	bound, err := strconv.ParseFloat(parts[3], 64)
	if err != nil || math.IsNaN(bound) {
		return Requirement{}, fmt.Errorf("%q in a requirement is not a number; write it as 50 or 2.5, with no unit", parts[3])
	}
	return Requirement{columns[i], parts[2], bound}, nil
}

// String returns the requirement as ParseRequirement reads it.
func (r Requirement) String() string {
	return r.column.Name + r.relation + strconv.FormatFloat(r.bound, 'f', -1, 64)
}

// Check returns nil if a summary meets the requirement, and else why
// it doesn't. With nothing compared, or an unknown figure, it is missed.
func (r Requirement) Check(s *Summary) error {
	f := r.column.Of(s)
	var why string
	switch {
	case s.Compared == 0:
		why = "no fix could be compared"
	case !f.Known:
		why = r.column.Name + " is unknown"
	case r.allows(f.Value):
		return nil
	default:
		why = fmt.Sprintf("it is %.*f", r.column.Decimals, f.Value)
	}
	return fmt.Errorf("%s misses %s: %s", s.User, r, why)
}

func (r Requirement) allows(value float64) bool {
	switch {
	case value < r.bound:
		return strings.Contains(r.relation, "<")
	case value > r.bound:
		return strings.Contains(r.relation, ">")
	}
	return strings.Contains(r.relation, "=")
}
