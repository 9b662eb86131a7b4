package scenario

import (
	"bytes"
	"io"

	"locsniff/samples/internal/city"
	"locsniff/samples/internal/field"
	"locsniff/samples/internal/gpslog"
	"locsniff/samples/internal/mc"
	"locsniff/samples/internal/network"
	"locsniff/samples/internal/streetmap"
)

// Samples makes the files that ship in samples/, by name.
func Samples() (map[string][]byte, error) {
	var capture, keys bytes.Buffer
	truth, _, err := DriveTest(&capture)
	if err != nil {
		return nil, err
	}
	if err := mc.WriteKeys(&keys, truth.Keys); err != nil {
		return nil, err
	}
	outages, err := record(Outages())
	if err != nil {
		return nil, err
	}
	dispatch, err := record(Dispatch())
	if err != nil {
		return nil, err
	}
	m := eixample{city.Barcelona()}
	return map[string][]byte{
		"drive-test.pcapng": capture.Bytes(),
		"outages.pcap":      outages,
		"dispatch.pcap":     dispatch,
		"basemap.osm":       streetmap.OSM(),
		"keys.csv":          keys.Bytes(),
		"medic12.gpx":       gpslog.Record(m.medic(), m.City, shiftStart, shiftLength).GPX("medic12"),
		"patrol3.nmea":      gpslog.Record(m.patrol(), m.City, shiftStart, shiftLength).NMEA(),
	}, nil
}

// record plays a mix that has one tap, and returns its file.
func record(m *field.Mix) ([]byte, error) {
	var file memoryFile
	_, err := m.Play(func(network.Tap, string) (io.WriteCloser, error) { return &file, nil })
	return file.Bytes(), err
}

type memoryFile struct{ bytes.Buffer }

func (*memoryFile) Close() error { return nil }
