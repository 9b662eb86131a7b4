package keys

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"weak"

	"pgregory.net/rapid"

	"locsniff/internal/test/mctest"
)

func keyN(i int) testKey { return makeKey(ID(0x21000000+i), 0) }

// fleet is a store of n CSKs and a GMK, which has seen each user's identity.
func fleet(t testing.TB, n int, withUsers bool) *Store {
	rows := []string{makeKey(1, 0).row("")}
	for i := range n {
		if withUsers {
			rows = append(rows, keyN(i).row(userN(i)))
		} else {
			rows = append(rows, keyN(i).row(""))
		}
	}
	s := load(t, table(rows...))
	for i := range n {
		s.AddIdentity(userN(i))
	}
	return s
}

// calls are the kinds of call that a capture repeats, for user 5 of a fleet.
func calls(t testing.TB) (working, failing map[string]func(*Opener) Result) {
	dst, k, gmk, sender := make([]byte, 0, 100), keyN(5), makeKey(1, 0), *from(5)
	xml := func(sealed []byte, id ID, named bool) func(*Opener) Result {
		return func(o *Opener) Result {
			p := sender
			_, r := o.OpenXML(dst, sealed, id, named, &p)
			return r
		}
	}
	payload := func(c *Container) func(*Opener) Result {
		return func(o *Opener) Result {
			parsed, _ := ParseContainer(c.raw)
			_, r := o.OpenPayload(dst, &parsed, nil)
			return r
		}
	}
	return map[string]func(*Opener) Result{
			"named": xml(k.xml(userN(5)), k.id, true), "unnamed": xml(k.xml(userN(5)), 0, false),
			"GUK-ID": payload(gmk.payload(t, 1, gmk.guk(bob), gmk.guk(bob))),
		}, map[string]func(*Opener) Result{
			"no key": xml(csk.xml(bob), csk.id, true), "bad key": xml(csk.xml(bob), k.id, true), "unnamed": xml(csk.xml(bob), 0, false),
			"GUK-ID": payload(csk.payload(t, 1, 2, 2)),
		}
}

func TestSettledCallsDoNotAllocate(t *testing.T) {
	working, _ := calls(t)
	for _, withUsers := range []bool{true, false} {
		s := fleet(t, 20, withUsers)
		for name, call := range working {
			want, worker := call(s.Searcher()), s.Opener()
			if n := testing.AllocsPerRun(20, func() { call(worker) }); n > 0 || call(worker) != want || want.Outcome != Opened {
				t.Errorf("%s: %v allocations, %+v", name, n, want)
			}
		}
	}
}

func BenchmarkOpen(b *testing.B) {
	working, failing := calls(b)
	s := fleet(b, 1000, true)
	run := func(name string, o *Opener, call func(*Opener) Result) {
		call(s.Searcher())
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				call(o)
			}
		})
	}
	for name, call := range working {
		run("settled/"+name, s.Opener(), call)
	}
	for name, call := range failing {
		run("failing/"+name, s.Searcher(), call)
	}
}

// BenchmarkFleet is the searching that 200 calls from each of 1,000 users cause.
func BenchmarkFleet(b *testing.B) {
	const users = 1000
	for _, kind := range []string{"named,no-users", "unnamed", "unnamed,no-users", "named,wrong", "unnamed,wrong"} {
		named, wrong := strings.HasPrefix(kind, "named"), strings.Contains(kind, "wrong")
		var sealed [users][]byte
		var parties [users]*Parties
		for i := range users {
			sealed[i], parties[i] = keyN(i).xml(userN(i)), from(i)
			if wrong {
				sealed[i][20]++
			}
		}
		b.Run(kind, func(b *testing.B) {
			opened, dst := 0, make([]byte, 0, 100)
			for b.Loop() {
				o := fleet(b, users, !strings.Contains(kind, "no-users")).Searcher()
				opened = 0
				for n := range 200 * users {
					if _, r := o.OpenXML(dst, sealed[n%users], ID(0x21000000+n%users), named, parties[n%users]); r.Outcome == Opened {
						opened++
					}
				}
			}
			b.ReportMetric(float64(opened), "opened")
		})
	}
}

func TestManyUsersUnderOneID(t *testing.T) {
	spk := makeKey(0x30000001, 0)
	s := load(t, table(spk.row("")))
	worker := s.Opener()
	for round := range 3 {
		for i := range 30 {
			o := worker
			if round == 0 {
				s.AddIdentity(userN(i))
				o = s.Searcher()
			}
			if r := expect(t, Opened)(o.OpenXML(nil, spk.xml(userN(i)), spk.id, true, from(i%20))); r.Key.User != userN(i) {
				t.Fatalf("user %d: %+v", i, r.Key)
			}
		}
	}
}

// Workers run ahead of the searcher, and beside it, by any number of messages.
func TestWorkersChangeNoResult(t *testing.T) {
	type message struct {
		sealed  []byte
		id      ID
		named   bool
		parties *Parties
		seen    User
	}
	mctest.Check(t, func(r *rapid.T) {
		user := rapid.IntRange(0, 13)
		var rows []string
		for i := range rapid.IntRange(1, 12).Draw(r, "keys") {
			rows = append(rows, keyN(i).row(rapid.SampledFrom([]User{userN(i), "", bob}).Draw(r, "user")))
		}
		messages := rapid.SliceOfN(rapid.Custom(func(r *rapid.T) message {
			i := user.Draw(r, "sender")
			sealed := keyN(i).xml(rapid.SampledFrom([]User{userN(i), userN(i), "", alice}).Draw(r, "derived with"))
			return message{sealed, keyN(i).id, rapid.Bool().Draw(r, "named"), from(i % 3), userN(user.Draw(r, "seen"))}
		}), 30, 80).Draw(r, "messages")

		read := func(batch int) (log []string) {
			s := load(t, table(rows...))
			for part := range slices.Chunk(messages, batch) {
				results := make(chan Result, len(part))
				var worker sync.WaitGroup
				worker.Go(func() {
					o := s.Opener()
					for _, m := range part {
						_, result := o.OpenXML(nil, m.sealed, m.id, m.named, m.parties)
						results <- result
					}
				})
				for _, m := range part {
					s.AddIdentity(m.seen)
					result := <-results
					if result.Outcome != Opened || batch == 1 {
						_, result = s.Searcher().OpenXML(nil, m.sealed, m.id, m.named, m.parties)
					}
					s.Count(result, m.parties, at("frame"))
					log = append(log, fmt.Sprint(result.Outcome, result.ID, result.Direct))
					if result.Key != nil {
						log = append(log, result.Key.Origin+string(result.Key.User))
					}
				}
				worker.Wait()
			}
			return append(log, fmt.Sprint(s.List(), s.Needed(), s.Improved()))
		}
		if alone, beside := read(1), read(rapid.IntRange(2, 40).Draw(r, "batch")); !slices.Equal(alone, beside) {
			r.Fatalf("alone %v\nbeside workers %v", alone, beside)
		}
	})
}

func TestMemoryIsBounded(t *testing.T) {
	s := load(t, serverKeySet(), initResponse())
	must(t, s.AddMIKEY(csk.uploadBy(alice), "frame 1", nil))
	sealed := csk.xml(alice)
	expect(t, Opened)(s.Searcher().OpenXML(nil, sealed, csk.id, true, nil))

	for i := range maxMisses + 10 {
		_, r := s.Searcher().OpenXML(nil, sealed, ID(0x22000000+i), true, nil)
		s.Count(r, nil, at("frame 2"))
	}
	const maxUploads = 1000
	s.SetMemory(maxUploads * uploadOverhead)
	data := make([]byte, 273)
	for i := range maxIdentities + 10 {
		s.AddIdentity(userN(i))
	}
	for i := range maxUploads + 10 {
		must(t, s.AddMIKEY(mikeyMessage(ID(0x13000000+i), idr(1, userN(i)), idr(2, server), data), "frame 3", nil))
	}
	if len(s.uploads) > maxUploads || len(s.index.byDigest) != len(s.uploads) || len(s.identities.since(0)) > maxIdentities || len(s.searches.misses) > maxMisses {
		t.Errorf("%d uploads, %d identities, %d misses", len(s.uploads), len(s.identities.since(0)), len(s.searches.misses))
	}
	needs := s.Needed()
	if len(needs) != maxNeeds+1 || needs[maxNeeds].Messages != maxMisses+10-maxNeeds || s.Forgotten() != maxUploads+11-len(s.uploads) ||
		!strings.Contains(needs[0].Why, fmt.Sprint(s.Forgotten(), " dropped at locsniff's memory limit")) {
		t.Errorf("%d needs, from %+v to %+v", len(needs), needs[0], needs[len(needs)-1])
	}
	// The oldest upload of all was spared, because its key is in use.
	expect(t, Opened)(s.Searcher().OpenXML(nil, sealed, csk.id, true, nil))
}

func TestSearchLimitIsNamed(t *testing.T) {
	s := fleet(t, 20, false)
	s.searches.named.spent = 2 * maxSpent
	r := expect(t, BadKey)(s.Searcher().OpenXML(nil, keyN(3).xml(userN(3)), keyN(3).id, true, nil))
	if s.Count(r, nil, at("frame 1")); !strings.Contains(s.Needed()[0].Why, "search limit") {
		t.Errorf("%+v", s.Needed())
	}
	// A party to the message is still tried.
	expect(t, Opened)(s.Searcher().OpenXML(nil, keyN(3).xml(userN(3)), keyN(3).id, true, &Parties{SenderID: userN(3)}))
}

func TestManyKeysUnderOneID(t *testing.T) {
	const users = 300
	shared := func(i int) testKey { return makeKey(csk.id, i) }
	var rows []string
	for i := range users {
		rows = append(rows, shared(i).row(userN(i)))
	}
	s := load(t, table(rows...))
	s.searches.named.spent = 1000 * maxSpent // a stated user must not depend on the budget
	worker := s.Opener()
	for n := range users {
		i := n * 7 % users
		toUser := &Parties{Sender: server, Recipient: from(i).Sender}
		if r := expect(t, Opened)(s.Searcher().OpenXML(nil, shared(i).xml(userN(i)), csk.id, true, toUser)); r.Key.User != userN(i) {
			t.Fatalf("user %d: %+v", i, r.Key)
		}
		expect(t, Opened)(worker.OpenXML(nil, shared(i).xml(userN(i)), csk.id, true, from(i)))
		expect(t, Opened)(s.Searcher().OpenPayload(nil, shared(i).payload(t, 1, csk.id, csk.id), from(i)))
	}
	// A key is found again on another leg, and one that is used with no derivation is found too.
	expect(t, Opened)(s.Searcher().OpenXML(nil, shared(7).xml(userN(7)), csk.id, true, from(users)))
	expect(t, Opened)(s.Searcher().OpenXML(nil, shared(8).xml(""), csk.id, true, from(users+1)))
}

func TestWorkingAheadChangesNoResult(t *testing.T) {
	uploads := [][]byte{csk.uploadBy(alice), cskOfBob.uploadBy(bob), cskRenewed.uploadBy(alice)}
	read := func(cores int) string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		s := load(t, serverKeySet(), initResponse())
		s.AnnounceMIKEY(uploads)
		must(t, s.AddMIKEY(uploads[0], "frame 1", nil))
		expect(t, Opened)(s.Searcher().OpenXML(nil, csk.xml(alice), csk.id, true, nil))
		expect(t, NoKey)(s.Searcher().OpenXML(nil, cskOfBob.xml(bob), cskOfBob.id, true, nil))
		must(t, s.AddMIKEY(uploads[1], "frame 2", nil))
		if started := s.uploads[1].start != nil; started != (cores > 1) {
			t.Errorf("on %d cores, the next upload was started: %v", cores, started)
		}
		expect(t, Opened)(s.Searcher().OpenXML(nil, cskOfBob.xml(bob), cskOfBob.id, true, nil))
		return fmt.Sprint(s.List())
	}
	if alone, helped := read(1), read(4); alone != helped {
		t.Errorf("alone %s\nhelped %s", alone, helped)
	}
}

// BenchmarkMemory gives the bytes that each of a million stored keys, and of as many uploads that wait to be opened, keeps.
func BenchmarkMemory(b *testing.B) {
	const n = 1_000_000
	measure := func(unit string, fill func() *Store) {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		s := fill()
		runtime.GC()
		runtime.ReadMemStats(&after)
		runtime.KeepAlive(s)
		b.ReportMetric(float64(after.HeapAlloc-before.HeapAlloc)/n, unit)
	}
	for b.Loop() {
		measure("B/key", func() *Store {
			s := fleet(b, n, true)
			s.files().ready() // which derives the XML keys
			return s
		})
		measure("B/upload", func() *Store {
			s := load(b, serverKeySet(), initResponse())
			for i := range n {
				msg := withRAND(mikeyMessage(keyN(i).id, idr(1, userN(i)), idr(2, server), make([]byte, 273)), floorRAND)
				must(b, s.AddMIKEY(append(msg, make([]byte, 131)...), "frame 1234567", from(i))) // as long as with a signature
			}
			if s.Forgotten() > 0 {
				b.Fatalf("%d uploads were forgotten", s.Forgotten())
			}
			return s
		})
	}
}

// BenchmarkLogOns is 200 users who each upload a key and use it at once. Run it with -cpu 1,2.
func BenchmarkLogOns(b *testing.B) {
	const users = 200
	var uploads, sealed [][]byte
	for i := range users {
		k := testKey{keyN(i).id, csk.secret}
		uploads, sealed = append(uploads, k.uploadBy(userN(i))), append(sealed, k.xml(userN(i)))
	}
	for b.Loop() {
		s := load(b, serverKeySet(), initResponse())
		s.AnnounceMIKEY(uploads)
		for i := range users {
			must(b, s.AddMIKEY(uploads[i], "frame 1", from(i)))
			expect(b, Opened)(s.Searcher().OpenXML(nil, sealed[i], keyN(i).id, true, from(i)))
		}
	}
	b.ReportMetric(float64(b.N*users)/b.Elapsed().Seconds(), "log-ons/s")
}

func TestAnOpenerKeepsNoKeyOfAReplacedStore(t *testing.T) {
	s := fleet(t, 100, true)
	o, k := s.Opener(), keyN(5)
	container := k.payload(t, 1, k.id, k.id)
	expect(t, Opened)(o.OpenPayload(nil, container, from(5)))
	old := weak.Make(s.files().keys[5])
	s.Replace(fleet(t, 100, true))
	expect(t, Opened)(o.OpenPayload(nil, container, from(5)))
	runtime.GC()
	if old.Value() != nil {
		t.Error("the old key is still in memory")
	}
	runtime.KeepAlive(o)
}
