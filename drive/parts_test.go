package drive

import (
	"strings"
	"testing"
	"time"

	"locsniff/dissect"
	"locsniff/timeline"
)

func TestAUserGetsOnlyTheirOwnPart(t *testing.T) {
	const rows = "vehicle,time,lat,lon\npatrol3,1780000000,1,1\nEngine 7,1780000000,2,2\nFlorian 1,1780000000,3,3\n"
	at := time.Unix(1780000000, 0)
	var fixes []*timeline.Fix
	for _, name := range []dissect.Identity{"sip:engine7@x.org", "sip:medic12@x.org", "sip:rescue4@x.org"} {
		fixes = append(fixes, &timeline.Fix{User: name, Time: at})
	}
	callSign := func(names ...dissect.Identity) string {
		return map[dissect.Identity]string{"sip:medic12@x.org": "Florian 1"}[names[0]]
	}
	for _, c := range []struct {
		user, part string
		want       [3]float64
		failure    string
	}{
		{user: "engine7", want: [3]float64{2, 0, 0}},
		{want: [3]float64{2, 3, 0}},
		{user: "rescue4", part: "Patrol3", want: [3]float64{0, 0, 1}},
		{user: "rescue4", failure: `it holds the logs "patrol3", "Engine 7", "Florian 1", and no one of them is named after sip:rescue4@x.org`},
	} {
		log, err := Read(strings.NewReader(rows), "fleet.csv", Options{Part: c.part, CallSign: callSign})
		if err != nil {
			t.Fatal(err)
		}
		tracks, err := Match([]UserLog{{c.user, log}}, fixes)
		if (err != nil) != (c.failure != "") || err != nil && !strings.Contains(err.Error(), c.failure) {
			t.Errorf("%+v: %v", c, err)
		}
		for i := 0; i < len(fixes) && err == nil; i++ {
			var got dissect.Point
			if tracks.Has(fixes[i].User) {
				got, _ = tracks.byUser[fixes[i].User].At(at)
			}
			if got.Latitude != c.want[i] {
				t.Errorf("%+v: %s is at %v", c, fixes[i].User, got)
			}
		}
	}
}
