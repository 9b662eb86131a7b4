package streetmap

import (
	"bytes"
	"os"
	"testing"
)

func TestCommittedMapIsCurrent(t *testing.T) {
	got, err := os.ReadFile("../../basemap.osm")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r\n"), []byte("\n")), OSM()) {
		t.Error(`samples/basemap.osm is out of date; run "go run ./samples/generate"`)
	}
}
