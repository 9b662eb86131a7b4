package e2e

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// A network does to packets what its fields say. The zero value delivers them as they were sent.
type network struct {
	segments, fragments, duplicates, reorders bool

	*rand.Rand
	lastID uint16
}

// cuts returns the bounds of random pieces of a length, which start at multiples of unit.
func (n *network) cuts(length, unit int) []int {
	bounds := []int{0}
	for at := 0; at < length; bounds = append(bounds, at) {
		largest := []int{8, 200, 1400, 5000}[n.IntN(4)]
		at = min(length, at+unit*(1+n.IntN(largest/unit)))
	}
	return bounds
}

func (n *network) overTCP(f *flow, messages []string) (segments []datagram) {
	data, bounds := strings.Join(messages, ""), []int{0}
	for _, m := range messages {
		bounds = append(bounds, bounds[len(bounds)-1]+len(m))
	}
	if n.segments {
		bounds = n.cuts(len(data), 1)
	}
	for i, to := range bounds[1:] {
		segments = append(segments, f.segment(data, bounds[i], to))
		if n.segments && n.duplicates && n.IntN(8) == 0 { // a resend need not keep the old bounds
			segments = append(segments, f.segment(data, max(0, to-1-n.IntN(2000)), min(len(data), to+n.IntN(500))))
		}
	}
	f.next += uint32(len(data))
	return segments
}

func (n *network) overUDP(f *flow, messages []string) (datagrams []datagram) {
	for _, m := range messages {
		datagrams = append(datagrams, f.udp(m))
	}
	return datagrams
}

func (n *network) deliver(c *tap, datagrams []datagram) {
	var packets [][]byte
	for _, d := range datagrams {
		bounds := []int{0, len(d.payload)}
		if n.lastID++; n.fragments && n.IntN(2) == 0 {
			bounds = n.cuts(len(d.payload), 8)
		}
		for i, to := range bounds[1:] {
			packets = append(packets, d.fragment(n.lastID, bounds[i], to))
			if n.duplicates && n.IntN(4) == 0 {
				packets = append(packets, packets[max(0, len(packets)-1-n.IntN(5))])
			}
		}
	}
	if n.reorders {
		n.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
	}
	for _, packet := range packets {
		c.packet(packet)
	}
}

// A fleet has a handset for each way to come by a key, on each transport and IP version.
type fleet struct {
	handsets []handset
	logOns   []message
	keys     string
	locked   map[string]bool
}

func newFleet() fleet {
	f := fleet{keys: keyHeader, locked: map[string]bool{}}
	for i := range 20 {
		h := keyedHandset(fmt.Sprint("unit", i), i).behindIMS()
		var upload []part
		switch i % 5 {
		case 0:
			h.csk = nil
		case 1:
			f.keys += h.keyRow()
		case 2: // its user has to be found in the capture
			h.sip = h.mcID
			f.keys += fmt.Sprintf("%08x,%x,\n", h.keyID, h.csk)
		case 3:
			upload = append(upload, h.upload())
		case 4:
			f.locked[h.sip] = true
		}
		f.handsets, f.logOns = append(f.handsets, h), append(f.logOns, h.logOn(append(upload, h.info(""))...))
	}
	return f
}

// shift plays 800 reports, which with their responses fill several of the pipeline's batches.
func (f fleet) shift(c *tap, n *network) (want []row) {
	flows := make([]*flow, len(f.handsets))
	for i := range flows {
		if flows[i] = toServer(client4(i + 1)); i%4 >= 2 {
			flows[i] = toServer(client6(i + 1))
		}
		if i%2 == 0 {
			c.connect(flows[i])
		}
	}
	burst := func(messagesOf func(i int) []message) {
		var up, down []datagram
		for i, link := range flows {
			var requests, responses []string
			for _, m := range messagesOf(i) {
				requests, responses = append(requests, m.request()), append(responses, m.ok())
			}
			send := []func(*flow, []string) []datagram{n.overTCP, n.overUDP}[i%2]
			up, down = append(up, send(link, requests)...), append(down, send(link.back, responses)...)
		}
		n.deliver(c, up)
		n.deliver(c, down)
		c.wait(5 * time.Second)
	}
	burst(func(i int) []message { return f.logOns[i : i+1] })
	for range 10 {
		burst(func(i int) (messages []message) {
			for _, fix := range f.handsets[i].series(len(want), 4) {
				messages, want = append(messages, fix.message("periodic")), append(want, fix.row())
				if f.locked[fix.sip] {
					want[len(want)-1] = fix.lockedRow()
				}
			}
			return messages
		})
	}
	return want
}

func TestTheTimelineDoesNotDependOnPacketsOrCores(t *testing.T) {
	t.Parallel()
	fleet, f := newFleet(), newFolder(t)
	f.write("keys/store.csv", fleet.keys)
	f.write("keys/kms.xml", kmsResponses())
	var truth []row
	f.write("plain.pcap", record(t, func(c *tap) { truth = fleet.shift(c, &network{}) }))
	plain := f.locsniff("timeline", "-k", "keys", "-f", "csv", "plain.pcap").wantExit(0).rows()
	wantRows(t, plain, truth)

	everything := network{segments: true, fragments: true, duplicates: true, reorders: true}
	for seed, n := range []network{{}, {segments: true}, {fragments: true}, {duplicates: true}, {reorders: true}, everything, everything, everything} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			f := f.in(t)
			n.Rand = rand.New(rand.NewPCG(uint64(seed), 0))
			f.write("shift.pcap", record(t, func(c *tap) { fleet.shift(c, &n) }))
			rows := f.onOneCoreAndSeveral("timeline", "-k", "keys", "-f", "csv", "shift.pcap").rows()

			moving := []string{"time", "frame", "file", "speed_mps"}
			if n.duplicates {
				moving = append(moving, "sightings")
			}
			if n.reorders { // the fix before this one may be another
				moving = append(moving, "distance_m")
			}
			wantRows(t, rows, without(plain, moving...))
			if !slices.IsSortedFunc(rows, func(a, b row) int { return strings.Compare(a["user"]+" "+a["time"], b["user"]+" "+b["time"]) }) {
				t.Error("the rows are not ordered by user, then time")
			}

			// A stream writes a row before later copies, or earlier fixes that were held up, are known.
			unknown := []string{"sightings"}
			if n.reorders {
				unknown = append(unknown, "distance_m", "speed_mps")
			}
			streamed := f.onOneCoreAndSeveral("timeline", "--stream", "-k", "keys", "-f", "csv", "shift.pcap").rows()
			wantRows(t, streamed, without(rows, unknown...))
		})
	}
}

// onOneCoreAndSeveral requires the same bytes from both runs, and no complaint but the fleet's missing keys.
func (f folder) onOneCoreAndSeveral(args ...string) *process {
	f.t.Helper()
	one := f.locsniff(args...).withEnv("GOMAXPROCS=1").wantExit(0)
	several := f.locsniff(args...).withEnv("GOMAXPROCS=6").wantExit(0)
	if one.stdout.String() != several.stdout.String() || one.stderr.String() != several.stderr.String() {
		f.t.Errorf("one core and several disagree:\n%s\n%s", one.describe(), several.describe())
	}
	for line := range strings.Lines(one.stderr.String()) {
		if !strings.HasPrefix(line, "locsniff: key-missing: ") && !strings.HasPrefix(line, "hint: ") {
			f.t.Errorf("nothing was lost, but %v says: %s", args, line)
		}
	}
	return one
}
