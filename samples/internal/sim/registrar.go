package sim

import (
	"fmt"
	"slices"
	"time"

	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/wire"
)

// registrar holds the contacts of each SIP identity (RFC 3261 10.3).
type registrar map[mc.URI][]binding

type binding struct {
	contact mc.URI
	until   time.Duration
}

// bind serves a REGISTER. The response lists every contact of the identity.
func (h *Handset) bind(contact mc.URI, expiry time.Duration) (response mc.Content) {
	s, now := h.sim, h.sim.Now()
	bindings := slices.DeleteFunc(s.registrar[h.Identity], func(b binding) bool { return b.contact == contact || b.until <= now })
	if expiry > 0 {
		added := binding{contact, now + expiry}
		bindings = append(bindings, added)
		s.At(added.until, func() {
			if contact == h.contact(wire.Client) && slices.Contains(s.registrar[h.Identity], added) {
				h.Terminal.Note(network.CauseRegistration)
				h.Duty.miss(s.Now())
			}
		})
	}
	s.registrar[h.Identity] = bindings
	for _, b := range bindings {
		response.Headers = append(response.Headers, fmt.Sprintf("Contact: <%s>;expires=%.0f", b.contact, (b.until-now).Seconds()))
	}
	return response
}

// thirdPartyRegister tells the server for how long the identity is registered, with any contact.
func (h *Handset) thirdPartyRegister() mc.Content {
	var left time.Duration
	for _, b := range h.sim.registrar[h.Identity] {
		left = max(left, b.until-h.sim.Now())
	}
	return mc.Content{Headers: []string{"Contact: <" + string(network.RegistrarURI) + ">", expires(left)}}
}
