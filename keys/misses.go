package keys

import (
	"math/bits"
	"slices"
)

// A searchBudget counts the key derivations that wide searches have cost. It bounds the
// time that hopeless ones can take, by a count and not a clock, so that every run gives
// the same result.
type searchBudget struct{ spent int }

const (
	maxSpent         = 1 << 20 // about a second
	refundForFailure = 1
	refundForSuccess = 1 << 13
)

func (b *searchBudget) refund(n int) { b.spent = max(b.spent-n, 0) }

// spendOnKnown charges the budget for trying keys with their known users. That costs little while their ciphers are cached.
func (b *searchBudget) spendOnKnown(keys int) {
	if keys > maxCiphers/2 {
		b.spent += keys
	} else if keys > few {
		b.spent += keys / 4
	}
}

// searches is what the searcher remembers of its failures.
type searches struct {
	misses         map[route]*miss
	order          []*miss
	sampleBytes    int
	named, unnamed searchBudget
	cutShort       bool // a search was stopped by its budget
	scratch        []byte
}

// A route is the ciphertexts that are expected to share a key.
type route struct {
	slot    slot
	named   bool
	parties Parties
}

// A miss is a route that has needed a wide search, or has failed.
type miss struct {
	progress
	first, last ciphertext // two that failed, for Improved
}

type progress struct {
	calls      int
	keys       int // how many there were to choose from
	identities int // how many have been tried
}

// due counts a call, and reports whether to search in full. A full search that failed is repeated
// when there are new keys, and now and then in case its ciphertext was a damaged one.
func (m *miss) due(keys int, budget searchBudget) bool {
	m.calls++
	moreKeys := keys != m.keys
	m.keys = keys
	retry := m.calls%2048 == 0 || bits.OnesCount(uint(m.calls)) == 1 && bits.Len(uint(m.calls))%2 == 0 // 2, 8, 32…
	return m.calls == 1 || moreKeys && keys <= few || (moreKeys || retry) && budget.spent < maxSpent/16
}

func (s *Store) missFor(c *ciphertext) *miss {
	r := route{slot: c.use.slot(c.id), named: c.named}
	if !c.named || s.isCrowded(c.id) {
		r.parties = c.parties
	}
	h := &s.searches
	if m := h.misses[r]; m != nil {
		return m
	}
	if h.misses == nil || len(h.misses) == maxMisses {
		h.misses, h.order, h.sampleBytes = map[route]*miss{}, nil, 0
	}
	m := new(miss)
	r.parties = r.parties.kept()
	h.misses[r], h.order = m, append(h.order, m)
	return m
}

func (h *searches) remember(m *miss, c *ciphertext) {
	sample := &m.last
	if m.first.sealed == nil {
		sample = &m.first
	}
	growth := max(len(c.sealed)-cap(sample.sealed), 0)
	if h.sampleBytes+growth > maxSampleBytes {
		return
	}
	h.sampleBytes += growth
	sample.use, sample.id, sample.named = c.use, c.id, c.named
	if sample.parties != c.parties {
		sample.parties = c.parties.kept()
	}
	sample.iv = append(sample.iv[:0], c.iv...)
	sample.sealed = append(sample.sealed[:0], c.sealed...)
	sample.context = append(sample.context[:0], c.context...)
}

// Improved reports whether something that the Searcher failed to open would
// open now, because its MIKEY message or its user's identity came later. If so,
// call Rewind and read the capture again.
func (s *Store) Improved() bool {
	// The trial runs on a blank record, so that nothing is skipped as tried.
	failures := s.searches
	s.searches = searches{}
	defer func() { s.searches = failures }()
	return slices.ContainsFunc(failures.order, func(m *miss) bool {
		return s.opensNow(&m.first) || s.opensNow(&m.last)
	})
}

func (s *Store) opensNow(c *ciphertext) bool {
	if c.sealed == nil {
		return false
	}
	_, r := s.searcher.open(nil, c)
	return r.Outcome == Opened
}
