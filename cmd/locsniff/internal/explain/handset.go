package explain

import (
	"slices"

	"locsniff/timeline"
)

// handset is the joined history of one radio or phone. The timeline makes a new Handset
// for it at each change of address, and after each log-off: those are its stages.
type handset struct {
	history
	stages []*timeline.Handset
}

// handsetsOf joins those of a user's histories that are one handset's.
func handsetsOf(u User) []*handset {
	var all []*handset
	for _, h := range u.histories {
		if h.unseen {
			continue
		}
		isOther := func(earlier *timeline.Handset) bool { return !earlier.IsSame(h.id) }
		i := slices.IndexFunc(all, func(known *handset) bool { return !slices.ContainsFunc(known.stages, isOther) })
		if i < 0 {
			i, all = len(all), append(all, &handset{history: history{id: h.id}})
		}
		all[i].join(h)
	}
	return all
}

// join adds a later history.
func (d *handset) join(h *history) {
	d.stages = append(d.stages, h.id)
	for _, step := range h.logs {
		d.addLog(step)
	}
	for _, step := range h.configurations {
		d.addConfiguration(step)
	}
	for service, r := range h.rhythms {
		if r == nil {
			continue
		}
		if d.rhythms[service] == nil {
			d.rhythms[service] = &rhythm{}
		}
		d.rhythms[service].join(r)
	}
	d.findings, d.missed = append(d.findings, h.findings...), append(d.missed, h.missed...)
	for _, alias := range h.aliases {
		d.noteAlias(alias)
	}
	for _, o := range h.outages {
		if !slices.Contains(d.outages, o) {
			d.outages = append(d.outages, o)
		}
	}
	d.forgotten, d.untold, d.elsewhere = d.forgotten+h.forgotten, d.untold+h.untold, d.elsewhere+h.elsewhere
}

func (r *rhythm) join(later *rhythm) {
	if later.reports > 0 {
		r.endGap(later.first)
	}
	if r.reports == 0 {
		r.first = later.first
	}
	if r.emergencies == 0 {
		r.firstEmergency = later.firstEmergency
	}
	if later.emergencies > 0 {
		r.lastEmergency = later.lastEmergency
	}
	if later.longestGap > r.longestGap {
		r.longestGap, r.gapStart = later.longestGap, later.gapStart
	}
	r.reports, r.accepted, r.emergencies = r.reports+later.reports, r.accepted+later.accepted, r.emergencies+later.emergencies
	r.last, r.loggedOff = later.last, later.loggedOff
}
