package username

import "testing"

func TestFit(t *testing.T) {
	for _, c := range []struct {
		typed, name string
		want        Fit
	}{
		{"Medic1", "sip:medic1@a.org", Whole},
		{" <sip:medic1@a.org> ", "sip:Medic1@a.org", Whole},
		{"medic1@a.org", "sips:medic1@a.org", Whole},
		{"sip:medic1", "sip:medic1@a.org", Whole},
		{"+4477", "tel:+4477", Whole},
		{"florian 1", "Florian 1", Whole},
		{"florian 1", "Florian 12", Part},
		{"1", "Florian:1", Part},
		{"medic1", "sip:medic12@a.org", Part},
		{"medic1", "sip:paramedic1@a.org", Part},
		{"medic1@a.org", "sip:medic1@a.org.uk", Part},
		{"", "sip:@a.org", Part},
		{"", "", None},
		{"medic2", "sip:medic12@a.org", None},
	} {
		if got := Parse(c.typed).Fit(c.name); got != c.want {
			t.Errorf("%q fits %q as %d, want %d", c.typed, c.name, got, c.want)
		}
	}
}
