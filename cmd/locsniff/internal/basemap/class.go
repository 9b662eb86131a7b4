package basemap

import (
	"strings"

	"github.com/paulmach/osm"
)

// Class says how a feature is drawn.
type Class string

// The classes.
const (
	Water    Class = "water"    // an area
	Waterway Class = "waterway" // a river, a stream or a shore
	Rail     Class = "rail"
	Path     Class = "path"
	Street   Class = "street"
	Road     Class = "road"
	Highway  Class = "highway"
)

// Rank orders places, the largest first.
type Rank int

// The ranks.
const (
	City Rank = iota
	Town
	District
	Locality
)

// The values are those of https://wiki.openstreetmap.org/wiki/Map_features.
var (
	classes = map[osm.Tag]Class{
		{Key: "highway", Value: "motorway"}: Highway, {Key: "highway", Value: "trunk"}: Highway, {Key: "highway", Value: "primary"}: Highway,
		{Key: "highway", Value: "secondary"}: Road, {Key: "highway", Value: "tertiary"}: Road,

		{Key: "highway", Value: "residential"}: Street, {Key: "highway", Value: "unclassified"}: Street, {Key: "highway", Value: "road"}: Street,
		{Key: "highway", Value: "living_street"}: Street, {Key: "highway", Value: "pedestrian"}: Street, {Key: "highway", Value: "busway"}: Street,

		{Key: "highway", Value: "service"}: Path, {Key: "highway", Value: "track"}: Path, {Key: "highway", Value: "path"}: Path,
		{Key: "highway", Value: "footway"}: Path, {Key: "highway", Value: "cycleway"}: Path,

		{Key: "railway", Value: "rail"}: Rail, {Key: "railway", Value: "light_rail"}: Rail, {Key: "railway", Value: "narrow_gauge"}: Rail,
		{Key: "railway", Value: "subway"}: Rail, {Key: "railway", Value: "tram"}: Rail,

		{Key: "waterway", Value: "river"}: Waterway, {Key: "waterway", Value: "canal"}: Waterway, {Key: "waterway", Value: "stream"}: Waterway,
		{Key: "natural", Value: "coastline"}: Waterway,

		{Key: "natural", Value: "water"}: Water, {Key: "landuse", Value: "reservoir"}: Water,
		{Key: "waterway", Value: "riverbank"}: Water, {Key: "waterway", Value: "dock"}: Water,
	}
	ranks = map[string]Rank{
		"city": City, "town": Town, "borough": Town,
		"village": District, "suburb": District, "quarter": District,
		"neighbourhood": Locality, "hamlet": Locality, "locality": Locality, "square": Locality, "island": Locality,
	}
)

// classOf returns "" for what is not drawn. That includes pavements, which would only double each street.
func classOf(tags osm.Tags) Class {
	if tags.Find("footway") != "" {
		return ""
	}
	for _, tag := range tags {
		tag.Value = strings.TrimSuffix(tag.Value, "_link") // a slip road is drawn as its road is
		if class := classes[tag]; class != "" {
			return class
		}
	}
	return ""
}

func rankOf(tags osm.Tags) (rank Rank, isPlace bool) {
	rank, isPlace = ranks[tags.Find("place")]
	return rank, isPlace
}
