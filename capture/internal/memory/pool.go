package memory

// Evictable is an Owner in a queue of a pool.
type Evictable interface {
	// Evict frees the Owner and stops its timer. It says whether that may have lost anything.
	Evict() (lossy bool)
}

// Share is the fraction of the limit that a pool may keep once memory is short.
type Share float64

// The shares at either end.
const (
	Spare Share = 0 // for state whose loss costs nothing, and which so goes first
	Whole Share = 1
)

// pool is one kind of state. A flood takes its own pool over its share, and so evicts only its like.
type pool struct {
	name   string
	share  Share
	queues []*Queue
}

// AddPool makes the owners in these queues evictable. Every timer that is charged must be in a pool.
func (k *Keeper) AddPool(name string, share Share, queues ...*Queue) {
	k.pools = append(k.pools, pool{name, share, queues})
}

// Full says whether Evict has work to do.
func (k *Keeper) Full() bool { return k.used > k.limit }

// Evict frees state until the rest fits, and calls lost with the pool's name wherever that may have lost something.
func (k *Keeper) Evict(lost func(pool string)) {
	for k.Full() {
		p, t := k.victim()
		if t.Owner.(Evictable).Evict() {
			lost(p.name)
		}
	}
}

// victim returns the oldest state of the pool with the smallest share that is over it, or else the oldest of all.
func (k *Keeper) victim() (from *pool, oldest *Timer) {
	var over *pool
	for i := range k.pools {
		p := &k.pools[i]
		used, t := p.survey()
		if p.share < Whole && float64(used) > float64(p.share)*float64(k.limit) && (over == nil || p.share < over.share) {
			over = p
		}
		if t != nil && (oldest == nil || t.since < oldest.since) {
			from, oldest = p, t
		}
	}
	if over != nil {
		_, oldest = over.survey()
		return over, oldest
	}
	return from, oldest
}

func (p *pool) survey() (used int64, oldest *Timer) {
	for _, q := range p.queues {
		used += q.used
		if t := q.oldest(); t != nil && (oldest == nil || t.since < oldest.since) {
			oldest = t
		}
	}
	return used, oldest
}
