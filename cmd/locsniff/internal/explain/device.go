package explain

import (
	"slices"

	"locsniff/timeline"
)

// device is the joined history of the handsets that one device was in turn: the timeline
// makes a new one at each change of address, and after each log-off.
type device struct {
	history
	handsets []*timeline.Handset
}

// devicesOf sorts a user's handsets into devices.
func devicesOf(u User, log *Log) []*device {
	var devices []*device
	for _, h := range u.handsets {
		isOther := func(earlier *timeline.Handset) bool { return !log.isSameDevice(earlier, h.handset) }
		i := slices.IndexFunc(devices, func(d *device) bool { return !slices.ContainsFunc(d.handsets, isOther) })
		if i < 0 {
			i, devices = len(devices), append(devices, &device{history: history{handset: h.handset}})
		}
		devices[i].join(h)
	}
	return devices
}

// join adds a later history.
func (d *device) join(h *history) {
	d.handsets = append(d.handsets, h.handset)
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
	d.findings = append(d.findings, h.findings...)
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
