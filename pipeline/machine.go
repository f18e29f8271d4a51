package pipeline

import (
	"errors"
	"io/fs"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/internal/engine/mapping"
	"github.com/cleave-graph/cleave/internal/engine/multilevel"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	maxProcessors, maxTableRows, maxTiers = 1 << 24, 1 << 15, 24
	// maxMappingCost leaves room for the sums of the engine.
	maxMappingCost = csr.MaxTotalWeight / 8
)

// A Machine is a set of processors with distances between them. Block b lies on processor b.
type Machine struct{ m *mapping.Machine }

// A Tier is the weight of the cut edges in one tier of a hierarchy, or at one distance of another machine.
type Tier struct{ Distance, Traffic int64 }

// K returns the number of processors.
func (m *Machine) K() int { return int(m.m.K) }

// ParseMachine returns a hierarchy such as "4:8:2" (4 cores in a socket, 8 sockets in a node, 2 nodes),
// a grid such as "torus:8x8" or "mesh:4x4x8", or else the table that readFile finds, unless that is nil.
// A hierarchy may have a distance for each tier, from the innermost. Nil means 1, 10, 100 and so on.
func ParseMachine(text string, distances []int64, readFile func(name string) ([][]int64, error)) (*Machine, error) {
	kind, sides, _ := strings.Cut(text, ":")
	grid, hierarchy := kind == "torus" || kind == "mesh", regexp.MustCompile(`^[-+\d]*(:[^/\\]*)?$`).MatchString(text)
	fields := strings.Split(text, ":")
	switch {
	case hierarchy:
	case distances != nil:
		return nil, badOption("distances are for a hierarchy such as 4:8:2, but the machine is %q", text)
	case grid:
		fields = strings.Split(sides, "x")
	case readFile != nil:
		table, err := readFile(text)
		if err == nil {
			return NewMachine(table)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		fallthrough
	default:
		return nil, badOption("the machine is %q, want a form such as 4:8:2, torus:8x8 or mesh:4x4x8, or a file that exists", text)
	}
	var sizes []int32
	k := 1
	for _, field := range fields {
		size, err := option.WholeNumber(field, 1)
		if err != nil {
			return nil, badOption("the machine %q has the size %q, want whole numbers from 1, as in 4:8:2 or torus:8x8", text, field)
		}
		if size > maxProcessors/k || len(fields) > maxTiers {
			return nil, badOption("the machine %q has more than %d processors or %d sizes", text, maxProcessors, maxTiers)
		}
		sizes = append(sizes, int32(size))
		k *= size
	}
	if grid {
		return &Machine{mapping.Grid(sizes, kind == "torus")}, nil
	}
	if distances == nil {
		for power := int64(1); len(distances) < len(sizes); power = min(10*power, 1e10) {
			distances = append(distances, power)
		}
	}
	if len(distances) != len(sizes) || slices.Min(distances) < 0 || slices.Max(distances) > math.MaxInt32 {
		return nil, badOption("the machine %s has the distances %v, want one from 0 to %d for each of its tiers", text, distances, math.MaxInt32)
	}
	return &Machine{mapping.Hierarchy(sizes, slices.Clone(distances))}, nil
}

// NestedMachine returns one of k processors on which near numbers are near, as after recursive bisection. The quarters
// of its numbers lie far apart, and from 64 on so do the quarters of those. It returns nil unless k is 8 to 2^24.
func NestedMachine(k int) *Machine {
	switch {
	case k < 8 || k > maxProcessors:
		return nil
	case k < 64:
		return &Machine{mapping.Nested(int32(k), 1)}
	}
	return &Machine{mapping.Nested(int32(k), 2)}
}

// NewMachine returns the machine with a table of distances, which must be symmetric and have zeros on its diagonal.
func NewMachine(table [][]int64) (*Machine, error) {
	if len(table) == 0 || len(table) > maxTableRows {
		return nil, badOption("the table of distances has %d rows, want 1 to %d", len(table), maxTableRows)
	}
	var flat []int32
	for a, row := range table {
		if len(row) != len(table) {
			return nil, badOption("row %d of the table has %d distances, want %d", a, len(row), len(table))
		}
		for b, d := range row {
			if d < 0 || d > math.MaxInt32 || a == b && d != 0 || b < a && d != table[b][a] {
				return nil, badOption("the distance from processor %d to %d is %d; want 0 to %d, the same both ways, and 0 to itself", a, b, d, math.MaxInt32)
			}
			flat = append(flat, int32(d))
		}
	}
	return &Machine{mapping.Table(int32(len(table)), flat)}, nil
}

func (m *Machine) blocks(g *csr.Graph, k int) int {
	switch {
	case m.m == nil:
		refuse("a machine must come from ParseMachine, NestedMachine or NewMachine")
	case k != 0 && k != m.K():
		refuse("k is %d, but the machine has %d processors", k, m.K())
	case g.TotalEdgeWeight() > maxMappingCost/max(1, m.m.Most):
		refuse("the total edge weight times the machine's largest distance is over 2^57; scale one of them down")
	}
	return m.K()
}

func (m *Machine) tiers(ws *csr.Workspace, g *csr.Graph, block []int32) (tiers []Tier, cost int64) {
	traffic := m.m.Traffic(ws, g, block)
	tiers = []Tier{}
	for i, distance := range m.m.Tiers {
		tiers = append(tiers, Tier{distance, traffic[int64(i)]})
	}
	if m.m.Tiers == nil {
		for _, distance := range slices.Sorted(maps.Keys(traffic)) {
			tiers = append(tiers, Tier{distance, traffic[distance]})
		}
	}
	for _, tier := range tiers {
		cost += tier.Distance * tier.Traffic
	}
	return tiers, cost
}

// meanDistance returns that of the edges between different homes, or 1 if there are none.
func (m *Machine) meanDistance(g *csr.Graph, home []int32) float64 {
	var sum, count int64
	for v, a := range home {
		for _, u := range g.Neighbors(int32(v)) {
			if a != partition.Free && a < home[u] {
				sum += m.m.Distance(a, home[u])
				count++
			}
		}
	}
	return float64(max(1, sum)) / float64(max(1, count))
}

func (t *task) minimizeMapping(ws *csr.Workspace, p *partition.Problem, block []int32) error {
	presets := []Preset{multilevel.Fast: PresetFast, multilevel.Default: PresetDefault, multilevel.Strong: PresetStrong}
	c := mapping.Config{Config: t.config, Machine: t.Machine.m, Preset: t.preset()}
	c.PlanFor = func(ws *csr.Workspace, p *partition.Problem, preset multilevel.Preset) multilevel.Plan {
		part := task{Options: t.Options, manyForMETIS: t.dropIn && t.Preset == PresetFast}
		part.K, part.Preset, part.Balance = p.K(), presets[preset], BalanceVertices // p has the weights already
		part.configure(ws, p.Graph)
		return part.config.Plan
	}
	return mapping.Map(ws, p, c, t.Seed, block)
}
