package main

import (
	"bytes"
	"errors"
	"net"
	"runtime"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"locsniff/samples/internal/network"
	"locsniff/samples/internal/scenario"
	"locsniff/samples/internal/sim"
	"locsniff/samples/internal/wire"
)

// datagrams is simulated SIP, made beforehand so that sending costs little.
type datagrams []datagram

type datagram struct {
	from    wire.Side
	payload []byte
}

func simulateDatagrams(f scenario.Fleet) (datagrams, sim.Truth, error) {
	var d datagrams
	truth, err := f.Play(wire.NewLink(&d, wire.LoopbackMTU), sim.UDP)
	runtime.GC() // now, and not while sending
	return d, truth, err
}

// WritePacket keeps a frame's payload and direction, and none of its addresses.
func (d *datagrams) WritePacket(_ gopacket.CaptureInfo, frame []byte) error {
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	udp, ok := packet.TransportLayer().(*layers.UDP)
	if !ok {
		return errors.New("the simulator wrote a frame that is not a whole UDP datagram")
	}
	from := wire.Client
	if uint16(udp.SrcPort) == network.ServerAddress.Port() {
		from = wire.Server
	}
	*d = append(*d, datagram{from, bytes.Clone(udp.Payload)})
	return nil
}

// send spreads the datagrams evenly over a span, between two loopback sockets of its own, and
// returns how long that took. Nothing reads the sockets: the capture sees a packet before they do.
func (d datagrams) send(span time.Duration) (time.Duration, error) {
	var sockets [2]*net.UDPConn
	for side := range sockets {
		socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			return 0, err
		}
		defer socket.Close()
		sockets[side] = socket
	}
	start := time.Now()
	for i, m := range d {
		time.Sleep(span*time.Duration(i+1)/time.Duration(len(d)) - time.Since(start))
		if _, err := sockets[m.from].WriteTo(m.payload, sockets[m.from.Peer()].LocalAddr()); err != nil {
			return 0, err
		}
	}
	return time.Since(start), nil
}
