package main

import (
	"encoding/csv"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/dissect"
	"locsniff/internal/pipeline"
	"locsniff/timeline"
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

func TestAWholeNameKeepsLongerOnesOutOfTheReport(t *testing.T) {
	everyone := []dissect.Identity{"sip:medic12@a.org", "sip:medic1@a.org", "sip:paramedic1@a.org"}
	c := &pipeline.Collection{Outcome: &pipeline.Outcome{}}
	for _, name := range everyone {
		c.Fixes = append(c.Fixes, &timeline.Fix{User: name})
	}
	for text, want := range map[string][]dissect.Identity{"Medic1": everyone[1:2], "medic1@a.org": everyone[1:2], "medic": everyone} {
		f, err := newFilter(&flags{users: []string{text}}, time.UTC)
		if err != nil {
			t.Fatal(err)
		}
		preferWholeNames(f, c)
		if got := usersOf(keep(slices.Clone(c.Fixes), f.fix), nil); !slices.Equal(got, want) {
			t.Errorf("--user %s: got %v, want %v", text, got, want)
		}
	}
}
