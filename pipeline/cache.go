package pipeline

import (
	"fmt"
	"hash/maphash"
	"slices"
	"unsafe"

	"github.com/dgraph-io/ristretto/v2"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/coarsen"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

const (
	cacheBytes = 512 << 20
	// cacheCounters is ten times the number of levels that a busy cache holds.
	cacheCounters = 10_000
	hashGrain     = 1 << 16
)

// A cache keeps the clusterings of levels, with the communities and ratings
// that went into them, across an engine's calls. Up to k = 25 they do not
// depend on k at all. A hit gives what a miss computes.
type cache struct {
	entries *ristretto.Cache[uint64, entry]
	seed    maphash.Seed
}

// A key is all that an entry depends on.
type key struct {
	graph      uint64
	clustering coarsen.Key
	embedding  quotient.Key
}

// An entry holds a clustering or an embedding.
type entry struct {
	key       key
	cluster   []int32
	clusters  int
	embedding *relax.Embedding
}

// openCache makes the engine's cache, unless it has one.
func (e *Engine) openCache() error {
	if e.cache != nil {
		return nil
	}
	entries, err := ristretto.NewCache(&ristretto.Config[uint64, entry]{
		NumCounters: cacheCounters, MaxCost: cacheBytes, BufferItems: 64, Metrics: true,
	})
	if err != nil {
		return fmt.Errorf("pipeline: making the cache: %w", err)
	}
	e.cache = &cache{entries: entries, seed: maphash.MakeSeed()}
	return nil
}

// about returns the part of the cache that concerns g. A graph is known by its
// contents, since a caller may reuse its memory for another.
func (c *cache) about(ws *csr.Workspace, g *csr.Graph) graphCache {
	c.entries.Wait() // for what the last call stored
	fingerprint := rng.Hash(hashColumn(ws, c.seed, g.Offsets), hashColumn(ws, c.seed, g.Adj))
	for _, column := range append([][]int64{g.EdgeWeights, g.VertexWeights}, g.ExtraWeights...) {
		fingerprint = rng.Hash(fingerprint, hashColumn(ws, c.seed, column))
	}
	return graphCache{c, fingerprint}
}

func hashColumn[T int32 | int64](ws *csr.Workspace, seed maphash.Seed, column []T) (hash uint64) {
	hashes := make([]uint64, work.Chunks(len(column), hashGrain))
	work.Range(ws, len(column), hashGrain, func(_, lo, hi int) {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&column[lo])), (hi-lo)*int(unsafe.Sizeof(column[lo])))
		hashes[lo/hashGrain] = maphash.Bytes(seed, bytes)
	})
	for _, part := range hashes {
		hash = rng.Hash(hash, part)
	}
	return hash
}

// A graphCache is the coarsen.Memory of one graph.
type graphCache struct {
	*cache
	graph uint64
}

// get returns the entry of a key, or the zero one.
func (c *cache) get(k key) entry {
	if found, _ := c.entries.Get(maphash.Comparable(c.seed, k)); found.key == k {
		return found
	}
	return entry{}
}

func (c *cache) set(e entry, bytes int) {
	c.entries.Set(maphash.Comparable(c.seed, e.key), e, int64(bytes))
}

func (c graphCache) Recall(k coarsen.Key, cluster []int32) int {
	found := c.get(key{graph: c.graph, clustering: k})
	copy(cluster, found.cluster)
	return found.clusters
}

func (c graphCache) Store(k coarsen.Key, cluster []int32, clusters int) {
	c.set(entry{key: key{graph: c.graph, clustering: k}, cluster: slices.Clone(cluster), clusters: clusters}, 4*len(cluster))
}
