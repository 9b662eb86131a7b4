package main

import (
	"github.com/spf13/cobra"

	"locsniff/capture"
	"locsniff/cmd/locsniff/internal/export"
	"locsniff/dissect"
	"locsniff/timeline"
)

func (a *app) messagesCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "messages [flags] CAPTURE...",
		Short: "One row for each SIP message on the wire",
		Long: `Lists every SIP message in capture order, with retransmissions and those whose body is cut or ill-formed.
--user keeps the messages from or to a user, the queries for their location, and its deliveries with the responses.
--service keeps those with a body of that service, and their responses.`,
		Example: `  locsniff messages drive.pcapng
  locsniff messages --user medic12 -k keys.csv drive.pcapng -o messages.csv`,
		RunE: func(_ *cobra.Command, args []string) error { return a.runJob(args, rowFormats, writeMessages) },
	}
	a.flags.addAll(c, rowFormats)
	return c
}

// listedMessage is a row with the identities that --user is matched against.
type listedMessage struct {
	export.Message
	parties []dissect.Identity
}

func writeMessages(j *job) error {
	j.ignoresKeys = true
	rows := export.NewMessages(j.out, j.style)
	var (
		history  *timeline.Timeline
		held     []*listedMessage
		shown    int
		clients  dissect.Clients
		services = serviceMemory{}
	)
	write := func(m *listedMessage) {
		for _, id := range m.parties {
			if j.filter.user(id) || j.filter.handset(history.Handset(id)) {
				shown++
				j.check(rows.Write(&m.Message))
				return
			}
		}
	}
	options := j.options()
	options.OnStart = func(t *timeline.Timeline) { history = t }
	var delivered []*timeline.Delivery // in the message at hand, or in the request that it answers
	if j.filter.choosesUsers() {
		options.OnAttributed = func(_ *capture.Payload, _ *dissect.Message, _ *dissect.Headline, a *timeline.Attribution) {
			delivered = a.Deliveries
		}
	}
	options.OnHeadline = func(m *dissect.Message, h *dissect.Headline) {
		if len(j.flags.services) > 0 && !j.filter.service(services.of(m, h)) || !j.filter.time(m.Time) {
			return
		}
		row := &listedMessage{
			export.Message{Headline: h, Time: m.Time, Frame: m.Frame, Flow: m.Flow, Method: m.Method, Status: m.Status, Client: clients.Admit(m.Client)},
			partiesOf(m, h, delivered),
		}
		if j.filter.choosesUsers() && !j.style.Stream { // the MC ID may be learned only later
			held = append(held, row)
		} else {
			write(row)
		}
	}
	options.EveryKey = j.filter.choosesUsers()
	o, err := j.stream(options)
	if err != nil {
		return err
	}
	for _, row := range held {
		write(row)
	}
	if shown == 0 {
		j.remarkf("no messages: %s", whyNoMessages(o))
	}
	return rows.Close()
}

// partiesOf returns who a message is from, to or about.
func partiesOf(m *dissect.Message, h *dissect.Headline, delivered []*timeline.Delivery) []dissect.Identity {
	parties := append([]dissect.Identity{h.From, h.To, m.Sender, m.Recipient, m.Info.CallingUser, m.Info.RequestURI}, m.Targets...)
	for _, d := range delivered {
		parties = append(parties, d.User)
	}
	return parties
}

// serviceMemory gives a response the service of its request.
type serviceMemory map[dissect.Digest]dissect.Service

func (s serviceMemory) of(m *dissect.Message, h *dissect.Headline) dissect.Service {
	const limit = 1 << 18
	if h.Service != 0 {
		if len(s) >= limit {
			clear(s)
		}
		s[m.Transaction] = h.Service
	}
	return s[m.Transaction]
}
