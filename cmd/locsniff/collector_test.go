package main

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestCollectorWaitsForGarbage(t *testing.T) {
	const mebibyte = 1 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	c := &collector{percent: 10, cycles: cycles()}
	runtime.GC()
	c.grown(0)
	if !c.started {
		t.Fatal("the end of the first collection went unnoticed, so collecting stays off")
	}

	c.grown(200 * mebibyte)
	users := make([]byte, 200*mebibyte)
	c.grown(0)
	if c.asked {
		t.Error("the state of new users started a collection")
	}

	garbage := make([]byte, 2*(c.room()-c.kept))
	c.grown(0)
	if !c.asked {
		t.Error("garbage of twice the share started no collection")
	}
	runtime.KeepAlive(users)
	runtime.KeepAlive(garbage)
}

func TestCollectorPausesAFileOnceTheKeysAreLoaded(t *testing.T) {
	const mebibyte = 1 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	c := &collector{percent: 10, pauses: true, loading: 1000 * mebibyte, cycles: cycles()}
	runtime.GC()
	c.catchUp()

	before := cycles()
	garbage := make([]byte, 4*c.room())
	runtime.KeepAlive(garbage)
	if cycles() != before {
		t.Fatal("there was a collection within the allowance for keys")
	}
	c.grown(0)
	if cycles() == before || c.loading != 0 {
		t.Errorf("after the first messages, %d collections are over and the allowance is %d", cycles()-before, c.loading)
	}
}
