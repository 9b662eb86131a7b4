package report

import (
	"slices"

	"locsniff/audit"
	"locsniff/dissect"
	"locsniff/timeline"
)

// givenEvents shows each configuration of --config as if it had been sent at the start,
// to every handset that the capture doesn't configure. That puts its areas on the map.
func (d *Data) givenEvents() (events []timeline.Event) {
	configured := map[audit.HandsetService]bool{}
	for i := range d.Events {
		if e := &d.Events[i]; e.Kind == timeline.Configured {
			configured[audit.HandsetService{Handset: e.Handset, Service: e.Service}] = true
		}
	}
	byUser := map[dissect.Identity][]audit.Given{} // those for everyone are under ""
	for _, g := range d.Given {
		if len(g.Users) == 0 {
			byUser[""] = append(byUser[""], g)
		}
		for _, name := range g.Users {
			byUser[name] = append(byUser[name], g)
		}
	}
	for _, s := range d.Summaries {
		if configured[s.HandsetService] {
			continue
		}
		for _, name := range []dissect.Identity{s.User(), s.Handset.Identity, ""} {
			own := slices.DeleteFunc(slices.Clone(byUser[name]), func(g audit.Given) bool { return g.Service != 0 && g.Service != s.Service })
			for _, g := range own {
				events = append(events, timeline.Event{
					Kind: timeline.Configured, Time: d.Start, Handset: s.Handset, Service: s.Service,
					Configuration: g.Configuration, Reason: "given with --config, and not in the capture",
				})
			}
			if len(own) > 0 {
				break
			}
		}
	}
	return events
}
