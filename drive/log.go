package drive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/text/encoding"

	"locsniff/drive/internal/gpslog"
)

// Options says how to read a log.
type Options struct {
	// Zone is that of times that name none; nil is UTC. NMEA's times are always UTC.
	Zone *time.Location
	// Offset is added to every time.
	Offset time.Duration
	// Encoding is that of text with no byte-order mark. With nil it is UTF-8, or else Windows-1252.
	Encoding encoding.Encoding
	// Part names the sheet, vehicle or zipped file to read, where there are several. Without it,
	// each user gets the one that has their name or their CallSign, which may be nil.
	Part     string
	CallSign CallSigns
}

// Log is a GPS log that has been read. Its dates may be ambiguous until Match has seen the fixes.
type Log struct {
	name    string
	options Options
	// content is nil until it is known which of the file's parts is meant.
	content *gpslog.Log
	file    *gpslog.File
}

// Open reads a file as Read does.
func Open(path string, options Options) (*Log, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, logError(path, err)
	}
	defer file.Close()
	return Read(file, path, options)
}

// Read reads GPX, NMEA 0183, KML, KMZ, TCX, FIT, UBX, gpsd's JSON, a log of Android's GnssLogger, or a table with
// a time, a latitude and a longitude, such as RTKLIB's. The kind, compression and encoding are told by the content.
// It fails if no point can be used. The name is for messages.
func Read(r io.Reader, name string, options Options) (*Log, error) {
	if options.Zone == nil {
		options.Zone = time.UTC
	}
	file, err := gpslog.Read(r, gpslog.Options{Zone: options.Zone, Encoding: options.Encoding})
	if err != nil {
		return nil, logError(name, err)
	}
	log := &Log{name, options, file.Log, file}
	if options.Part != "" {
		log, err = log.choosePart()
	}
	if err != nil {
		return nil, logError(name, err)
	}
	return log, nil
}

func logError(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("GPS log %s: %w", name, err)
}
