package pipeline

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/engine/quotient"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

// embeddingMemory returns the engine's embeddings of g, or nil if it keeps none.
func (e *Engine) embeddingMemory(ws *csr.Workspace, g *csr.Graph) (quotient.Memory, error) {
	if e.single {
		return nil, nil
	}
	if err := e.openCache(); err != nil {
		return nil, err
	}
	return embeddingCache(e.cache.about(ws, g)), nil
}

// An embeddingCache is the quotient.Memory of one graph.
type embeddingCache graphCache

func (c embeddingCache) Recall(k quotient.Key) *relax.Embedding {
	return c.get(key{graph: c.graph, embedding: k}).embedding
}

func (c embeddingCache) Store(k quotient.Key, e *relax.Embedding) {
	kept := *e
	kept.Body, kept.X = nil, slices.Clone(e.X) // the rest is not in the workspace
	c.set(entry{key: key{graph: c.graph, embedding: k}, embedding: &kept}, 4*len(kept.X))
}
