package capture

import (
	"bytes"
	"compress/flate"
	"crypto/tls"
	"testing"

	"github.com/gopacket/gopacket/layers"
)

func TestProxyPreambles(t *testing.T) {
	const connect, established = "CONNECT sip.example.org:5061 HTTP/1.1\r\nHost: x\r\n\r\n", "HTTP/1.0 200 Connection established\r\n\r\n"
	tap, _ := tlsSession(t, &tls.Config{}, tlsServer(t))
	for name, turns := range map[string][]string{
		"connect":   {connect, established},
		"challenge": {connect, "HTTP/1.1 407 Who\r\nContent-Length: 5\r\n\r\nsorry", connect, established},
		"proxy v1":  {"PROXY TCP4 10.45.0.2 192.0.2.1 20000 5061\r\n"},
		"proxy v2":  {proxyV2 + "\x21\x11\x00\x0c123456789012"},
	} {
		var flights []flight
		for i, turn := range turns {
			flights = append(flights, flight{i % 2, []byte(turn)})
		}
		if len(turns) == 1 { // in one segment with the hello
			flights = append([]flight{{0, join(flights[0].data, tap.flights[0].data)}}, tap.flights[1:]...)
		} else {
			flights = append(flights, tap.flights...)
		}
		for _, mss := range []int{7, 1400} {
			r := new(trace).replay(flights, mss).decrypt(t, tap.keyLog.String())
			same(t, name, r.sent(handset), texts(join(tlsMessages...)))
			r.wantClean(t)
		}
	}
}

func TestDownloadIsNoPreamble(t *testing.T) {
	for _, header := range []string{"Content-Type: text/plain", "content-length: 7", "Transfer-Encoding: chunked"} {
		c, download := new(trace).connect(handset, 1400), "HTTP/1.1 200 OK\r\n"+header+"\r\n\r\nMESSAGE"
		c.send(1, []byte(download))
		same(t, "stream", c.read(t).sent(server), []string{download})
	}
}

func TestWebSocketWithAnAbsoluteURI(t *testing.T) {
	c := new(trace).connect(handset, 1400)
	c.send(0, join([]byte("GET ws://example.org/ HTTP/1.1\r\nUpgrade: websocket\r\n\r\n"), wsFrame(0x81, true, message(1, 50))))
	same(t, "messages", c.read(t).messages(), texts(message(1, 50)))
}

func TestCompressedWebSocketJoined(t *testing.T) {
	for _, takeover := range []bool{true, false} {
		var deflated bytes.Buffer
		w, err := flate.NewWriter(&deflated, flate.BestCompression)
		must(t, err)
		c := new(trace).connect(handset, 1400)
		for range 4 {
			_, err = w.Write(message(1, 500))
			must(t, err)
			must(t, w.Flush())
			c.send(0, wsFrame(0xc1, true, deflated.Bytes()[:deflated.Len()-4]))
			if deflated.Reset(); !takeover {
				w.Reset(&deflated)
			}
		}
		c.packets = c.packets[3:]
		r, want := c.read(t), texts(message(1, 500), message(1, 500))
		if takeover {
			want = nil
		}
		same(t, "messages", r.messages(), want)
		same(t, "anomalies", r.anomalies(), []string{"websocket-unreadable"})
	}
}

func TestHEPJoinedAnywhere(t *testing.T) {
	m := message(1, 100)
	packet := hepPacket(layers.IPProtocolUDP, 15, m)
	for at := 1; at < len(packet); at++ {
		c := new(trace).connect(enb, 1400)
		c.packets = nil
		c.send(0, packet[at:])
		c.send(0, join(packet, packet))
		r := c.read(t)
		same(t, "messages", r.messages(), texts(m, m))

		c = new(trace).connect(enb, 1400)
		c.packets = nil
		c.send(0, join(packet[at:], packet))
		r = c.read(t)
		same(t, "messages", r.messages(), texts(m))
		same(t, "streams", len(r.streams), 0)
		same(t, "anomalies", r.anomalies(), []string{"hep-unreadable"})
	}
}

func TestRelayedPieces(t *testing.T) {
	const start, via = "MESSAGE sip:a@example.org SIP/2.0\r\nVia: ", "SIP/2.0/UDP 10.45.0.2\r\nCSeq: 1 "
	r := &recorder{}
	d := newDecoder(Options{}, hoarder{r})
	for _, piece := range []string{start, via, "MESSAGE\r\nFrom: ", start} {
		d.link(linkExported, exported("data", []byte(piece)))
	}
	same(t, "only a start line ends an unfinished message", r.sent(handset), []string{start + via + "MESSAGE\r\nFrom: ", start})
}
