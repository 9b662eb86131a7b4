package basemap

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/paulmach/orb"

	"locsniff/internal/filekind"
	"locsniff/internal/hint"
	"locsniff/internal/textenc"
)

type format int

const (
	osmPBF format = iota + 1
	osmXML
	geoJSON
)

// Source is a map file of a known kind.
type Source struct {
	path   string
	format format
	credit string
	size   int64
}

// Open tells the kind of a map file by its content. It reads only the start, so that a wrong file is refused before a long analysis.
func Open(path string) (*Source, error) {
	s := &Source{path: path}
	err := s.identify()
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, hint.With(fmt.Errorf("can't use %s as a base map: %w", path, err),
			"--basemap takes an OpenStreetMap extract (.osm.pbf or .osm) or a GeoJSON file, compressed or not")
	}
	return s, nil
}

func (s *Source) identify() error {
	info, err := os.Stat(s.path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New("it must be a file, and no folder or pipe, because it is read several times")
	}
	s.size = info.Size()
	err = s.read(func(r *content) error {
		// What can be read of a damaged file still tells its kind.
		head, err := bufio.NewReader(r).Peek(4096)
		switch text := bytes.TrimLeft(head, " \t\r\n"+recordSeparator); {
		case isPBF(head):
			s.format, s.credit = osmPBF, osmCredit
		case bytes.HasPrefix(text, []byte("{")):
			s.format = geoJSON
		case bytes.HasPrefix(text, []byte("<")):
			s.format = osmXML
			s.credit, err = creditOfXML(text)
			return err
		case len(head) > 0:
			return errors.New("it is neither OpenStreetMap data nor GeoJSON")
		case errors.Is(err, io.EOF):
			return errors.New("it is empty")
		default:
			return err
		}
		return nil
	})
	_, isUnreadable := errors.AsType[*fs.PathError](err)
	if s.format == 0 && s.size > 0 && !isUnreadable && strings.Contains(strings.ToLower(filepath.Base(s.path)), ".pbf") {
		// Its very start is damaged. Around names that, as it does any damage, and the report is still written.
		s.format, s.credit = osmPBF, osmCredit
		return nil
	}
	return err
}

// read passes the file's content to use: unpacked, and in UTF-8 if it has a byte-order mark.
func (s *Source) read(use func(*content) error) error {
	file, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer file.Close()
	unpacked, err := filekind.Decompress(file)
	if err != nil {
		return err
	}
	defer unpacked.Close()
	return use(&content{Reader: textenc.NewReader(unpacked, textenc.Binary), most: freeUnpacked + maxRatio*s.size})
}

// Around returns the map around the points of some tracks. Its memory follows the area kept, and not the size of the file.
// A damaged file gives what could be read, with a warning.
func (s *Source) Around(ctx context.Context, tracks []orb.Point) *Map {
	if len(tracks) == 0 {
		return &Map{Warnings: []error{fmt.Errorf("the base map %s was not used, because no fix has a position", s.path)}}
	}
	c := &cutter{Map: Map{Credit: s.credit}, area: newArea(tracks)}
	cut := s.cutOSM
	if s.format == geoJSON {
		cut = s.cutGeoJSON
	}
	err := cut(ctx, c)
	if c.kept > maxKept {
		err = errKept
	}
	if err != nil {
		c.Warnings = append(c.Warnings, fmt.Errorf("the base map %s could be read only in part: %w", s.path, err))
	} else if missed := s.checkCover(c, tracks); missed != nil {
		c.Warnings = append(c.Warnings, missed)
	}
	return c.finish()
}

// checkCover says how the file misses the tracks, if it does.
func (s *Source) checkCover(c *cutter, tracks []orb.Point) error {
	if !c.extent.known {
		return fmt.Errorf("the base map %s has no coordinates", s.path)
	}
	var wanted extent
	outside, covered := 0, c.extent.Pad(float64(margin)/metresPerDegree)
	for _, p := range tracks {
		wanted.add(p)
		if !covered.Contains(p) {
			outside++
		}
	}
	var problem string
	switch {
	case outside == len(tracks):
		problem = "misses the tracks"
	case c.Empty():
		problem = "has no road, rail, water or place name near the tracks"
	case outside > 0:
		problem = fmt.Sprintf("misses %d of the tracks' %d positions", outside, len(tracks))
	default:
		return nil
	}
	return hint.Withf(fmt.Errorf("the base map %s %s: it covers %s", s.path, problem, &c.extent),
		"use an extract that covers %s; GeoJSON must be in WGS 84, with the longitude first", &wanted)
}
