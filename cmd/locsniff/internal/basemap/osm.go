package basemap

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/osm"
)

// osmCredit is what https://www.openstreetmap.org/copyright asks for.
const osmCredit = "© OpenStreetMap contributors, openstreetmap.org/copyright"

// visitor takes the elements of one pass over a file. Those with no function are skipped.
// An element is valid only during the call.
type visitor struct {
	node     func(*osm.Node)
	way      func(*osm.Way)
	relation func(*osm.Relation)
}

func (s *Source) scanOSM(ctx context.Context, v visitor) error {
	scan := scanXML
	if s.format == osmPBF {
		scan = scanPBF
	}
	return s.read(func(file *content) error { return scan(ctx, file, v) })
}

// idSet takes about a bit for each member where the IDs come in runs, as they do.
type idSet[ID ~int64] map[ID]uint64

// add returns how many entries the set has grown by.
func (s idSet[ID]) add(id ID) int {
	before := len(s)
	s[id>>6] |= 1 << (id & 63)
	return len(s) - before
}

func (s idSet[ID]) has(id ID) bool { return s[id>>6]&(1<<(id&63)) != 0 }

// way is what is kept of an osm.Way. One with no class is only the shore of a lake.
type way struct {
	class Class
	name  string
	nodes []osm.NodeID
}

// lake is water whose shore is made of several ways: a multipolygon relation.
type lake struct {
	name  string
	shore []osm.WayID
}

// extract gathers the elements that touch the area. A way names its nodes only by ID, and holding
// every node would take memory in proportion to the file, so the file is read up to four times.
type extract struct {
	*cutter
	nodesInside idSet[osm.NodeID]
	waysInside  idSet[osm.WayID]
	ways        map[osm.WayID]way
	lakes       map[osm.RelationID]lake
	points      map[osm.NodeID]orb.Point
}

func (s *Source) cutOSM(ctx context.Context, c *cutter) error {
	e := &extract{c, idSet[osm.NodeID]{}, idSet[osm.WayID]{}, map[osm.WayID]way{}, map[osm.RelationID]lake{}, map[osm.NodeID]orb.Point{}}
	// A damaged file fails at the same place in each pass, and what comes before that is used.
	var failure error
	scan := func(v visitor) { failure = cmp.Or(s.scanOSM(ctx, v), failure) }
	e.findInside(scan)
	e.completeShores(scan)
	e.findPoints(scan)

	for _, id := range slices.Sorted(maps.Keys(e.ways)) {
		if w := e.ways[id]; w.class != "" {
			e.addShape(w.class, w.name, [][]osm.NodeID{w.nodes})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(e.lakes)) {
		var pieces [][]osm.NodeID
		for _, member := range e.lakes[id].shore {
			nodes := e.ways[member].nodes
			if e.hasRoomFor(len(nodes)) { // any number of lakes may name one long way
				pieces = append(pieces, nodes)
			}
		}
		e.addShape(Water, e.lakes[id].name, joinEnds(pieces))
	}
	return failure
}

// findInside takes one pass where nodes come before ways. Overpass often writes them last, which takes a second.
func (e *extract) findInside(scan func(visitor)) {
	var sawWay, sawLateNode bool
	scan(visitor{
		node: func(n *osm.Node) {
			sawLateNode = sawLateNode || sawWay
			e.noteNode(n)
		},
		way: func(w *osm.Way) {
			sawWay = true
			e.noteWay(w)
		},
		relation: e.noteRelation,
	})
	if sawLateNode {
		scan(visitor{way: e.noteWay, relation: e.noteRelation})
	}
}

func (e *extract) noteNode(n *osm.Node) {
	e.extent.add(n.Point())
	if !e.area.contains(n.Point()) || !e.hasRoomFor(0) {
		return
	}
	e.kept += e.nodesInside.add(n.ID)
	if rank, isPlace := rankOf(n.Tags); isPlace {
		e.addPlace(n.Tags.Find("name"), rank, n.Point())
	}
}

func (e *extract) noteWay(w *osm.Way) {
	inside := false
	for _, n := range w.Nodes {
		if hasPoint(n) {
			e.extent.add(n.Point())
		}
		inside = inside || e.nodesInside.has(n.ID) || hasPoint(n) && e.area.contains(n.Point())
	}
	if !inside || !e.hasRoomFor(0) {
		return
	}
	e.kept += e.waysInside.add(w.ID)
	if class := classOf(w.Tags); class != "" {
		e.keep(w, class)
	}
}

// hasPoint reports whether a way carries its node's position, as with Overpass's "out geom".
func hasPoint(n osm.WayNode) bool { return n.Lat != 0 || n.Lon != 0 }

func (e *extract) keep(w *osm.Way, class Class) {
	_, known := e.ways[w.ID]
	if known || !e.hasRoomFor(shapeCost+len(w.Nodes)) {
		return
	}
	e.ways[w.ID] = way{class, shorten(w.Tags.Find("name")), w.Nodes.NodeIDs()}
	for _, n := range w.Nodes {
		if hasPoint(n) {
			e.points[n.ID] = n.Point()
		}
	}
}

func (e *extract) noteRelation(r *osm.Relation) {
	if classOf(r.Tags) != Water {
		return
	}
	var shore []osm.WayID
	for _, member := range r.Members {
		if member.Type == osm.TypeWay {
			shore = append(shore, osm.WayID(member.Ref))
		}
	}
	if slices.ContainsFunc(shore, e.waysInside.has) && e.hasRoomFor(shapeCost+len(shore)) {
		e.lakes[r.ID] = lake{shorten(r.Tags.Find("name")), shore}
	}
}

// completeShores reads the rest of each lake's ways: without them it isn't known which side is water.
func (e *extract) completeShores(scan func(visitor)) {
	wanted := idSet[osm.WayID]{}
	for _, l := range e.lakes {
		for _, id := range l.shore {
			if _, kept := e.ways[id]; !kept {
				wanted.add(id)
			}
		}
	}
	if len(wanted) > 0 {
		scan(visitor{way: func(w *osm.Way) {
			if wanted.has(w.ID) {
				e.keep(w, "")
			}
		}})
	}
}

func (e *extract) findPoints(scan func(visitor)) {
	wanted := idSet[osm.NodeID]{}
	for _, w := range e.ways {
		for _, id := range w.nodes {
			wanted.add(id)
		}
	}
	if len(wanted) > 0 {
		scan(visitor{node: func(n *osm.Node) {
			if wanted.has(n.ID) {
				e.points[n.ID] = n.Point()
			}
		}})
	}
}

// addShape adds a feature from runs of nodes. An extract's edge can cut a ring of water, which is then drawn as a shore.
func (e *extract) addShape(class Class, name string, runs [][]osm.NodeID) {
	var rings, lines []orb.LineString
	for _, run := range runs {
		pieces := e.trace(run)
		if class == Water && len(pieces) == 1 && len(pieces[0]) == len(run) && isClosed(run) {
			rings = append(rings, pieces[0])
		} else {
			lines = append(lines, pieces...)
		}
	}
	if class == Water {
		e.addFeature(Water, name, rings)
		class = Waterway
	}
	e.addFeature(class, name, lines)
}

// trace turns nodes into lines. It breaks off at a node that the file lacks, and doesn't draw across it.
func (e *extract) trace(nodes []osm.NodeID) []orb.LineString {
	lines := []orb.LineString{nil}
	for _, id := range nodes {
		last := &lines[len(lines)-1]
		if p, known := e.points[id]; known {
			*last = append(*last, p)
		} else if len(*last) > 0 {
			lines = append(lines, nil)
		}
	}
	return lines
}
