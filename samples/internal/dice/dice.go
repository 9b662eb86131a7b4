// Package dice gives the simulator random values that depend on a seed alone.
package dice

import (
	"encoding/hex"
	"math/rand/v2"
	"time"
)

// Dice is a seeded generator. It uses only PCG's raw output, whose sequence is fixed.
// Its keys and IVs are predictable, so they are fit for synthetic traffic only.
type Dice struct{ pcg rand.PCG }

// New returns the generator of a seed.
func New(seed uint64) *Dice { return &Dice{*rand.NewPCG(seed, 0x6c6f63736e696666)} }

// Between returns a number from low to high, both included.
func (d *Dice) Between(low, high int64) int64 {
	return low + int64(d.pcg.Uint64()%uint64(high-low+1))
}

// Millis returns a time from low to high milliseconds, in whole microseconds.
func (d *Dice) Millis(low, high int64) time.Duration {
	return time.Duration(d.Between(low*1000, high*1000)) * time.Microsecond
}

// UpTo returns a time from zero to most.
func (d *Dice) UpTo(most time.Duration) time.Duration { return d.Millis(0, most.Milliseconds()) }

// Percent returns true so many times in a hundred.
func (d *Dice) Percent(chance int64) bool { return d.Between(0, 99) < chance }

// Pick returns one of the choices.
func Pick[T any](d *Dice, choices ...T) T { return choices[d.Between(0, int64(len(choices)-1))] }

// Uint32 returns 32 random bits.
func (d *Dice) Uint32() uint32 { return uint32(d.pcg.Uint64()) }

// Bytes returns n random octets.
func (d *Dice) Bytes(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(d.pcg.Uint64())
	}
	return b
}

// Hex returns n random octets as hex digits.
func (d *Dice) Hex(n int) string { return hex.EncodeToString(d.Bytes(n)) }

// UUID returns a version 4 UUID (RFC 9562 5.4).
func (d *Dice) UUID() [16]byte {
	u := [16]byte(d.Bytes(16))
	u[6] = u[6]&0x0f | 0x40
	u[8] = u[8]&0x3f | 0x80
	return u
}
