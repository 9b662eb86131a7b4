package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func hasID(row Row) bool {
	positions, _ := Find(row, Names{"id"})
	return positions[0] >= 0
}

// rowsOf gives each row as "line:cell|cell".
func rowsOf(t testing.TB, table *Table) (rows []string) {
	t.Helper()
	for row, err := range table.Rows {
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, fmt.Sprintf("%d:%s", row.Line, bytes.Join(row.Cells, []byte("|"))))
	}
	return rows
}

func TestText(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"commas":              {"id,name\n1,a b\n", "2:1|a b"},
		"a title, semicolons": {"Fleet, May\r\nsep=;\r\n;\r\nID;name\r\n;\r\n1,5;a\r\n", "6:1,5|a"},
		"tabs and CRs":        {"id\tname\r1\t\r", "2:1|"},
		"quotes":              {"id,name\n=\"01\",\"a,\"\"b\"\"\"\n", `2:01|a,"b"`},
		"a cell of two lines": {"id,name,x\n1,\"a\nb\",c\n2,d,e", "2:1|a\nb|c 4:2|d|e"},
		"a stray quote":       {"id,name\n1,\"a\n2,b\n3,c\"\n", `2:1|"a 3:2|b 4:3|c"`},
		"aligned":             {"id  Fix time             x\n--  -------------------  -\n1   2026-05-28 20:26:40  y\n", "3:1|2026-05-28 20:26:40|y"},
		"a commented header":  {"% id name\n1 a\n", "2:1|a"},
		"a comment names one": {"# id,old\nid;name\n1;a\n", "3:1|a"},
	} {
		table := FromText(strings.NewReader(c.text), hasID)
		if table == nil {
			t.Errorf("%s: no table", name)
		} else if got := strings.Join(rowsOf(t, table), " "); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
	if FromText(strings.NewReader(strings.Repeat("a title\n", maxTitleRows)+"id,name\n"), hasID) != nil {
		t.Error("a header was found beyond the limit")
	}
}

func TestWhatEncodingCSVWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.SliceOfN(rapid.StringMatching(`x[a-c ,;|"é\t]{0,5}`), 3, 3)).Draw(t, "rows")
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "delimiter"), rapid.Bool().Draw(t, "CRLF")
		if err := w.WriteAll(append([][]string{{"id", "b", "c"}}, want...)); err != nil {
			t.Fatal(err)
		}
		var got [][]string
		for row, err := range FromText(&text, hasID).Rows {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, []string{string(row.Cell(0)), string(row.Cell(1)), string(row.Cell(2))})
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %q", got)
		}
	})
}

func TestDegrees(t *testing.T) {
	for text, want := range map[string]float64{"-33.5": -33.5, "33,5S": -33.5, "N 33°30'": 33.5, `33°30'36"S`: -33.51, "−33.5": -33.5} {
		if got, ok := Latitude.Degrees([]byte(text)); !ok || fmt.Sprintf("%.6f", got) != fmt.Sprintf("%.6f", want) {
			t.Errorf("%s: got %v", text, got)
		}
	}
	for _, text := range []string{"", "NaN", "33.5E", "33°61'", "33.5°30'", "N"} {
		if got, ok := Latitude.Degrees([]byte(text)); ok {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("Title\nid;\"a\nb\";c\n1;\"2\"\"\n;3")
	f.Add("% id  a b (c)\n1 2026-05-28 10:00 PM\n")
	f.Fuzz(func(t *testing.T, text string) {
		tables, _ := Read([]byte(text), nil, hasID)
		for _, table := range tables {
			last := table.Header.Line
			for row, err := range table.Rows {
				if err == nil && (row.Line <= last || row.Filled() == 0) {
					t.Fatalf("row %d after %d, with %q", row.Line, last, row.Cells)
				}
				last = row.Line
			}
		}
	})
}
