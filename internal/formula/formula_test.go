package formula

import "testing"

func TestWouldRun(t *testing.T) {
	for text, want := range map[string]bool{
		"=1+1": true, "  =A1": true, "@SUM(A1)": true, "+cmd": true, "-2+3": true, "\t=1": true, "-Inf": true, "+1e3": true,
		"": false, "-33.868790": false, "+15550100": false, "sip:a=b@example.org": false,
	} {
		if WouldRun(text) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
