// Package quotient finds cuts with a low quotient, the cut divided by the weight
// of the lighter side, among those whose lighter side is heavy enough. It has the
// six methods of Lang, "Finding good nearly balanced cuts in power law graphs",
// and one that combines their parts.
package quotient

import (
	"slices"
	"sync"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/relax"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

// A Method is a way to find cuts.
type Method string

// The methods.
const (
	Auto          Method = "auto"
	Multilevel    Method = "multilevel"
	MultilevelMQI Method = "multilevel-mqi"
	SpectralSweep Method = "spectral-sweep"
	SpectralFlow  Method = "spectral-flow"
	SDPSweep      Method = "sdp-sweep"
	SDPFlow       Method = "sdp-flow"
)

// Options steers a [Finder].
type Options struct {
	// MinSide is the least weight of a side, from 1 to half of the total.
	MinSide int64
	// Rank is that of the SDP embedding; Normalized selects the spectral one.
	Rank       int
	Normalized bool
	Seed       uint64
	// Memory, unless nil, has embeddings of the same graph from earlier finders.
	Memory Memory
}

// A Cut is a side for each vertex, with its score. The zero Score means no cut.
type Cut struct {
	Side []int32
	rounding.Score
}

// A Finder runs the methods on one graph, and computes each embedding once. It
// and its results live in the workspace.
type Finder struct {
	Options
	ws    *csr.Workspace
	g     *csr.Graph
	total int64
	body  *relax.Body

	embeddings map[Key]*relax.Embedding
}

// NewFinder returns a finder for a graph of two or more vertices. Only its first
// vertex weight counts.
func NewFinder(ws *csr.Workspace, g *csr.Graph, options Options) *Finder {
	g = &csr.Graph{Offsets: g.Offsets, Adj: g.Adj, EdgeWeights: g.EdgeWeights, VertexWeights: g.VertexWeights}
	return &Finder{Options: options, ws: ws, g: g, total: g.TotalVertexWeight(), body: relax.FindBody(ws, g),
		embeddings: map[Key]*relax.Embedding{}}
}

// Find returns the best cut of a number of tries, 0 meaning the method's own
// number. The lighter side is 1.
func (f *Finder) Find(m Method, tries int) Cut {
	if tries == 0 {
		tries = m.defaultTries()
	}
	best, e := f.newCut(), f.Embedding(m)
	work.Progress(f.ws, 0.25)
	switch m {
	case Auto:
		f.auto(&best, tries, e)
	case Multilevel, MultilevelMQI:
		f.bisections(&best, tries, m == MultilevelMQI)
	case SpectralSweep, SDPSweep:
		f.sweeps(&best, tries, e)
	case SpectralFlow, SDPFlow:
		f.flows(&best, tries, e)
	}
	if best.Small > 0 {
		rounding.Orient(f.ws, f.g, best.Side)
	}
	return best
}

func (m Method) defaultTries() int {
	switch m {
	case Auto:
		return 3
	case Multilevel, MultilevelMQI:
		return 4
	}
	return 16
}

func (f *Finder) newCut() Cut { return Cut{Side: work.Keep[int32](f.ws, f.g.N())} }

// An offer presents a cut, which is copied if it is valid and the best so far.
type offer func(side []int32, score rounding.Score)

// compete runs tries side by side, and leaves in best the best cut that they
// offer. Of equally good ones it keeps the first in the order of their sides,
// whichever thread is faster. Each try gets room for a cut.
func (f *Finder) compete(best *Cut, tries int, body func(ws *csr.Workspace, try int, side []int32, offer offer)) {
	var lock sync.Mutex
	keep := func(side []int32, score rounding.Score) {
		lock.Lock()
		defer lock.Unlock()
		if score.Small >= f.MinSide && (score.Better(best.Score) || score == best.Score && slices.Compare(side, best.Side) < 0) {
			copy(best.Side, side)
			best.Score = score
		}
	}
	work.Tasks(f.ws, tries, func(ws *csr.Workspace, try int) {
		body(ws, try, work.Scratch[int32](ws, f.g.N()), keep)
	})
}
