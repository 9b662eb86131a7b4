// Package archivetest runs the queries of docs/monitor.md in DuckDB, on an archive that the monitor makes of
// the sample. It is a module of its own because DuckDB needs cgo, which the product must not.
package archivetest

import (
	"database/sql"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"
)

const project = "../.."

type row map[string]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, program string, args ...string) {
	t.Helper()
	c := exec.Command(program, args...)
	c.Dir = project
	if out, err := c.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
}

// readCSV returns the rows of the monitor's files in a folder.
func readCSV(t *testing.T, folder string) (rows []row) {
	paths, err := filepath.Glob(filepath.Join(folder, "*.csv"))
	must(t, err)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		must(t, err)
		records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		must(t, err)
		for _, record := range records[1:] {
			r := row{}
			for i, column := range records[0] {
				r[column] = record[i]
			}
			rows = append(rows, r)
		}
	}
	return rows
}

// query returns a result's values as the CSV files would have them.
func query(t *testing.T, db *sql.DB, text string) (result []row) {
	rows, err := db.Query(text)
	must(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	must(t, err)
	for rows.Next() {
		values := make([]any, len(columns))
		for i := range values {
			values[i] = &values[i]
		}
		must(t, rows.Scan(slices.Clone(values)...))
		r := row{}
		for i, value := range values {
			r[columns[i]] = fmt.Sprint(value)
			if at, isTime := value.(time.Time); isTime {
				r[columns[i]] = at.UTC().Format("2006-01-02T15:04:05.000000Z")
			}
		}
		result = append(result, r)
	}
	must(t, rows.Err())
	return result
}

func TestDocumentedQueries(t *testing.T) {
	doc, err := os.ReadFile(filepath.Join(project, "docs/monitor.md"))
	must(t, err)
	queries := regexp.MustCompile("(?s)```sql(.*?)```").FindAllStringSubmatch(string(doc), -1)
	if len(queries) != 3 {
		t.Fatalf("the docs have %d queries, and there are checks for 3", len(queries))
	}
	dir := t.TempDir()
	locsniff := filepath.Join(dir, "locsniff")
	run(t, "go", "build", "-o", locsniff, "./cmd/locsniff")
	for _, format := range []string{"parquet", "csv"} {
		run(t, locsniff, "monitor", "-k", "samples/keys.csv", "samples/drive-test.pcapng", "--rotate", "2m", "-f", format, "--dir", filepath.Join(dir, format))
	}
	locked := filepath.Join(dir, "locked.parquet")
	run(t, locsniff, "timeline", "samples/drive-test.pcapng", "-o", locked)
	fixes, findings := readCSV(t, filepath.Join(dir, "csv/timeline")), readCSV(t, filepath.Join(dir, "csv/audit"))
	t.Chdir(filepath.Join(dir, "parquet"))
	// What a kill leaves must not get in the way.
	must(t, os.WriteFile("timeline/date=2026-03-17/.timeline-20260317T150000Z-20260317T160000Z.parquet.partial", []byte("PAR1"), 0o600))
	db, err := sql.Open("duckdb", "?autoinstall_known_extensions=false")
	must(t, err)
	defer db.Close()

	// In the sample, medic12 is silent from about 14:11 to 14:14.
	var around []row
	var lastCell string
	for _, f := range fixes {
		if strings.HasPrefix(f["user"], "sip:medic12@") && f["time"] >= "2026-03-17T14:10" && f["time"] < "2026-03-17T14:15" {
			around = append(around, f)
			if f["time"] < "2026-03-17T14:12" {
				lastCell = f["serving_cell"]
			}
		}
	}
	t.Run("worst cells", func(t *testing.T) {
		got := query(t, db, queries[0][1])
		if len(got) == 0 || got[0]["serving_cell"] != lastCell || !regexp.MustCompile(`^1[5-9]\d$`).MatchString(got[0]["silent_s"]) {
			t.Errorf("got %v, want about three minutes in %s first", got, lastCell)
		}
	})
	t.Run("causes", func(t *testing.T) {
		want := map[string]int{}
		for _, f := range findings {
			if f["cause"] != "" {
				want[f["cause"]]++
			}
		}
		got := query(t, db, queries[1][1])
		wrong := func(r row) bool {
			return r["findings"] != fmt.Sprint(want[r["cause"]]) || !strings.HasPrefix(r["date"], "2026-03-17")
		}
		if len(got) == 0 || len(got) != len(want) || slices.ContainsFunc(got, wrong) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
	t.Run("one user", func(t *testing.T) {
		same := func(got, want row) bool {
			return got["time"] == want["time"] && got["latitude"] == strings.TrimRight(want["latitude"], "0") && got["serving_cell"] == want["serving_cell"]
		}
		if got := query(t, db, queries[2][1]); len(got) == 0 || !slices.EqualFunc(got, around, same) {
			t.Errorf("got %v, want %v", got, around)
		}
	})
	t.Run("only a list that can't be decrypted is null", func(t *testing.T) { checkLists(t, db, "timeline/*/*.parquet", locked) })
	t.Run("every folder can be read", func(t *testing.T) {
		for _, kind := range []string{"timeline", "audit", "incidents", "anomalies"} {
			got := query(t, db, "SELECT count(*) AS n FROM '"+kind+"/*/*.parquet'")[0]["n"]
			if want := len(readCSV(t, filepath.Join(dir, "csv", kind))); got != fmt.Sprint(want) {
				t.Errorf("%s has %s rows, want %d", kind, got, want)
			}
		}
	})
}

// checkLists takes the fixes of one capture, read with its keys and without them.
func checkLists(t *testing.T, db *sql.DB, decrypted, locked string) {
	const lists = `SELECT count(*) FILTER (neighbour_cells IS NULL) AS unknown, count(*) FILTER (len(neighbour_cells) = 0) AS empty,
		count(*) FILTER (len(neighbour_cells) > 0) AS filled FROM '%s'`
	with, without := query(t, db, fmt.Sprintf(lists, decrypted))[0], query(t, db, fmt.Sprintf(lists, locked))[0]
	if with["unknown"] != "0" || without["unknown"] == "0" || with["empty"] == "0" || with["filled"] == "0" {
		t.Errorf("got %v with keys, and %v without", with, without)
	}
}
