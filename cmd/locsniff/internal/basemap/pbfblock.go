package basemap

import (
	"math"

	"github.com/paulmach/osm"
)

// block is a PrimitiveBlock while it is read. After the first damage, err is set and nothing more is visited.
type block struct {
	visitor
	texts []string
	// A coordinate is its offset plus granularity times its number, in billionths of a degree.
	granularity, latitudeOffset, longitudeOffset int64

	err error
}

// The fields that nodes, ways and relations share.
const (
	idField     = 1
	keysField   = 2
	valuesField = 3
)

func readBlock(data []byte, v visitor) error {
	const textsField, groupField, granularityField, latitudeField, longitudeField = 1, 2, 17, 19, 20
	b := &block{visitor: v, granularity: 100}
	for f := range fields(data, &b.err) {
		switch f.number {
		case textsField:
			for text := range fields(f.bytes, &b.err) {
				b.texts = appendWithin(b, b.texts, string(text.bytes))
			}
		case granularityField:
			b.granularity = int64(f.value)
		case latitudeField:
			b.latitudeOffset = int64(f.value)
		case longitudeField:
			b.longitudeOffset = int64(f.value)
		}
	}
	// The groups need the fields above, which may come after them.
	for f := range fields(data, &b.err) {
		if f.number == groupField {
			b.readGroup(f.bytes)
		}
	}
	return b.err
}

func appendWithin[T any](b *block, list []T, item T) []T {
	if len(list) >= maxListLength {
		b.err = errListLength
	}
	return append(list, item)
}

func (b *block) readGroup(group []byte) {
	const nodeField, denseField, wayField, relationField = 1, 2, 3, 4
	for f := range fields(group, &b.err) {
		switch {
		case f.number == nodeField && b.node != nil:
			b.readNode(b.element(f.bytes))
		case f.number == denseField && b.node != nil:
			b.readDenseNodes(b.element(f.bytes))
		case f.number == wayField && b.way != nil:
			b.readWay(b.element(f.bytes))
		case f.number == relationField && b.relation != nil:
			b.readRelation(b.element(f.bytes))
		}
	}
}

// element holds the fields of a node, a way or a relation by their numbers, of which none is over 10.
type element [11]field

func (b *block) element(message []byte) *element {
	var e element
	for f := range fields(message, &b.err) {
		if f.number >= 0 && f.number < len(e) {
			e[f.number] = f
		}
	}
	return &e
}

func (b *block) list(f field) *packed { return newPacked(f.bytes, &b.err) }

func (b *block) text(index uint64) string {
	if index >= uint64(len(b.texts)) {
		b.err = errDamaged
		return ""
	}
	return b.texts[index]
}

func (b *block) tags(e *element) (tags osm.Tags) {
	keys, values := b.list(e[keysField]), b.list(e[valuesField])
	for keys.more() {
		tags = appendWithin(b, tags, osm.Tag{Key: b.text(keys.next()), Value: b.text(values.next())})
	}
	return tags
}

// position checks the range, because a block that is not compressed has no checksum.
func (b *block) position(latitude, longitude int64) (lat, lon float64) {
	lat = float64(b.latitudeOffset+b.granularity*latitude) / 1e9
	lon = float64(b.longitudeOffset+b.granularity*longitude) / 1e9
	if math.Abs(lat) > 90 || math.Abs(lon) > 180 {
		b.err = errDamaged
	}
	return lat, lon
}

func (b *block) readNode(e *element) {
	const latitudeField, longitudeField = 8, 9
	n := osm.Node{ID: osm.NodeID(signed(e[idField].value)), Tags: b.tags(e)}
	n.Lat, n.Lon = b.position(signed(e[latitudeField].value), signed(e[longitudeField].value))
	if b.err == nil {
		b.node(&n)
	}
}

func (b *block) readDenseNodes(e *element) {
	const latitudesField, longitudesField, tagsField = 8, 9, 10
	ids, latitudes, longitudes, tags := b.list(e[idField]), b.list(e[latitudesField]), b.list(e[longitudesField]), b.list(e[tagsField])
	var n osm.Node
	for ids.more() {
		n.ID, n.Tags = osm.NodeID(ids.nextSum()), n.Tags[:0]
		n.Lat, n.Lon = b.position(latitudes.nextSum(), longitudes.nextSum())
		for tags.more() {
			key := tags.next()
			if key == 0 { // which ends this node's tags
				break
			}
			n.Tags = appendWithin(b, n.Tags, osm.Tag{Key: b.text(key), Value: b.text(tags.next())})
		}
		if b.err == nil {
			b.node(&n)
		}
	}
}

func (b *block) readWay(e *element) {
	const nodesField, latitudesField, longitudesField = 8, 9, 10
	w := osm.Way{ID: osm.WayID(e[idField].value), Tags: b.tags(e)}
	ids, latitudes, longitudes := b.list(e[nodesField]), b.list(e[latitudesField]), b.list(e[longitudesField])
	for ids.more() {
		n := osm.WayNode{ID: osm.NodeID(ids.nextSum())}
		if latitudes.more() { // only in a file with LocationsOnWays
			n.Lat, n.Lon = b.position(latitudes.nextSum(), longitudes.nextSum())
		}
		w.Nodes = appendWithin(b, w.Nodes, n)
	}
	if b.err == nil {
		b.way(&w)
	}
}

// readRelation keeps only the members that are ways.
func (b *block) readRelation(e *element) {
	const membersField, typesField, wayType = 9, 10, 1
	r := osm.Relation{ID: osm.RelationID(e[idField].value), Tags: b.tags(e)}
	ids, types := b.list(e[membersField]), b.list(e[typesField])
	for ids.more() {
		id := ids.nextSum()
		if types.next() == wayType {
			r.Members = appendWithin(b, r.Members, osm.Member{Type: osm.TypeWay, Ref: id})
		}
	}
	if b.err == nil {
		b.relation(&r)
	}
}
