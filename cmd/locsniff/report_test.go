package main

import (
	"encoding/csv"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var reportDocument = regexp.MustCompile(`(?s)<script id="data"[^>]*>(.*?)</script>`)

// overviewUsers returns the first column of the overview's rows.
func overviewUsers(t *testing.T, args ...string) (users []string) {
	rows, err := csv.NewReader(strings.NewReader(stdoutOf(t, append(args, "-f", "csv")...))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		users = append(users, row[0])
	}
	return users
}

func TestReportHasTheOverviewsUsers(t *testing.T) {
	for _, flags := range []string{"-k samples/keys.csv", "", "-k samples/keys.csv --service mcdata --since 14:10"} {
		args := append(strings.Fields(flags), "samples/drive-test.pcapng")
		var page struct{ Users []string }
		data := reportDocument.FindStringSubmatch(stdoutOf(t, append([]string{"report"}, args...)...))
		if err := json.Unmarshal([]byte(data[1]), &page); err != nil {
			t.Fatal(err)
		}
		if want := overviewUsers(t, args...); !slices.Equal(page.Users, want) {
			t.Errorf("%q: the report has %q, and the overview %q", flags, page.Users, want)
		}
	}
}
