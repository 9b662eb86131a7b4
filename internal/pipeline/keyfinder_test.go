package pipeline

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"locsniff/capture"
	"locsniff/dissect"
	"locsniff/internal/anomaly"
	"locsniff/internal/test/mctest"
	"locsniff/keys"
	"locsniff/timeline"
)

// keyBench passes messages through a worker's Decoder and then the keyFinder, as Run does.
type keyBench struct {
	*keyFinder
	worker *dissect.Decoder
}

func storeOf(t *testing.T, table string) *keys.Store {
	t.Helper()
	store, err := keys.Load(keys.Source{Reader: strings.NewReader(table)})
	if err != nil {
		t.Fatal(err)
	}
	return store
}

func newKeyBench(options Options) keyBench {
	return keyBench{newKeyFinder(&options, timeline.New(timeline.Options{}), new(anomaly.Log)), dissect.NewDecoder(options.Keys.Opener())}
}

func (k keyBench) work(body mctest.Body) *batch {
	return k.workOn(mctest.SIP{Bodies: []mctest.Body{body}})
}

func (k keyBench) workOn(sip mctest.SIP) *batch {
	sip.From, sip.To, sip.CallID = "sip:ue@ims.example.org", "sip:ue@ims.example.org", "1"
	b := &batch{items: make([]item, 1)}
	it := &b.items[0]
	it.payload = capture.Payload{Time: time.Unix(1780000000, 0), Flow: capture.Flow{Src: netip.MustParseAddrPort("192.0.2.7:5060")}, Data: []byte(sip.String())}
	k.worker.Decode(&it.payload, &it.message)
	return b
}

func (k keyBench) finish(b *batch) *dissect.Message {
	k.prepare(b)
	k.finishDecoding(&b.items[0].payload, &b.items[0].message)
	return &b.items[0].message
}

func TestNewKeysTakeEffectWhereTheyArrive(t *testing.T) {
	const otherKey = "id,key\n20000001,101112131415161718191a1b1c1d1e1f\n"
	newKeys := make(chan *keys.Store, 1)
	k := newKeyBench(Options{Keys: storeOf(t, otherKey), NewKeys: newKeys})
	report := mctest.Report(mctest.Seal("CurrentCoordinate", mctest.Point(1, 2)))
	got := []dissect.Protection{k.finish(k.work(report)).Sightings[0].Protection}
	for _, table := range []string{mctest.KeyStore, otherKey} {
		inFlight := k.work(report) // with the keys of before
		newKeys <- storeOf(t, table)
		got = append(got, k.finish(inFlight).Sightings[0].Protection, k.finish(k.work(report)).Sightings[0].Protection)
	}
	close(newKeys)
	got = append(got, k.finish(k.work(report)).Sightings[0].Protection)
	if fmt.Sprintf("%v", got) != "[no-key decrypted decrypted no-key no-key no-key]" {
		t.Error(got)
	}
}

func TestTheMemoryLimitIsNamedAsOurs(t *testing.T) {
	k := newKeyBench(Options{Keys: storeOf(t, mctest.KeyStore), Memory: 100 << 10})
	for i := range 50 {
		k.finish(k.work(upload(i)))
	}
	if named := k.log.Count(anomaly.KeyLimit); named == 0 || named != k.store.Forgotten() || len(k.log.Entries()) != 1 {
		t.Errorf("%d uploads were dropped, and the anomalies are %+v", k.store.Forgotten(), k.log.Entries())
	}
}

// upload is a MIKEY message with nothing but a key ID and SAKKE data.
func upload(id int) mctest.Body {
	message := slices.Concat([]byte{1, 26, 26, 1, 0x20, 0, 0, byte(id), 0, 1, 0, 1, 2, 0x01, 0x11}, bytes.Repeat([]byte{1}, 273))
	return mctest.Body{Type: "application/mikey", Content: string(message)}
}

func TestLogOnsDoNotWaitForEver(t *testing.T) {
	k := newKeyBench(Options{Keys: storeOf(t, "id,key\n20000001,101112131415161718191a1b1c1d1e1f\n")})
	room := k.postponedRoom
	for i := range 2 * maxPostponedEach {
		k.finish(k.workOn(mctest.SIP{Method: "REGISTER", Bodies: []mctest.Body{upload(i), mctest.Info(mctest.Seal("mcptt-request-uri", "sip:a@b"))}}))
	}
	if waiting := len(k.postponed["sip:ue@ims.example.org"]); waiting != maxPostponedEach {
		t.Errorf("%d log-ons wait", waiting)
	}
	k.finish(k.workOn(mctest.SIP{Method: "REGISTER", Headers: []string{"Expires: 0"}}))
	if len(k.postponed) > 0 || k.postponedRoom != room {
		t.Errorf("after the log-off, %d users and %d bytes wait", len(k.postponed), room-k.postponedRoom)
	}
}
