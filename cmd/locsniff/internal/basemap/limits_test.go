package basemap

import (
	"bytes"
	"errors"
	"runtime"
	"strings"
	"testing"
)

// Each file is small, and once asked for gigabytes. All that is allocated, kept or not, must stay under a cap.
func TestSmallFilesThatAskForMuchAreRefused(t *testing.T) {
	const mostAllocated = 400 << 20
	longWay := newPBF()
	longWay.block(message{}.bytes(3, message{}.number(1, 1).bytes(8, bytes.Repeat([]byte{2}, 4<<20))))
	manyBlocks := newPBF()
	for range 5 {
		manyBlocks.blob("OSMHeader", make(message, 10<<20))
	}
	line := `{"type":"LineString","coordinates":[`
	for name, c := range map[string]struct {
		content string
		want    error
	}{
		"deep XML":       {gzipped("<osm>" + strings.Repeat("<a>", 1<<20)), errDepth},
		"deep way":       {gzipped("<osm><way>" + strings.Repeat("<nd>", 1<<20)), errDepth},
		"long attribute": {gzipped(`<osm><node id="` + strings.Repeat("1", 9<<20)), errElementSize},
		"long line":      {gzipped(line + strings.Repeat("[10,50],", 2<<20)), errElementSize},
		"deep geometry":  {strings.Repeat(`{"geometries":[`, 99) + strings.Repeat("]}", 99), errDepth},
		"long PBF way":   {longWay.String(), errListLength},
		"many blocks":    {manyBlocks.String(), errUnpacked},
		"much text":      {gzipped(strings.Repeat("{}"+strings.Repeat(" ", 1<<16), 800)), errUnpacked},
	} {
		path := save(t, c.content)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		m := around(t, path, here)
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		if len(m.Warnings) != 1 || !errors.Is(m.Warnings[0], c.want) || allocated > mostAllocated {
			t.Errorf("%s: got %.200q after allocating %d MiB, want %q", name, m.Warnings, allocated>>20, c.want)
		}
	}
}

func TestTheLimitOnWhatIsKept(t *testing.T) {
	for _, text := range []string{townXML, townGeoJSON} {
		source, err := Open(save(t, text))
		if err != nil {
			t.Fatal(err)
		}
		c := &cutter{area: newArea(here), kept: maxKept}
		if source.format == geoJSON {
			_ = source.cutGeoJSON(t.Context(), c)
		} else {
			_ = source.cutOSM(t.Context(), c)
		}
		if !c.Empty() || c.kept <= maxKept {
			t.Errorf("with no room, it counted %d and kept %q", c.kept, describe(&c.Map))
		}
	}
}
