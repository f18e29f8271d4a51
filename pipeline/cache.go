package pipeline

import (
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

// A cache keeps embeddings and the clusterings of levels across an engine's calls.
// Up to k = 25 clusterings do not depend on k at all. A hit gives what a miss computes.
type cache struct {
	entries *ristretto.Cache[uint64, entry]
	seed    maphash.Seed
}

// A key is all that an entry depends on.
type key struct {
	graph   uint64
	subject any // a coarsen.Key or a quotient.Key
}

// An entry holds a clustering or an embedding.
type entry struct {
	key       key
	cluster   []int32
	clusters  int
	embedding *relax.Embedding
}

// openCache reports whether the engine keeps a cache, and makes it if need be.
func (e *Engine) openCache() bool {
	if !e.single && e.cache == nil {
		entries, err := ristretto.NewCache(&ristretto.Config[uint64, entry]{
			NumCounters: cacheCounters, MaxCost: cacheBytes, BufferItems: 64, Metrics: true,
		})
		work.Must(err)
		e.cache = &cache{entries, maphash.MakeSeed()}
	}
	return !e.single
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

// get returns the entry about a subject, or the zero one.
func (c graphCache) get(subject any) entry {
	k := key{c.graph, subject}
	if found, _ := c.entries.Get(maphash.Comparable(c.seed, k)); found.key == k {
		return found
	}
	return entry{}
}

func (c graphCache) set(subject any, e entry, bytes int) {
	e.key = key{c.graph, subject}
	c.entries.Set(maphash.Comparable(c.seed, e.key), e, int64(bytes))
}

func (c graphCache) Recall(k coarsen.Key, cluster []int32) int {
	found := c.get(k)
	copy(cluster, found.cluster)
	return found.clusters
}

func (c graphCache) Store(k coarsen.Key, cluster []int32, clusters int) {
	c.set(k, entry{cluster: slices.Clone(cluster), clusters: clusters}, 4*len(cluster))
}

// An embeddingCache is the quotient.Memory of one graph.
type embeddingCache struct{ graphCache }

func (c embeddingCache) Recall(k quotient.Key) *relax.Embedding { return c.get(k).embedding }

func (c embeddingCache) Store(k quotient.Key, e *relax.Embedding) {
	kept := *e
	kept.Body, kept.X = nil, slices.Clone(e.X) // the rest is not in the workspace
	c.set(k, entry{embedding: &kept}, 4*len(kept.X))
}
