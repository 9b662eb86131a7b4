package fifo

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"locsniff/internal/instant"
)

func TestQueueKeepsOrderAndReusesRoom(t *testing.T) {
	var q Queue[int]
	next := 0
	for i := range 10000 {
		q.Push(i)
		for q.Len() > 10 {
			if front, got := q.Front(), q.Pop(); front != next || got != next {
				t.Fatalf("got %d and %d, want %d", front, got, next)
			}
			next++
		}
	}
	passThrough := func() {
		for range 100 {
			q.Push(q.Pop())
		}
	}
	if blocks := testing.AllocsPerRun(10, passThrough); blocks > 0 {
		t.Errorf("a queue of steady length allocates %v times for 100 items", blocks)
	}
}

func TestAgendaAgreesWithAStableSort(t *testing.T) {
	type item struct {
		due    instant.Time
		serial int
	}
	random := rand.New(rand.NewPCG(1, 2))
	var agenda Agenda[int]
	var want []item
	for serial := range 2000 {
		added := item{instant.Time(1 + random.IntN(50)), serial}
		agenda.Add(added.due, serial)
		want = append(want, added)
		slices.SortStableFunc(want, func(a, b item) int { return cmp.Compare(a.due, b.due) })
		if serial%100 == 0 {
			agenda.DeleteFunc(func(serial int) bool { return serial%3 == 0 })
			want = slices.DeleteFunc(want, func(i item) bool { return i.serial%3 == 0 })
		}
		for agenda.Len() > 0 && random.IntN(5) < 2 {
			if agenda.Due(want[0].due) || !agenda.Due(want[0].due+1) {
				t.Fatalf("the next is not due at %d", want[0].due)
			}
			if due, got := agenda.Pop(); (item{due, got}) != want[0] {
				t.Fatalf("got %d at %d, want %v", got, due, want[0])
			}
			want = want[1:]
		}
	}
}

func TestQueueAgreesWithASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var q Queue[int]
	var want []int
	for i := range 3000 {
		q.Push(i)
		want = append(want, i)
		for len(want) > 0 && random.IntN(5) < 2 {
			q.Pop()
			want = want[1:]
		}
		if got := slices.Collect(q.All()); !slices.Equal(got, want) {
			t.Fatalf("after %d items, the queue has %v, want %v", i, got, want)
		}
	}
}

func TestAgendaMergesItemsInOrderWithTheOthers(t *testing.T) {
	var agenda Agenda[string]
	for _, item := range []string{"1a", "3a", "2a", "3b", "1b", "5a", "3c", "6a"} {
		agenda.Add(instant.Time(item[0]), item)
	}
	agenda.DeleteFunc(func(item string) bool { return item == "2a" || item == "5a" })
	var got []string
	for agenda.Len() > 0 {
		_, item := agenda.Pop()
		got = append(got, item)
	}
	if want := []string{"1a", "1b", "3a", "3b", "3c", "6a"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
