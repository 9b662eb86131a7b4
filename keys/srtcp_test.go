package keys

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"locsniff/internal/test/mctest"
)

// A Floor Request under the CSK and RAND of Streamwide's published upload. No code of this project made it.
var (
	floorKey     = testKey{0x2ddd5bf0, []byte(mctest.Hex("e06e65106183547342d3e8a6ce2540a8"))}
	floorRAND    = mctest.Hex("4d13c41798b82de13b701a9697328edd")
	floorPlain   = mctest.Hex("80cc0006112233444d43505400020500130706457c2501ac34000000")
	floorRequest = []byte(mctest.Hex("80cc0006112233447b884bdd3c08fb11eb4299539cf001b233945190c7285d92b08d561d24ac3b5bcda9d083800000012ddd5bf0"))
)

// withRAND puts a RAND payload after a message's header.
func withRAND(msg []byte, rand string) []byte {
	return slices.Concat(msg[:2], []byte{11}, msg[3:10], []byte{msg[2], byte(len(rand))}, []byte(rand), msg[10:])
}

func openFloor(t *testing.T, o *Opener) {
	t.Helper()
	if plain, r := o.OpenSRTCP([]byte("x"), floorRequest, true); string(plain) != "x"+floorPlain || r.ID != floorKey.id {
		t.Errorf("got %x, %+v", plain, r)
	}
}

func TestSRTCPIsKeyedFromTheUpload(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	for _, rand := range []string{"an earlier RAND.", floorRAND, "a yet later RAND"} {
		must(t, s.AddMIKEY(withRAND(floorKey.uploadBy(alice), rand), "frame 1", nil))
	}
	openFloor(t, s.Searcher())
	openFloor(t, s.Opener())
}

func TestAnExportOpensSRTCP(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	must(t, s.AddMIKEY(withRAND(floorKey.uploadBy(alice), floorRAND), "frame 1", nil))
	var exported bytes.Buffer
	_, err := s.Export(&exported)
	must(t, err)
	openFloor(t, load(t, exported.String()).Searcher())
}

func TestAStoredKeyNeedsTheRAND(t *testing.T) {
	s := load(t, table(floorKey.row(alice)))
	_, r := s.Searcher().OpenSRTCP(nil, floorRequest, true)
	if s.Count(r, nil, at("frame 1")); r.Outcome != NoKey || !r.NoRAND || !strings.Contains(s.Needed()[0].Why, "RAND") {
		t.Errorf("got %+v, and need %+v", r, s.Needed())
	}
	// The upload can't be opened, but its RAND is in clear.
	must(t, s.AddMIKEY(withRAND(floorKey.uploadBy(alice), floorRAND), "frame 2", nil))
	if !s.Improved() {
		t.Error("not improved by the upload")
	}
	openFloor(t, s.Searcher())
}

func TestAWrongRANDIsSuspected(t *testing.T) {
	s := load(t, fmt.Sprintf("id,key,rand\n%v,%x,%x\n", floorKey.id, floorKey.secret, "some other RAND."))
	_, r := s.Searcher().OpenSRTCP(nil, floorRequest, true)
	s.Count(r, nil, at("frame 1"))
	if r.Outcome != BadKey || !strings.Contains(s.Needed()[0].Why, "its rand") {
		t.Errorf("got %+v, and need %+v", r, s.Needed())
	}
}
