package capture

import (
	"context"
	"io"
	"net"
	"net/netip"
	"time"

	"locsniff/capture/internal/input/merge"
	"locsniff/capture/internal/input/replay"
	"locsniff/capture/internal/input/source"
	"locsniff/capture/internal/live"
	"locsniff/capture/internal/stack"
)

// Options says what to read: Paths and Readers, or an Interface.
type Options struct {
	// Paths are files, folders, FIFOs, and "-" for Stdin. Their packets are merged by time.
	Paths []string
	Stdin io.Reader
	// Readers are further captures, merged with those of Paths.
	Readers []Reader
	// Since and Until narrow the reading of the monitor's folder to that span and what it needs. Other inputs are read whole.
	Since, Until time.Time
	// Follow treats a pipe as a live source, which ticks.
	Follow bool
	// Zone is that of the times in a text trace that names none. Nil is UTC.
	Zone *time.Location
	// Interface is a network interface to capture on, or "any". It needs Linux.
	Interface string
	// Record receives every packet of a live capture, as pcapng.
	Record io.Writer
	// Archive receives the signalling of any input. Each Frame is then the packet's place there.
	Archive Archive
	// Secrets open TLS and ESP. It may be nil, and is not changed.
	Secrets *Secrets
	// NewSecrets may bring further sets to a live source, which adds them at its next tick.
	NewSecrets <-chan *Secrets
	// Anomalies may be nil. It is used only on the goroutine that calls the Handler.
	Anomalies *AnomalyLog
	// Progress is called every few megabytes with the bytes of the input files as stored. Pipes don't count.
	Progress func(done, total int64)
	// OnPulse is called before the Handler sees a packet: for the first of each tap, and then for the first that
	// comes 250 ms or more after the tap's last Pulse. It is called once more after the last packet of a file.
	OnPulse func(Pulse)
	// OnSign receives each Sign, in its place among the calls of the Handler.
	OnSign func(Sign)
	// OnRecall is called before and after the packets that are read only for what they leave in force.
	OnRecall func(Recall)
	// OnPacket is called once for each packet of the inputs, after the Handler has seen what it completed.
	OnPacket func(*Packet)
	// Survey may be nil.
	Survey *Survey
	// Memory bounds what is kept between packets, in bytes; 0 means 256 MiB. At the limit the state that has been
	// idle longest goes first, as a Loss with the cause MemoryLimit.
	Memory int64
}

// Reader is a capture that is not a file. Name stands where a file's path would.
// One that is an io.ReaderAt and an io.Seeker is read as a file is, from its start; any other as a pipe.
type Reader struct {
	Name   string
	Reader io.Reader
}

// Summary describes what was read.
type Summary struct {
	// Files are the inputs that were captures, by their first packets, or the interface's name.
	Files []string
	// Packets counts what was captured.
	Packets int64
	// Start and End are the earliest and latest packet times, and zero if there was no packet.
	Start, End time.Time
	// Dropped is the count of the kernel, or of the statistics in pcapng files.
	Dropped int64
}

// Read passes what the inputs hold to h, on the calling goroutine.
//
// It fails only for an input that can't be used, and checks every named file before it delivers anything.
// The error may wrap one with a method Hint() string, which says what to do about it.
// A damaged file is read up to the damage and logged. Cancelling ctx flushes what is held, and is no error.
func Read(ctx context.Context, opts Options, h Handler) (Summary, error) {
	if opts.Interface != "" && len(opts.Paths)+len(opts.Readers) > 0 {
		return Summary{}, ErrMixedInputs
	}
	var summary Summary
	var err error
	layers := stack.New(opts.layers(), h)
	var sink replay.Sink = layers
	if opts.Archive != nil {
		sink = layers.Keep(ctx, opts.Archive)
	}
	switch dir, isMonitors := opts.monitorFolder(); {
	case opts.Interface != "":
		summary.Files = []string{opts.Interface}
		err = live.Capture(ctx, opts.Interface, opts.Record, sink)
	case isMonitors:
		summary.Files, err = opts.readFolder(ctx, dir, sink)
	default:
		summary.Files, err = merge.Read(ctx, opts.files(), sink)
	}
	layers.Flush()
	summary.Packets, summary.Dropped = layers.Packets, layers.Dropped
	if summary.Packets > 0 {
		summary.Start, summary.End = layers.Earliest.UTC(), layers.Latest.UTC()
	}
	return summary, err
}

func (o Options) layers() stack.Config {
	isLive := o.Interface != ""
	return stack.Config{
		Secrets: o.Secrets, NewSecrets: o.NewSecrets, Anomalies: o.Anomalies, Memory: o.Memory,
		Live: isLive, Refresh: isLive || o.Follow, OnPulse: o.OnPulse, OnSign: o.OnSign, OnRecall: o.OnRecall, OnPacket: o.OnPacket, Survey: o.Survey,
	}
}

func (o Options) files() merge.Config {
	cfg := merge.Config{Paths: o.Paths, Stdin: o.Stdin, Follow: o.Follow, Zone: o.Zone, Anomalies: o.Anomalies, Progress: o.Progress}
	for _, r := range o.Readers {
		cfg.Readers = append(cfg.Readers, merge.Reader(r))
	}
	return cfg
}

// Files returns the files that Read would consider for these paths: folders are expanded at any depth, without hidden files.
func Files(paths []string) ([]string, error) {
	files, err := source.List(paths, nil)
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.Path
	}
	return names, err
}

// Interface is a network interface of this machine.
type Interface struct {
	Name      string
	Up        bool
	Addresses []netip.Prefix
}

// Interfaces lists the network interfaces, in the system's order. "any" is not among them.
func Interfaces() ([]Interface, error) {
	system, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	list := make([]Interface, len(system))
	for i, s := range system {
		list[i] = Interface{Name: s.Name, Up: s.Flags&net.FlagUp != 0}
		addrs, err := s.Addrs()
		if err != nil {
			return nil, err
		}
		for _, a := range addrs {
			if prefix, err := netip.ParsePrefix(a.String()); err == nil {
				list[i].Addresses = append(list[i].Addresses, prefix)
			}
		}
	}
	return list, nil
}
