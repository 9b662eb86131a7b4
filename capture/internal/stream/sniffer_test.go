package stream_test

import (
	"crypto/tls"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket/layers"

	"locsniff/capture/internal/peek"
	"locsniff/internal/test/rig"
)

func TestProxyPreambles(t *testing.T) {
	const connect, established = "CONNECT sip.example.org:5061 HTTP/1.1\r\nHost: x\r\n\r\n", "HTTP/1.0 200 Connection established\r\n\r\n"
	tap, _ := rig.TLSSession(t, &tls.Config{}, rig.TLSServer(t))
	for name, turns := range map[string][]string{
		"connect":   {connect, established},
		"challenge": {connect, "HTTP/1.1 407 Who\r\nContent-Length: 5\r\n\r\nsorry", connect, established},
		"proxy v1":  {"PROXY TCP4 10.45.0.2 192.0.2.1 20000 5061\r\n"},
		"proxy v2":  {peek.ProxyV2 + "\x21\x11\x00\x0c123456789012"},
	} {
		var flights []rig.Flight
		for i, turn := range turns {
			flights = append(flights, rig.Flight{From: i % 2, Data: []byte(turn)})
		}
		if len(turns) == 1 { // in one segment with the hello
			flights = append([]rig.Flight{{Data: rig.Join(flights[0].Data, tap.Flights[0].Data)}}, tap.Flights[1:]...)
		} else {
			flights = append(flights, tap.Flights...)
		}
		for _, mss := range []int{7, 1400} {
			r := new(rig.Trace).Replay(flights, mss).Decrypt(t, tap.KeyLog.String())
			rig.Same(t, name, r.Sent(rig.Handset), rig.Texts(rig.Join(rig.TLSMessages...)))
			r.WantClean(t)
		}
	}
}

func TestDownloadIsNoPreamble(t *testing.T) {
	for _, header := range []string{"Content-Type: text/plain", "content-length: 7", "Transfer-Encoding: chunked"} {
		c, download := new(rig.Trace).Connect(rig.Handset, 1400), "HTTP/1.1 200 OK\r\n"+header+"\r\n\r\nMESSAGE"
		c.Send(1, []byte(download))
		rig.Same(t, "stream", c.Read(t).Sent(rig.Server), []string{download})
	}
}

// overtake moves a packet of the client behind the server's acknowledgement of all that follows it.
func overtake(c *rig.Conversation, packet int) *rig.Trace {
	c.Miss(0, 0)
	late := c.Packets[packet].Data
	c.Packets = slices.Delete(c.Packets, packet, packet+1)
	return c.Add(late)
}

func TestLateBytesInsideLayers(t *testing.T) {
	a, b := rig.Message(1, 300), rig.Message(2, 300)
	hep := func(m []byte) []byte { return rig.HEPPacket(layers.IPProtocolUDP, 15, m) }
	for name, stream := range map[string][]byte{
		"websocket": rig.Join([]byte(rig.UpgradeRequest), rig.WSFrame(0x81, true, a), rig.WSFrame(0x81, true, b)),
		"hep":       rig.Join(hep(a), hep(b)),
	} {
		c := new(rig.Trace).Connect(rig.Handset, 110)
		c.Send(0, stream)
		rest := slices.Clone(c.Packets[5:])
		overtake(c, 4)
		for _, p := range rest {
			c.Add(p.Data)
		}
		rig.Same(t, name, c.Read(t).Messages(), rig.Texts(b, a))
	}
	eachTLS(t, func(t *testing.T, client, srv *tls.Config) {
		tap, _ := rig.TLSSession(t, client, srv)
		c, late := new(rig.Trace).Connect(rig.Handset, 60000), 0
		for i, f := range tap.Flights {
			if f.From == 0 && i >= 6 && late == 0 {
				late = len(c.Packets)
			}
			c.Send(f.From, f.Data)
		}
		sent := overtake(c, late).Decrypt(t, tap.KeyLog.String()).Sent(rig.Handset)
		rig.Same(t, "streams", len(sent), 2)
		rig.Same(t, "plaintext", strings.Replace(sent[0], rig.GapMark, sent[1], 1), string(rig.Join(rig.TLSMessages...)))
	})
}
