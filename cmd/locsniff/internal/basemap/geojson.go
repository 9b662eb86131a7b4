package basemap

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/osm"
)

// recordSeparator comes before each feature of a GeoJSON text sequence (RFC 8142), as "osmium export" writes one.
const recordSeparator = "\x1e"

// object is a GeoJSON feature or geometry (RFC 7946). orb's own reader would hold a whole collection in memory.
type object struct {
	Type        string
	Geometry    *object
	Geometries  []json.RawMessage
	Coordinates json.RawMessage
	Properties  properties
	// Attribution and Copyright are no part of the standard, but are what exporters write.
	Attribution, Copyright json.RawMessage
}

// properties are left unparsed, since only their texts are used.
type properties map[string]json.RawMessage

// objectMembers are the names of object's fields. The top level keeps no others.
var objectMembers = []string{"type", "geometry", "geometries", "coordinates", "properties", "attribution", "copyright"}

// osmKeys mark a feature as OpenStreetMap's, so that its tags decide whether it is drawn.
var osmKeys = []string{
	"@id", "amenity", "barrier", "boundary", "building", "footway", "highway", "landuse", "leisure",
	"natural", "osm_id", "place", "power", "railway", "shop", "waterway",
}

type geoJSONReader struct {
	*cutter
	file      *content
	decoder   *json.Decoder
	sawOSM    bool
	ownCredit string
}

func (s *Source) cutGeoJSON(ctx context.Context, c *cutter) error {
	g := &geoJSONReader{cutter: c}
	err := s.read(func(file *content) error {
		g.file, g.decoder = file, json.NewDecoder(withoutSeparators{file})
		for {
			token, err := g.decoder.Token()
			switch {
			case errors.Is(err, io.EOF):
				return nil
			case err == nil && token != json.Delim('{'):
				err = errors.New("it has something other than a GeoJSON object")
			case err == nil:
				err = cmp.Or(ctx.Err(), g.readTop(ctx))
			}
			if err != nil {
				return fmt.Errorf("near byte %d: %w", g.decoder.InputOffset(), err)
			}
			file.endElement()
		}
	})
	c.Credit = cmp.Or(g.ownCredit, filepath.Base(s.path))
	if g.sawOSM {
		c.Credit = osmCredit
	}
	return err
}

// withoutSeparators reads a text sequence as plain JSON values.
type withoutSeparators struct{ io.Reader }

func (w withoutSeparators) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	for i, b := range p[:n] {
		if b == recordSeparator[0] {
			p[i] = ' '
		}
	}
	return n, err
}

// readTop reads the rest of one object of the top level. A collection's features are read one at a time.
func (g *geoJSONReader) readTop(ctx context.Context) error {
	members := map[string]json.RawMessage{}
	for g.decoder.More() {
		name, err := g.decoder.Token()
		if err != nil {
			return err
		}
		var value json.RawMessage
		if name == "features" {
			err = g.readFeatures(ctx)
		} else {
			err = g.decoder.Decode(&value)
		}
		if err != nil {
			return err
		}
		if slices.Contains(objectMembers, fmt.Sprint(name)) {
			members[fmt.Sprint(name)] = value
		}
	}
	var top object
	rest, err := json.Marshal(members)
	if err = errors.Join(err, g.expect('}'), json.Unmarshal(rest, &top)); err != nil {
		return err
	}
	g.ownCredit = cmp.Or(g.ownCredit, shorten(textOf(top.Attribution)), shorten(textOf(top.Copyright)))
	return g.add(&top, nil, 0)
}

func (g *geoJSONReader) readFeatures(ctx context.Context) error {
	if err := g.expect('['); err != nil {
		return err
	}
	for g.decoder.More() {
		var feature object
		if err := cmp.Or(ctx.Err(), g.decoder.Decode(&feature)); err != nil {
			return err
		}
		if err := g.add(&feature, nil, 0); err != nil {
			return err
		}
		g.file.endElement()
	}
	return g.expect(']')
}

func (g *geoJSONReader) expect(delimiter json.Delim) error {
	token, err := g.decoder.Token()
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	if err == nil && token != delimiter {
		return fmt.Errorf("found %.20v where GeoJSON has %v", token, delimiter)
	}
	return err
}

// add takes a feature, or a geometry with the tags of its feature.
func (g *geoJSONReader) add(o *object, tags osm.Tags, depth int) error {
	if depth > maxDepth {
		return errDepth
	}
	if o.Geometry != nil {
		return g.add(o.Geometry, o.Properties.tags(), depth+1)
	}
	for _, text := range o.Geometries {
		var member object
		err := json.Unmarshal(text, &member)
		if err == nil {
			err = g.add(&member, tags, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return g.addShape(o, tags)
}

// addShape takes a geometry that is no collection.
func (g *geoJSONReader) addShape(o *object, tags osm.Tags) error {
	lines, err := o.lines()
	if err != nil {
		return fmt.Errorf("the coordinates of a %s: %w", o.Type, err)
	}
	for _, line := range lines {
		inside := 0
		for _, p := range line {
			g.extent.add(p)
			if g.area.contains(p) {
				inside++
			}
		}
		if len(line) > 0 && g.area.bound.Intersects(line.Bound()) && !g.hasRoomFor(shapeCost+inside) {
			return errKept
		}
	}
	isOSM := slices.ContainsFunc(tags, func(tag osm.Tag) bool { return slices.Contains(osmKeys, tag.Key) })
	g.sawOSM = g.sawOSM || isOSM
	name := tags.Find("name")
	if o.Type == "Point" {
		if rank, isPlace := rankOf(tags); isPlace {
			g.addPlace(name, rank, lines[0][0])
		} else if !isOSM {
			g.addPlace(name, Locality, lines[0][0])
		}
		return nil
	}
	switch class := classOf(tags); {
	case class == Water && o.Type != "Polygon" && o.Type != "MultiPolygon":
		g.addFeature(Waterway, name, lines)
	case class != "":
		g.addFeature(class, name, lines)
	case !isOSM: // a site plan, say, whose lines and outlines are all drawn alike
		g.addFeature(Street, name, lines)
	}
	return nil
}

// lines returns a geometry's lines or rings. A Point is a line of one point.
func (o *object) lines() (lines []orb.LineString, err error) {
	switch o.Type {
	case "Point":
		lines = []orb.LineString{{{}}}
		err = json.Unmarshal(o.Coordinates, &lines[0][0])
	case "LineString":
		lines = []orb.LineString{nil}
		err = json.Unmarshal(o.Coordinates, &lines[0])
	case "MultiLineString", "Polygon":
		err = json.Unmarshal(o.Coordinates, &lines)
	case "MultiPolygon":
		var polygons [][]orb.LineString
		err = json.Unmarshal(o.Coordinates, &polygons)
		lines = slices.Concat(polygons...)
	}
	return lines, err
}

// tags returns the properties that are drawn by. Some exporters nest them in "tags".
func (p properties) tags() (tags osm.Tags) {
	var nested properties
	_ = json.Unmarshal(p["tags"], &nested) // anything but an object holds no tags
	for _, key := range append([]string{"name"}, osmKeys...) {
		value := cmp.Or(textOf(p[key]), textOf(nested[key]))
		if value != "" {
			tags = append(tags, osm.Tag{Key: key, Value: value})
		}
	}
	return tags
}

// textOf returns a JSON string's text, and "" for any other value.
func textOf(value json.RawMessage) (text string) {
	if len(value) > 0 {
		_ = json.Unmarshal(value, &text)
	}
	return text
}
