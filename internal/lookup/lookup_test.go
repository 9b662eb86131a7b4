package lookup

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// Few keys keep the table small, so that runs of slots often wrap round its end.
func TestAgreesWithGoMap(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	for _, keys := range []int{1, 2, 3, 5, 8, 20, 100, 3000} {
		var table Table[int, int]
		want := map[int]int{}
		for step := range 20_000 {
			key := dice.IntN(keys)
			if dice.IntN(5) < 2 {
				table.Delete(key)
				delete(want, key)
			} else {
				table.Put(key, step)
				want[key] = step
			}
			other := dice.IntN(keys)
			wanted, there := want[other]
			if got, found := table.Find(other); got != wanted || found != there || table.Len() != len(want) {
				t.Fatalf("%d keys, step %d: Find(%d) = %d, %v of %d entries; want %d, %v of %d",
					keys, step, other, got, found, table.Len(), wanted, there, len(want))
			}
		}
		if got := slices.Sorted(table.Values()); !slices.Equal(got, slices.Sorted(maps.Values(want))) {
			t.Errorf("%d keys: Values() = %v, want those of %v", keys, got, want)
		}
	}
}

func TestStringsAreKeysByTheirText(t *testing.T) {
	var table Table[string, int]
	table.Put(string([]byte("medic12")), 12)
	table.Reserve(1000)
	if got, other := table.Get("medic12"), table.Get("medic13"); got != 12 || other != 0 {
		t.Errorf("got %d and %d, want 12 and 0", got, other)
	}
}

func TestListsAgreeWithGoMap(t *testing.T) {
	const keys = 40
	dice := rand.New(rand.NewPCG(3, 4))
	var lists Lists[int, int]
	want := map[int][]int{}
	for step := range 50_000 {
		key, value := dice.IntN(keys), dice.IntN(3)
		switch i := slices.Index(want[key], value); {
		case step%97 == 0:
			lists.Delete(key)
			delete(want, key)
		case dice.IntN(4) == 0:
			lists.Add(key, value)
			want[key] = append(want[key], value)
		default:
			lists.Remove(key, value)
			if i >= 0 {
				want[key] = slices.Delete(want[key], i, i+1)
			}
		}
		for _, key := range [...]int{key, dice.IntN(keys)} {
			if got := lists.Get(key); !slices.Equal(got, want[key]) {
				t.Fatalf("step %d: Get(%d) = %v, want %v", step, key, got, want[key])
			}
		}
	}
}

func TestTableOfManyPartsKeepsItsEntries(t *testing.T) {
	const keys = 20 * partRoom
	for _, reserved := range []int{0, partRoom + 1, 5 * partRoom} {
		var table Table[int, int]
		for key := range keys {
			table.Put(key, -key)
			if key == 100 {
				table.Reserve(reserved)
			}
			if key%3 == 2 {
				table.Delete(key / 3)
			}
		}
		for key := range keys {
			if got, found := table.Find(key); found != (key >= keys/3) || found && got != -key {
				t.Fatalf("with %d reserved, Find(%d) = %d, %v", reserved, key, got, found)
			}
		}
		if got, want := len(slices.Collect(table.Values())), keys-keys/3; got != want || table.Len() != want {
			t.Errorf("with %d reserved, there are %d values and Len is %d; want %d", reserved, got, table.Len(), want)
		}
	}
}

func TestPartTakesMoreThanItsShare(t *testing.T) {
	p := newPart[int](nil, 4, 1)
	for i := 1; i <= 100; i++ {
		p.put(slot[int]{i, hash(i)})
	}
	for i := 1; i <= 101; i++ {
		if got := p.slots[p.find(hash(i))].value; got != i%101 {
			t.Errorf("hash %d has the value %d", i, got)
		}
	}
}
