package keys

import (
	"runtime"
	"sync"

	"locsniff/internal/lookup"
	"locsniff/keys/internal/gcm"
)

// A readyKey is a stored key, derived with its stated user.
type readyKey struct {
	info   *Info
	xmlKey gcm.Key
}

// deriveXMLKeys works on every core, because all the Openers are waiting for it.
func (f *keyFiles) deriveXMLKeys() *lookup.Table[listID, readyKey] {
	derived, cores := make([]readyKey, len(f.keys)), runtime.GOMAXPROCS(0)
	var deriving sync.WaitGroup
	for core := range cores {
		from, to := len(f.keys)*core/cores, len(f.keys)*(core+1)/cores
		deriving.Go(func() { f.derive(derived[from:to], f.keys[from:to]) })
	}
	deriving.Wait()

	ready := new(lookup.Table[listID, readyKey])
	ready.Reserve(len(f.keys))
	for _, r := range derived {
		if r.info != nil {
			ready.Put(listID(forXML.slot(r.info.ID)), r)
		}
	}
	return ready
}

// derive skips a key whose cipher the key files don't settle, such as one with no user.
func (f *keyFiles) derive(to []readyKey, keys []*key) {
	for i, k := range keys {
		if b := k.derivedWith(forXML, k.User); k.User != "" && b.isUsual() && len(f.byID.Get(k.ID)) == 1 {
			to[i] = readyKey{&k.Info, b.xmlKey()}
		}
	}
}
