package network

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/samples/internal/agenda"
	"locsniff/samples/internal/city"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/wire"
)

const sec = time.Second

// rig is one registered terminal, on a network whose files stay in memory.
type rig struct {
	agenda.Agenda
	net      *Network
	terminal *Terminal
	files    map[string]*file
	accepted []time.Duration
	statuses []int
	whole    int // sightings
}

type file struct{ bytes.Buffer }

func (*file) Close() error { return nil }

var always = agenda.Span{From: 5 * sec, To: time.Hour} // but for the registration

func newRig(plan Plan, d Device) *rig {
	r := &rig{Agenda: agenda.Agenda{Start: time.Unix(1_700_000_000, 0)}, files: map[string]*file{}}
	if plan.Taps == nil {
		plan.Taps = []Tap{{Name: "access", Runs: always}, {Name: "core", Core: true, Runs: always}}
	}
	r.net = New(plan, &r.Agenda, 1, func(_ Tap, name string) (io.WriteCloser, error) {
		r.files[name] = &file{}
		return r.files[name], nil
	})
	d.Cell = func() city.Cell { return 1 }
	r.terminal = r.net.Join(d)
	r.terminal.Attach(netip.MustParseAddrPort("10.45.0.2:50002"))
	r.terminal.Carry(Exchange{Transaction: mc.Transaction{Method: "REGISTER"}, Accept: func() mc.Content { return mc.Content{} }})
	return r
}

// play sends a MESSAGE at each of the times, and runs to the end.
func (r *rig) play(t *testing.T, sender wire.Side, times ...time.Duration) {
	t.Helper()
	for _, at := range times {
		r.At(at, func() {
			r.terminal.Carry(Exchange{
				Transaction: mc.Transaction{Method: "MESSAGE", CallID: "own"}, Sender: sender,
				Accept: func() mc.Content { r.accepted = append(r.accepted, r.Now()); return mc.Content{} },
				Done:   func(status int) { r.statuses = append(r.statuses, status) },
				Seen: func(s wire.Sighting) {
					if s.Whole {
						r.whole++
					}
				},
			})
		})
	}
	for r.Step() {
	}
	if err := r.net.Close(); err != nil {
		t.Fatal(err)
	}
}

// read returns the MESSAGE requests in a file, and their times to half a second.
func (r *rig) read(t *testing.T, name string) (payloads []string, times []float64) {
	t.Helper()
	if r.files[name] == nil {
		return nil, nil
	}
	in, err := pcapgo.NewReader(bytes.NewReader(r.files[name].Bytes()))
	for err == nil {
		var data []byte
		var info gopacket.CaptureInfo
		data, info, err = in.ReadPacketData()
		transport := gopacket.NewPacket(data, layers.LayerTypeEthernet, gopacket.Lazy).TransportLayer()
		if err == nil && bytes.HasPrefix(transport.LayerPayload(), []byte("MESSAGE")) {
			payloads = append(payloads, string(transport.LayerPayload()))
			times = append(times, info.Timestamp.Sub(r.Start).Round(sec/2).Seconds())
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return payloads, times
}

func want[T comparable](t *testing.T, what string, got []T, wanted ...T) {
	t.Helper()
	if !slices.Equal(got, wanted) {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}

func TestUDPResendsAsRFC3261Says(t *testing.T) {
	r := newRig(Plan{Outages: []Outage{{Span: always, Cause: CauseServer}}}, Device{})
	r.play(t, wire.Client, 10*sec)
	_, times := r.read(t, "access-00.pcap")
	want(t, "copies", times, 10, 10.5, 11.5, 13.5, 17.5, 21.5, 25.5, 29.5, 33.5, 37.5, 41.5)
	want(t, "statuses", r.statuses, TimedOut)
}

func TestRequestsAreAcceptedOnceOnALossyLink(t *testing.T) {
	for _, tcp := range []bool{false, true} {
		r := newRig(Plan{Radio: Radio{LossPercent: 20, Jitter: sec}, Middle: Proxy}, Device{TCP: tcp})
		r.play(t, wire.Server, slices.Repeat([]time.Duration{time.Minute}, 30)...)
		copies, _ := r.read(t, "access-00.pcap")
		if len(r.accepted) != 30 || !tcp && len(copies) <= 30 {
			t.Errorf("TCP %t: %d of 30 accepted, from %d copies", tcp, len(r.accepted), len(copies))
		}
	}
}

func TestAHoleQueuesOrDrops(t *testing.T) {
	plan := Plan{Outages: []Outage{{Span: agenda.Span{From: 5 * sec, To: 99500 * time.Millisecond}, Cause: CauseRadio}}}
	for _, c := range []struct {
		Device
		times []float64
	}{
		{Device{Queues: true}, []float64{100, 100}},
		{Device{}, []float64{101.5}}, // only the last is still being resent
		{Device{TCP: true}, nil},
	} {
		r := newRig(plan, c.Device)
		r.play(t, wire.Client, 10*sec, 90*sec)
		_, times := r.read(t, "access-00.pcap")
		want(t, "arrivals", times, c.times...)
		if first := r.terminal.Troubles[0]; first.Cause != CauseRadio || first.Everyday {
			t.Errorf("the first trouble is %+v", first)
		}
	}
}

func TestPagingDelaysOnlyAnIdleHandset(t *testing.T) {
	r := newRig(Plan{Radio: Radio{Paging: 5 * sec}}, Device{TCP: true})
	r.play(t, wire.Server, 60*sec, 66*sec)
	if r.accepted[0] < 60*sec+100*time.Millisecond || r.accepted[1] > 66*sec+100*time.Millisecond {
		t.Errorf("accepted at %v", r.accepted)
	}
}

func TestAProxyAddsAViaAndAB2BUAStartsAfresh(t *testing.T) {
	for middle, vias := range map[Middle]int{Proxy: 2, B2BUA: 1} {
		r := newRig(Plan{Middle: middle}, Device{})
		r.play(t, wire.Client, 10*sec)
		onward, _ := r.read(t, "core-00.pcap")
		if len(onward) != 1 || strings.Count(onward[0], "\nVia:") != vias || strings.Contains(onward[0], "Call-ID: own") != (middle == Proxy) {
			t.Errorf("the %s sent %q", middle, onward)
		}
		want(t, "statuses", r.statuses, 200)
	}
}

func TestATapHasItsOwnClockAndFiles(t *testing.T) {
	tap := Tap{Name: "t", Runs: always, Offset: 3 * sec, Rotate: 25 * sec, Hole: 3 * sec, Down: []agenda.Span{{From: 39 * sec, To: 41 * sec}}}
	r := newRig(Plan{Taps: []Tap{tap}}, Device{})
	r.play(t, wire.Client, 10*sec, 31*sec, 40*sec, 50*sec)
	_, first := r.read(t, "t-00.pcap")
	_, second := r.read(t, "t-01.pcap")
	want(t, "first file", first, 13)
	want(t, "second file", second, 53)
	want(t, "accepted and seen", []int{len(r.accepted), r.whole}, 4, 2)
}

func TestSlowTimersResendFor128Seconds(t *testing.T) {
	r := newRig(Plan{SlowTimers: true, Outages: []Outage{{Span: always, Cause: CauseServer}}}, Device{})
	r.play(t, wire.Client, 10*sec)
	_, times := r.read(t, "access-00.pcap")
	want(t, "copies", times, 10, 12, 16, 24, 40, 56, 72, 88, 104, 120, 136)
}

func TestTheStandbyTakesWhatGets503(t *testing.T) {
	for status, final := range map[int]int{503: 200, 500: 500} {
		r := newRig(Plan{Middle: Proxy, Standby: true, Outages: []Outage{{Span: always, Cause: CauseServer, Refusal: Refusal{Status: status}}}}, Device{})
		r.play(t, wire.Client, 10*sec)
		want(t, "statuses", r.statuses, final)
	}
}

func TestAClosedPortAnswersWithICMP(t *testing.T) {
	r := newRig(Plan{}, Device{})
	r.At(6*sec, r.terminal.ClosePort)
	r.play(t, wire.Server, 10*sec)
	kinds := map[SignKind]int{}
	for _, s := range r.terminal.Signs {
		kinds[s.Kind]++
	}
	want(t, "errors, unanswered requests and accepted ones", []int{kinds[Spoke], kinds[Unanswered], len(r.accepted)}, 11, 1, 0)
}

func TestAClockSteps(t *testing.T) {
	r := newRig(Plan{ClockError: time.Hour, Taps: []Tap{{Name: "t", Runs: always, StepAt: 15 * sec, Step: -4 * sec}}}, Device{})
	r.play(t, wire.Client, 10*sec, 20*sec)
	_, times := r.read(t, "t-00.pcap")
	want(t, "times", times, 3610, 3616)
}
