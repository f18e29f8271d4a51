package order

import "github.com/cleave-graph/cleave/internal/engine/order/separator"

// A Preset trades time against fill.
type Preset struct {
	// Top is the effort for parts with at least 1/TopShare of the vertices, whose
	// separators cause most of the operations. Rest is that for the others. Lean replaces Top
	// where descents differ little: in graphs of a high degree, and in grids, where sweeps win.
	// Large replaces it in large graphs.
	Top, Lean, Large, Rest separator.Effort
	TopShare               int
	// Parts of up to Leaf vertices are ordered by minimum fill alone, and those of
	// up to Both vertices by dissection as well, to keep the better.
	Leaf, Both int
	// Larger parts get minimum fill too if below them it needed less
	// than Margin times the operations of dissection, on a part at most 1/Growth as large.
	Margin, Growth float64
	// Rules is the number of rules for minimum fill that are tried.
	Rules int
	// Imbalance and DenseDegree are those of pipeline.OrderOptions.
	Imbalance   *float64
	DenseDegree int
	// Separators, unless nil, marks vertices that the caller will put after their neighbours.
	// They are only the halo of the others, and their own positions mean nothing.
	Separators []bool
}

// WithEffort returns p with further tries for each separator.
func (p Preset) WithEffort(tries int) Preset {
	for _, effort := range []*separator.Effort{&p.Top, &p.Lean, &p.Large, &p.Rest} {
		effort.Tries += tries
	}
	return p
}

var (
	fastTop   = separator.Effort{Tries: 1, Branches: 2, Starts: 2, Sweeps: 1, FirstClusterSize: 4, ClusterSize: 3, Patience: 3, Hasty: true}
	strongTop = separator.Effort{Tries: 6, Branches: 3, Starts: 4, Sweeps: 2, FirstClusterSize: 4, ClusterSize: 2, Patience: 8, FlowLevels: 2, FlowRounds: 3, BandWidth: 5}
)

// The presets.
var (
	Fast = Preset{
		Top: fastTop, Lean: fastTop, Large: fastTop,
		Rest:     separator.Effort{Tries: 1, Starts: 2, FirstClusterSize: 4, ClusterSize: 4, Patience: 2, Hasty: true},
		TopShare: 4, Leaf: 400, Both: 0, Margin: 1, Growth: 2.5, Rules: 1,
	}
	Default = Preset{
		Top:      separator.Effort{Tries: 2, Branches: 2, Starts: 3, Sweeps: 1, FirstClusterSize: 4, ClusterSize: 3, Patience: 6, Hasty: true, FlowLevels: 1, FlowRounds: 1, BandWidth: 3},
		Large:    separator.Effort{Tries: 1, Branches: 4, Starts: 4, Sweeps: 1, FirstClusterSize: 4, ClusterSize: 2, Patience: 6, Hasty: true, FlowLevels: 1, FlowRounds: 1, BandWidth: 3},
		Lean:     separator.Effort{Tries: 1, Branches: 2, Starts: 3, Sweeps: 1, FirstClusterSize: 4, ClusterSize: 3, Patience: 3, Hasty: true, FlowLevels: 1, FlowRounds: 1, BandWidth: 1},
		Rest:     separator.Effort{Tries: 1, Starts: 2, FirstClusterSize: 4, ClusterSize: 3, Patience: 4, Hasty: true},
		TopShare: 16, Leaf: 150, Both: 400, Margin: 1.05, Growth: 2.5, Rules: 1,
	}
	Strong = Preset{
		Top: strongTop, Lean: strongTop, Large: strongTop,
		Rest:     separator.Effort{Tries: 2, Branches: 2, Starts: 4, Sweeps: 1, FirstClusterSize: 4, ClusterSize: 2, Patience: 6, FlowLevels: 1, FlowRounds: 1, BandWidth: 3},
		TopShare: 48, Leaf: 60, Both: 1000, Margin: 1.1, Growth: 1.25, Rules: 3,
	}
)

// rules lists the rules for minimum fill, the best on average first.
var rules = [...]rule{{0.4, false}, {0.5, true}, {0, true}}
