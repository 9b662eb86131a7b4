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
	Geometries  []object
	Coordinates json.RawMessage
	Properties  map[string]any
	// Attribution and Copyright are no part of the standard, but are what exporters write.
	Attribution, Copyright any
}

// osmKeys mark a feature as OpenStreetMap's, so that its tags decide whether it is drawn.
var osmKeys = []string{
	"@id", "amenity", "barrier", "boundary", "building", "footway", "highway", "landuse", "leisure",
	"natural", "osm_id", "place", "power", "railway", "shop", "waterway",
}

type geoJSONReader struct {
	*cutter
	decoder   *json.Decoder
	sawOSM    bool
	ownCredit string
}

func (s *Source) cutGeoJSON(ctx context.Context, c *cutter) error {
	g := &geoJSONReader{cutter: c}
	err := s.read(func(r io.Reader) error {
		g.decoder = json.NewDecoder(withoutSeparators{r})
		for g.decoder.More() {
			if err := g.readTop(ctx); err != nil {
				return fmt.Errorf("near byte %d: %w", g.decoder.InputOffset(), err)
			}
		}
		return nil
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

// readTop reads one object of the top level. A collection's features are read one at a time.
func (g *geoJSONReader) readTop(ctx context.Context) error {
	if err := g.expect('{'); err != nil {
		return err
	}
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
		members[fmt.Sprint(name)] = value
	}
	var top object
	rest, err := json.Marshal(members)
	if err = errors.Join(err, g.expect('}'), json.Unmarshal(rest, &top)); err != nil {
		return err
	}
	attribution, _ := top.Attribution.(string)
	copyright, _ := top.Copyright.(string)
	g.ownCredit = cmp.Or(g.ownCredit, shorten(attribution), shorten(copyright))
	return g.add(&top, nil)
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
		if err := g.add(&feature, nil); err != nil {
			return err
		}
	}
	return g.expect(']')
}

func (g *geoJSONReader) expect(delimiter json.Delim) error {
	token, err := g.decoder.Token()
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	if err == nil && token != delimiter {
		return fmt.Errorf("found %v where GeoJSON has %v", token, delimiter)
	}
	return err
}

// add takes a feature, or a geometry with the tags of its feature.
func (g *geoJSONReader) add(o *object, tags osm.Tags) error {
	if o.Geometry != nil {
		return g.add(o.Geometry, tagsOf(o.Properties))
	}
	for i := range o.Geometries {
		if err := g.add(&o.Geometries[i], tags); err != nil {
			return err
		}
	}
	lines, err := o.lines()
	if err != nil {
		return fmt.Errorf("the coordinates of a %s: %w", o.Type, err)
	}
	for _, p := range slices.Concat(lines...) {
		g.extent.add(p)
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

// tagsOf returns the properties that are text. Some exporters nest them in "tags".
func tagsOf(properties map[string]any) (tags osm.Tags) {
	for key, value := range properties {
		switch value := value.(type) {
		case string:
			tags = append(tags, osm.Tag{Key: key, Value: value})
		case map[string]any:
			if key == "tags" {
				tags = append(tags, tagsOf(value)...)
			}
		}
	}
	tags.SortByKeyValue()
	return tags
}
