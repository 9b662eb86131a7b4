// Package gpslog reads the files that GPS receivers and apps write.
//
// Bytes come in, and points in time order go out. Read tells the format and hands the text to its
// reader, which has a file of its own. Each gives its points to a collector, with what the log says of
// them (standing.go). The collector alone decides which count, and puts those in order.
// Only the points are kept in memory.
package gpslog

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"locsniff/dissect"
	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/table"
	"locsniff/internal/textenc"
)

// The limits on a log. A day at 10 Hz has 864,000 points.
const (
	maxPoints = 10_000_000
	maxBytes  = 8 << 30 // after decompression
	// headSize is how much text is looked at to tell the format.
	headSize = 256 << 10
)

// Instant is a time in microseconds since 1970, in a third of the space of a time.Time.
type Instant int64

// At returns a time's Instant.
func At(t time.Time) Instant { return Instant(t.UnixMicro()) }

// UTC returns the time.
func (i Instant) UTC() time.Time { return time.UnixMicro(int64(i)).UTC() }

// Add returns the instant that is d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d.Microseconds()) }

// Sub returns the time since an earlier instant.
func (i Instant) Sub(earlier Instant) time.Duration {
	return time.Duration(i-earlier) * time.Microsecond
}

// Point is a position at a time.
type Point struct {
	Time Instant
	dissect.Point
}

// Log is one vehicle's track.
type Log struct {
	// Readings has several entries only where the dates can be read in several orders.
	Readings []Reading
	// Undated is set where the log has only times of day. They then count from 1 January 1970, with no zone applied.
	Undated bool
	// Local is set where the times name no zone.
	Local bool
	// Warnings names what was left out.
	Warnings []error
}

// Reading is the log's points with its dates read in one order.
type Reading struct {
	Order Order
	// Points has at least one point. They are in time order, and no two have the same time.
	Points []Point
}

var (
	errTooLarge = hint.With(fmt.Errorf("it is over the limit of %d million points or %d GiB", maxPoints/1_000_000, maxBytes>>30),
		"cut it to the time of the capture")
	errEmpty         = errors.New("it is empty")
	errUnknownFormat = hint.With(
		errors.New("it is not GPX, NMEA, KML, TCX, FIT, UBX-NAV-PVT, gpsd's JSON, a GnssLogger file, or a table whose header names a latitude and a longitude"),
		"name a table's columns time, latitude and longitude; gpsbabel turns other formats into GPX")
)

// Options says how to read a log.
type Options struct {
	// Zone is that of times that name none.
	Zone     *time.Location
	Encoding textenc.Encoding
}

// Read reads a log of any format.
func Read(stored io.Reader, o Options) (*File, error) {
	content, err := filekind.Decompress(stored)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	r := bufio.NewReader(content)
	head, err := r.Peek(filekind.HeadLen)
	if len(head) == 0 && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch filekind.Of(head) {
	case filekind.Zip:
		return readZip(r, o)
	case filekind.Capture:
		return nil, hint.With(errors.New("it is a packet capture"), "--gps takes the log of a GPS receiver or app")
	case filekind.Tar, filekind.OtherArchive:
		return nil, hint.With(errors.New("it is an archive"), "unpack it, and name the log that is in it")
	}
	return readPlain(r, o)
}

// readPlain reads a log that is neither compressed nor zipped.
func readPlain(raw io.Reader, o Options) (*File, error) {
	src := &source{r: raw, left: maxBytes}
	vehicles, err := collect(bufio.NewReaderSize(src, headSize), o)
	switch {
	case errors.Is(src.err, errTooLarge), err != nil && src.err != nil:
		return nil, src.err
	case err != nil:
		return nil, err
	}
	for _, c := range vehicles {
		if src.err != nil {
			c.warnf("it can't be read beyond line %d: %w", c.line, src.err)
		}
	}
	return fileOf(partsOf("", vehicles))
}

// collect tells the format, and returns the points of each vehicle.
func collect(r *bufio.Reader, o Options) ([]*collector, error) {
	c := newCollector(o)
	head, _ := r.Peek(headSize) // a source fails with io.EOF only
	switch {
	case isFIT(head):
		return []*collector{c}, readFIT(r, c)
	case isUBX(head):
		return []*collector{c}, readUBX(r, c)
	}
	text := bufio.NewReaderSize(textenc.NewReader(r, o.Encoding), headSize)
	const mark = "\ufeff"
	head, _ = text.Peek(headSize)
	for bytes.HasPrefix(head, []byte(mark)) {
		head = head[len(mark):]
		_, _ = text.Discard(len(mark)) // these bytes were peeked at
	}
	if len(bytes.TrimSpace(head)) == 0 {
		return nil, errEmpty
	}
	read := readerFor(head)
	if read != nil {
		return []*collector{c}, read(text, c)
	}
	t := table.FromText(text, tableTests...)
	if t == nil {
		return nil, errUnknownFormat
	}
	return readTable(t, o)
}

var (
	gpxRoot        = regexp.MustCompile(`<(\w+:)?gpx[\s>]`)
	kmlRoot        = regexp.MustCompile(`<(\w+:)?(kml|Placemark)[\s>]`)
	tcxRoot        = regexp.MustCompile(`<(\w+:)?TrainingCenterDatabase[\s>]`)
	gpsdClass      = regexp.MustCompile(`"class" ?: ?"(TPV|POLL)"`)
	gnssLoggerLine = regexp.MustCompile(`(^|[\r\n])[# ]*Fix, ?(Provider,|[A-Za-z]+,-?\d+\.\d)`)
	nmeaSentence   = regexp.MustCompile(`\$[A-Z][A-Z0-9](GGA|RMC|GLL|GNS|ZDA|GSV|GSA),`)
)

// readerFor tells the format from the start of the text. It returns nil for what can only be a table.
func readerFor(head []byte) func(io.Reader, *collector) error {
	isXML := bytes.HasPrefix(bytes.TrimSpace(head), []byte("<"))
	switch {
	case isXML && gpxRoot.Match(head):
		return readGPX
	case isXML && kmlRoot.Match(head):
		return readKML
	case isXML && tcxRoot.Match(head):
		return readTCX
	case gpsdClass.Match(head):
		return readGpsd
	case bytes.Contains(head, []byte("Fix,")) && gnssLoggerLine.Match(head):
		return readGnssLogger
	case !nmeaSentence.Match(head):
		return nil
	}
	t := table.FromText(bytes.NewReader(head), tableTests[0]) // which may have a column of sentences
	if t == nil || t.Header.Spaced {
		return readNMEA
	}
	return nil
}

// source ends the text at the size limit or at an error, which it keeps, so that what came before is still used.
type source struct {
	r    io.Reader
	left int64
	err  error
}

func (s *source) Read(b []byte) (int, error) {
	if s.err != nil {
		return 0, io.EOF
	}
	n, err := s.r.Read(b)
	s.left -= int64(n)
	if s.left < 0 {
		err = errTooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		s.err, err = err, io.EOF
	}
	return n, err
}
