package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/gopacket/gopacket/afpacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"locsniff/capture/internal/input"
	"locsniff/internal/hint"
)

const (
	anyInterface = "any"
	// The ring has 64 MiB. A block holds the largest packet that offload makes, and is handed over when full or after blockTimeout.
	blockSize, blocks = 256 << 10, 256
	blockTimeout      = 20 * time.Millisecond
	pollTimeout       = 50 * time.Millisecond

	linkEthernet = input.LinkType(layers.LinkTypeEthernet)
	linkRaw      = input.LinkType(layers.LinkTypeRaw)
)

type capture struct {
	ring     *afpacket.TPacket // nil while the interface is down
	sink     input.Sink
	clock    input.Clock
	recorder *recorder
	links    map[int]input.LinkType // by interface index
	packet   input.Packet
	reached  input.Time // no packet before this is still to come
	dropped  uint32     // the kernel's count, which wraps
	total    uint64
	counted  input.Time // when the kernel was last asked for it
}

// Capture delivers the packets of an interface, or of "any", until ctx is done. It copies them to record, if there is one.
func Capture(ctx context.Context, name string, record io.Writer, sink input.Sink) error {
	ring, index, err := open(name)
	if err != nil {
		return err
	}
	c := &capture{ring: ring, sink: sink, links: map[int]input.LinkType{}, counted: input.Now()}
	c.clock = input.NewClock(0, c.sink)
	c.packet.File = name
	c.recorder = newRecorder(record, name, c.link(index))
	if err = c.recorder.flush(); err == nil {
		err = c.run(ctx)
	}
	if c.ring != nil {
		c.countDrops()
		c.ring.Close()
	}
	c.clock.Stop()
	if finishErr := c.recorder.finish(c.total); err == nil {
		err = finishErr
	}
	return err
}

func open(name string) (ring *afpacket.TPacket, index int, err error) {
	device := ""
	if name != anyInterface {
		iface, err := net.InterfaceByName(name)
		if err != nil {
			return nil, 0, hint.With(fmt.Errorf("%w %q", ErrNoInterface, name), `"locsniff interfaces" lists them`)
		}
		if iface.Flags&net.FlagUp == 0 {
			return nil, 0, hint.With(fmt.Errorf("interface %s is down", name), "sudo ip link set "+name+" up")
		}
		device, index = name, iface.Index
	}
	ring, err = afpacket.NewTPacket(afpacket.OptInterface(device), afpacket.TPacketVersion3,
		afpacket.OptFrameSize(blockSize), afpacket.OptBlockSize(blockSize), afpacket.OptNumBlocks(blocks),
		afpacket.OptBlockTimeout(blockTimeout), afpacket.OptPollTimeout(pollTimeout), afpacket.OptAddVLANHeader(true))
	if errors.Is(err, os.ErrPermission) {
		program, pathErr := os.Executable()
		if pathErr != nil {
			program = `"$(command -v locsniff)"`
		}
		return nil, 0, hint.With(fmt.Errorf("%w on %s", ErrNoPrivilege, name), "sudo setcap cap_net_raw+ep "+program)
	}
	if err == nil {
		if err = configure(ring, device); err != nil {
			ring.Close()
		}
	}
	if err != nil {
		return nil, 0, fmt.Errorf("capturing on %s: %w", name, err)
	}
	return ring, index, nil
}

func configure(ring *afpacket.TPacket, device string) error {
	// Loopback shows each packet as it leaves and again as it arrives.
	filter, err := bpf.Assemble([]bpf.Instruction{
		bpf.LoadExtension{Num: bpf.ExtType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.PACKET_OUTGOING, SkipFalse: 3},
		bpf.LoadExtension{Num: bpf.ExtLinkLayerType},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.ARPHRD_LOOPBACK, SkipFalse: 1},
		bpf.RetConstant{Val: 0},
		bpf.RetConstant{Val: blockSize},
	})
	if err != nil {
		return err
	}
	if err := ring.SetBPF(filter); err != nil || device == "" {
		return err
	}
	return ring.SetPromiscuous(true) // a mirror port's frames are addressed to others
}

func (c *capture) run(ctx context.Context) error {
	nextTick := time.Now().Add(input.TickEvery)
	for ctx.Err() == nil {
		_, err := c.next()
		if errors.Is(err, afpacket.ErrPoll) {
			err = c.awaitInterface(ctx)
		}
		if err != nil || c.ring == nil {
			return err
		}
		if time.Until(nextTick) <= 0 {
			nextTick = time.Now().Add(input.TickEvery - pollTimeout/2)
			c.countDrops()
			if err := c.recorder.flush(); err != nil {
				return err
			}
			c.sink.Tick(c.reached)
		}
	}
	// The ring still holds what came just before the end.
	for end := input.Now(); c.reached < end; {
		if got, _ := c.next(); !got { // an error now would only say that no more is to come
			break
		}
	}
	return nil
}

// next delivers a packet, unless none comes within pollTimeout.
func (c *capture) next() (got bool, err error) {
	data, info, err := c.ring.ZeroCopyReadPacketData()
	if errors.Is(err, afpacket.ErrTimeout) {
		c.reached = max(c.reached, input.Now().Add(-2*blockTimeout))
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("capturing on %s: %w", c.packet.File, err)
	}
	p := &c.packet
	p.Number++
	p.Time, p.Link, p.Data, p.Length = input.Time(info.Timestamp.UnixNano()), c.link(info.InterfaceIndex), data, info.Length
	c.reached = max(c.reached, p.Time)
	c.recorder.packet(p)
	c.clock.Pass(p)
	return true, nil
}

func (c *capture) countDrops() {
	_, stats, err := c.ring.SocketStats()
	since := c.counted
	c.counted = input.Now()
	if count := uint32(stats.Drops()) - c.dropped; err == nil && count > 0 {
		c.dropped += count
		c.total += uint64(count)
		c.recorder.drop(uint64(count))
		c.sink.Missed(input.Drops(&c.packet, since, c.counted, int64(count)))
	}
}

// link returns how an interface frames its packets: as Ethernet, or not at all, as tun, PPP and cellular interfaces do.
func (c *capture) link(index int) input.LinkType {
	link, known := c.links[index]
	if !known {
		link = linkEthernet
		if iface, err := net.InterfaceByIndex(index); err == nil && iface.Flags&net.FlagLoopback == 0 && len(iface.HardwareAddr) != 6 {
			link = linkRaw
		}
		c.links[index] = link
	}
	return link
}
