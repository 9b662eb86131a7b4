// Package require reads and tests the bounds that --require puts on a column, such as "error_p95_m<=50".
package require

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Bound is a requirement on one column. It is made by Parse.
type Bound struct {
	// Column is the column's index among those that Parse was given.
	Column int

	name, relation string
	limit          float64
}

var (
	form       = regexp.MustCompile(`^\s*([\w-]+)\s*(<=|>=|==|=|<|>)\s*(\S+)\s*$`)
	typedSigns = strings.NewReplacer("≤", "<=", "≥", ">=", "−", "-")
)

// Parse reads the name of one of the columns, one of < <= = >= >, and a number. The example is for a message.
func Parse(text string, columns []string, example string) (Bound, error) {
	// cmd.exe passes single quotes on.
	parts := form.FindStringSubmatch(typedSigns.Replace(strings.Trim(text, `'"`)))
	if parts == nil {
		return Bound{}, fmt.Errorf("%q is not a requirement; write one as '%s', in quotes for the shell", text, example)
	}
	column := slices.IndexFunc(columns, func(name string) bool { return strings.EqualFold(name, parts[1]) })
	if column < 0 {
		return Bound{}, fmt.Errorf("unknown column %q in a requirement; the columns are %s", parts[1], strings.Join(columns, ", "))
	}
	limit, err := strconv.ParseFloat(parts[3], 64)
	if err != nil || math.IsNaN(limit) {
		return Bound{}, fmt.Errorf("%q in a requirement is not a number; write it as 50 or 2.5, with no unit", parts[3])
	}
	return Bound{column, columns[column], parts[2], limit}, nil
}

// String returns the bound as Parse reads it.
func (b Bound) String() string {
	return b.name + b.relation + strconv.FormatFloat(b.limit, 'f', -1, 64)
}

// Check returns nil if a figure meets the bound, and else who misses it and why. An unknown figure misses it.
func (b Bound) Check(who string, figure float64, known bool, decimals int) error {
	switch {
	case !known:
		return b.Missed(who, b.name+" is unknown")
	case !b.allows(figure):
		return b.Missed(who, fmt.Sprintf("it is %.*f", decimals, figure))
	}
	return nil
}

// Missed words a miss.
func (b Bound) Missed(who, why string) error { return fmt.Errorf("%s misses %s: %s", who, b, why) }

func (b Bound) allows(figure float64) bool {
	switch {
	case figure < b.limit:
		return strings.Contains(b.relation, "<")
	case figure > b.limit:
		return strings.Contains(b.relation, ">")
	}
	return strings.Contains(b.relation, "=")
}
