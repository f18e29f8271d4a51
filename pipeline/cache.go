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
	entries *ristretto.Cache[string, entry]
	seed    maphash.Seed
}

// An entry holds a clustering or an embedding.
type entry struct {
	cluster   []int32
	clusters  int
	embedding *relax.Embedding
}

func newCache() (*cache, error) {
	entries, err := ristretto.NewCache(&ristretto.Config[string, entry]{
		NumCounters: cacheCounters, MaxCost: cacheBytes, BufferItems: 64, Metrics: true,
	})
	if err != nil {
		return nil, fmt.Errorf("pipeline: making the cache: %w", err)
	}
	return &cache{entries: entries, seed: maphash.MakeSeed()}, nil
}

// about returns the part of the cache that concerns g. A graph is known by its
// contents, since a caller may reuse its memory for another.
func (c *cache) about(ws *csr.Workspace, g *csr.Graph) graphCache {
	c.entries.Wait() // for what the last call stored
	fingerprint := rng.Hash(hashColumn(ws, c.seed, g.Offsets), hashColumn(ws, c.seed, g.Adj))
	for _, column := range append([][]int64{g.EdgeWeights, g.VertexWeights}, g.ExtraWeights...) {
		fingerprint = rng.Hash(fingerprint, hashColumn(ws, c.seed, column))
	}
	return graphCache{c.entries, fingerprint}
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
	entries *ristretto.Cache[string, entry]
	graph   uint64
}

func (c graphCache) name(key coarsen.Key) string { return fmt.Sprintf("%x %#v", c.graph, key) }

func (c graphCache) Recall(key coarsen.Key, cluster []int32) int {
	found, _ := c.entries.Get(c.name(key))
	copy(cluster, found.cluster)
	return found.clusters
}

func (c graphCache) Store(key coarsen.Key, cluster []int32, clusters int) {
	c.entries.Set(c.name(key), entry{cluster: slices.Clone(cluster), clusters: clusters}, int64(4*len(cluster)))
}
