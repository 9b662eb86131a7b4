package basemap

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/paulmach/orb"
	"github.com/paulmach/osm"
	"github.com/pierrec/lz4/v4"
)

// message is a protobuf message. The field numbers below are those of https://wiki.openstreetmap.org/wiki/PBF_Format.
type message []byte

func (m message) number(field, value int64) message {
	return binary.AppendUvarint(binary.AppendUvarint(m, uint64(field<<3)), uint64(value))
}

func (m message) bytes(field int64, value []byte) message {
	return append(binary.AppendUvarint(binary.AppendUvarint(m, uint64(field<<3|2)), uint64(len(value))), value...)
}

// deltas is a packed field of signed numbers, each written as its difference from the one before.
type deltas struct {
	packed []byte
	last   int64
}

func (d *deltas) add(n int64) { d.packed, d.last = binary.AppendVarint(d.packed, n-d.last), n }

type pbfWriter struct {
	bytes.Buffer
	strings []string
	// raw leaves the blocks uncompressed, and so without a checksum.
	raw bool
}

func newPBF() *pbfWriter {
	w := &pbfWriter{}
	w.blob("OSMHeader", message{}.bytes(4, []byte("OsmSchema-V0.6")).bytes(4, []byte("DenseNodes")))
	return w
}

func (w *pbfWriter) blob(kind string, content message) {
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write(content) // a bytes.Buffer can't fail
	z.Close()
	blob := message{}.number(2, int64(len(content))).bytes(3, packed.Bytes())
	if w.raw {
		blob = message{}.bytes(1, content)
	}
	w.frame(kind, blob)
}

func (w *pbfWriter) frame(kind string, blob message) {
	header := message{}.bytes(1, []byte(kind)).number(3, int64(len(blob)))
	w.Write(append(append(binary.BigEndian.AppendUint32(nil, uint32(len(header))), header...), blob...))
}

func (w *pbfWriter) block(group message) {
	table := message{}.bytes(1, nil)
	for _, text := range w.strings {
		table = table.bytes(1, []byte(text))
	}
	w.blob("OSMData", message{}.bytes(1, table).bytes(2, group))
	w.strings = nil
}

// appendText adds a text to the block's table, and its number to a packed field.
func (w *pbfWriter) appendText(packed []byte, text string) []byte {
	w.strings = append(w.strings, text)
	return binary.AppendUvarint(packed, uint64(len(w.strings)))
}

func (w *pbfWriter) element(id int64, tags osm.Tags) message {
	var keys, values []byte
	for _, tag := range tags {
		keys, values = w.appendText(keys, tag.Key), w.appendText(values, tag.Value)
	}
	return message{}.number(1, id).bytes(2, keys).bytes(3, values)
}

// write adds a block for each kind of element.
func (w *pbfWriter) write(data *osm.OSM) {
	var ids, latitudes, longitudes deltas
	var tags []byte
	for _, n := range data.Nodes {
		ids.add(int64(n.ID))
		latitudes.add(int64(math.Round(n.Lat * 1e7)))
		longitudes.add(int64(math.Round(n.Lon * 1e7)))
		for _, tag := range n.Tags {
			tags = w.appendText(w.appendText(tags, tag.Key), tag.Value)
		}
		tags = append(tags, 0)
	}
	if len(data.Nodes) > 0 {
		w.block(message{}.bytes(2, message{}.bytes(1, ids.packed).bytes(8, latitudes.packed).bytes(9, longitudes.packed).bytes(10, tags)))
	}
	var ways, relations message
	for _, way := range data.Ways {
		var nodes deltas
		for _, n := range way.Nodes {
			nodes.add(int64(n.ID))
		}
		ways = ways.bytes(3, w.element(int64(way.ID), way.Tags).bytes(8, nodes.packed))
	}
	w.block(ways)
	for _, r := range data.Relations {
		var members deltas
		var roles, types []byte
		for _, m := range r.Members {
			members.add(m.Ref)
			roles, types = w.appendText(roles, m.Role), append(types, 1) // a way
		}
		relations = relations.bytes(4, w.element(int64(r.ID), r.Tags).bytes(8, roles).bytes(9, members.packed).bytes(10, types))
	}
	w.block(relations)
}

func townPBF(t testing.TB) string { return encodeTown(t, false) }

func encodeTown(t testing.TB, raw bool) string {
	var data osm.OSM
	if err := xml.Unmarshal([]byte(townXML), &data); err != nil {
		t.Fatal(err)
	}
	w := newPBF()
	w.raw = raw
	w.write(&data)
	return w.String()
}

func TestEveryPackingOfABlock(t *testing.T) {
	// One plain node, a village at 50.01°N 10.01°E, with the ZigZag coding of its numbers done by hand.
	texts := message{}.bytes(1, nil).bytes(1, []byte("place")).bytes(1, []byte("village")).bytes(1, []byte("name")).bytes(1, []byte("Dorf"))
	node := message{}.number(1, 2).bytes(2, []byte{1, 3}).bytes(3, []byte{2, 4}).number(8, 2*10_000).number(9, 2*10_010_000)
	block := message{}.bytes(1, texts).bytes(2, message{}.bytes(1, node)).number(17, 1000).number(19, 50e9)
	inLZ4 := make([]byte, lz4.CompressBlockBound(len(block)))
	n, err := lz4.CompressBlock(block, inLZ4, nil)
	if err != nil {
		t.Fatal(err)
	}
	for field, data := range map[int64][]byte{1: block, 6: inLZ4[:n], 7: zstd.EncodeTo(nil, block)} {
		w := newPBF()
		w.frame("OSMData", message{}.number(2, int64(len(block))).bytes(field, data))
		m := around(t, save(t, w.String()), here)
		if got := strings.Join(describe(m), "|"); got != `place "Dorf" 2 [10.010 50.010]` || m.Warnings != nil {
			t.Errorf("field %d: got %s, warnings %q", field, got, m.Warnings)
		}
	}
}

// The file was written by osmium from townXML, so it checks the reader against another's encoder.
func TestPBFOfOsmium(t *testing.T) {
	m := around(t, "testdata/town.osm.pbf", here)
	if got := describe(m); !slices.Equal(got, townAroundHere) || m.Warnings != nil {
		t.Errorf("got %q, warnings %q", got, m.Warnings)
	}
}

func TestDamagedPBFIsNamedOrHarmless(t *testing.T) {
	path := filepath.Join(t.TempDir(), "town.osm.pbf")
	for name, whole := range map[string]string{"zlib": townPBF(t), "raw": encodeTown(t, true), "gzip": gzipped(townPBF(t))} {
		for at := range len(whole) {
			damaged := []byte(whole)
			damaged[at] ^= 0x84
			if err := os.WriteFile(path, damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			m := around(t, path, here)
			if name != "raw" && m.Warnings == nil && !slices.Equal(describe(m), townAroundHere) {
				t.Errorf("%s, byte %d: got %q with no warning", name, at, describe(m))
			}
		}
	}
}

func FuzzPBF(f *testing.F) {
	f.Add([]byte(encodeTown(f, true)))
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = scanPBF(t.Context(), &content{Reader: bytes.NewReader(data), most: 1 << 20}, visitor{
			node: func(n *osm.Node) {
				if math.Abs(n.Lat) > 90 || math.Abs(n.Lon) > 180 {
					t.Errorf("a node at %v", n.Point())
				}
			},
			way: func(*osm.Way) {}, relation: func(*osm.Relation) {},
		})
	})
}

// country is a square of synthetic streets with its corner at 10°E 50°N. It has a node every 0.0002°, and a way for every ten.
func country(side int) string {
	w := newPBF()
	for row := range side {
		var data osm.OSM
		for column := range side {
			bend := float64(column%2) * 0.0001
			data.Nodes = append(data.Nodes, &osm.Node{ID: osm.NodeID(row*side + column), Lon: 10 + float64(column)/5000, Lat: 50 + float64(row)/5000 + bend})
		}
		w.write(&data)
	}
	for row := range side {
		var data osm.OSM
		for first := row * side; first < (row+1)*side; first += 10 {
			way := &osm.Way{ID: osm.WayID(first), Tags: osm.Tags{{Key: "highway", Value: "residential"}}}
			for id := first; id < first+10; id++ {
				way.Nodes = append(way.Nodes, osm.WayNode{ID: osm.NodeID(id)})
			}
			data.Ways = append(data.Ways, way)
		}
		w.write(&data)
	}
	return w.String()
}

// peakHeap returns the most live memory that the collector saw during some work, in bytes.
func peakHeap(work func()) (peak uint64) {
	runtime.GC()
	done := make(chan struct{})
	go func() {
		work()
		close(done)
	}()
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for {
		select {
		case <-done:
			return peak
		case <-time.After(100 * time.Millisecond):
			runtime.GC()
			metrics.Read(live)
			peak = max(peak, live[0].Value.Uint64())
		}
	}
}

// BenchmarkAround shows that memory follows the area kept: it stays level as the file grows, and rises with the tracks' spread.
func BenchmarkAround(b *testing.B) {
	for _, c := range []struct {
		side   int
		spread float64 // in degrees
	}{{1000, 0}, {2500, 0}, {2500, 0.08}} {
		b.Run(fmt.Sprintf("nodes=%d/spread=%.2f", c.side*c.side, c.spread), func(b *testing.B) {
			path := save(b, country(c.side))
			var m *Map
			var peak uint64
			for b.Loop() {
				m = nil
				peak = max(peak, peakHeap(func() { m = around(b, path, []orb.Point{{10.1, 50.1}, {10.1 + c.spread, 50.1 + c.spread}}) }))
			}
			b.ReportMetric(float64(peak)/1e6, "peak-MB")
			b.ReportMetric(float64(len(m.Features)), "features")
		})
	}
}
