package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/gopacket/gopacket/pcapgo"

	"locsniff/samples/internal/dice"
	"locsniff/samples/internal/wire"
)

// fileOrder is the order of the files in an archive.
type fileOrder int

// tar takes files in the order of their folder, which on most file systems is shuffled.
const (
	inOrder fileOrder = iota
	shuffledOrder
)

// writeArchive writes a load as a .tgz of so many files, as a rotating tcpdump leaves them.
func writeArchive(w io.Writer, l load, files int, order fileOrder) error {
	pieces, err := split(l.capture, int(l.Bytes)/files)
	if err != nil {
		return err
	}
	numbers, d := make([]int, len(pieces)), dice.New(8)
	for i := range numbers {
		numbers[i] = i
		if order == shuffledOrder {
			other := d.Between(0, int64(i))
			numbers[i], numbers[other] = numbers[other], numbers[i]
		}
	}
	packed := gzip.NewWriter(w)
	archive := tar.NewWriter(packed)
	for _, n := range numbers {
		header := &tar.Header{Name: fmt.Sprintf("tap-%03d.pcap", n), Mode: 0o644, Size: int64(len(pieces[n]))}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(pieces[n]); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), packed.Close())
}

// split cuts a pcap file into files that each just reach a size.
func split(path string, size int) (pieces [][]byte, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	in, err := pcapgo.NewReader(bufio.NewReader(f))
	if err != nil {
		return nil, err
	}
	for ended := false; !ended; {
		var piece bytes.Buffer
		out := wire.NewPcap(&piece)
		for piece.Len() < size {
			data, info, err := in.ZeroCopyReadPacketData()
			ended = errors.Is(err, io.EOF)
			if ended {
				break
			}
			if err != nil {
				return nil, err
			}
			if err := errors.Join(out.WritePacket(info, data), out.Flush()); err != nil {
				return nil, err
			}
		}
		if piece.Len() > 0 {
			pieces = append(pieces, piece.Bytes())
		}
	}
	return pieces, nil
}
