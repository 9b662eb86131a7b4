package report

import "locsniff/internal/textenc"

// table is rows stored by column, which is small and quick to load. page/data.js reads it.
type table struct {
	Rows int `json:"rows"`
	// Numbers holds each value as its difference from the one before.
	Numbers map[string][]int64    `json:"numbers"`
	Texts   map[string]textColumn `json:"texts"`
}

// textColumn holds each distinct text once. Values[0] is always the empty text.
type textColumn struct {
	Values []string `json:"values"`
	Index  []int    `json:"index"`
}

// none stands in a column of row numbers where there is no such row.
const none = -1

type (
	numbers[T any] map[string]func(T) int64
	texts[T any]   map[string]func(T) string
)

func tabulate[T any](rows []T, n numbers[T], t texts[T]) table {
	out := table{len(rows), map[string][]int64{}, map[string]textColumn{}}
	for name, value := range n {
		column := make([]int64, len(rows))
		var before int64
		for i, row := range rows {
			v := value(row)
			column[i], before = v-before, v
		}
		out.Numbers[name] = column
	}
	for name, value := range t {
		column := textColumn{[]string{""}, make([]int, len(rows))}
		seen := map[string]int{"": 0}
		for i, row := range rows {
			v := value(row)
			index, ok := seen[v]
			if !ok {
				index = len(column.Values)
				seen[v] = index
				column.Values = append(column.Values, textenc.Printable(v))
			}
			column.Index[i] = index
		}
		out.Texts[name] = column
	}
	return out
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}
