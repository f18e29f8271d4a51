package quotient

import (
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
)

// The tolerances of the SDP. A start that is refined needs only its shape; a
// bound loses by every vector that is not at rest.
const (
	startTolerance    = 1e-3
	roundingTolerance = 1e-4
	boundTolerance    = 1e-5
)

// A Key holds all that an embedding of a graph depends on. Rank 0 is the spectral one.
type Key struct {
	Rank       int
	Tolerance  float64
	Normalized bool
	Seed       uint64
}

// A Memory keeps embeddings of one graph, without their bodies. It may forget them.
type Memory interface {
	// Recall returns nil, or an embedding that must not be changed.
	Recall(key Key) *relax.Embedding
	// Store must copy what it keeps.
	Store(key Key, e *relax.Embedding)
}

// Embedding returns the one that m rounds, or nil if it needs none.
func (f *Finder) Embedding(m Method) *relax.Embedding {
	switch m {
	case Auto:
		return f.embed(Key{Rank: f.Rank, Tolerance: startTolerance})
	case SDPSweep, SDPFlow:
		return f.embed(Key{Rank: f.Rank, Tolerance: roundingTolerance})
	case SpectralSweep, SpectralFlow:
		return f.embed(Key{Normalized: f.Normalized})
	}
	return nil
}

func (f *Finder) embed(key Key) *relax.Embedding {
	key.Seed = f.Seed
	e := f.embeddings[key]
	if e == nil && f.Memory != nil {
		if kept := f.Memory.Recall(key); kept != nil {
			e = new(*kept)
			e.Body = f.body
		}
	}
	if e == nil {
		work.Phase(f.ws, "embed")
		if key.Rank == 0 {
			e = relax.Spectral(f.ws, f.body, key.Normalized, key.Seed)
		} else {
			e = relax.SDP(f.ws, f.body, relax.SDPOptions{Rank: key.Rank, Tolerance: key.Tolerance, Seed: key.Seed})
		}
		if f.Memory != nil {
			f.Memory.Store(key, e)
		}
	}
	f.embeddings[key] = e
	return e
}
