package mapping

import (
	"cmp"
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Machine is K processors, with symmetric distances below 2^31.
type Machine struct {
	K int32
	// Tiers has the distance of each tier of a hierarchy, from the innermost, and is otherwise nil.
	Tiers       []int64
	Least, Most int64 // of the distances between different processors

	coordinates [][]int32 // of each processor, in each tier or along each side; nil for a table
	sides       []int32   // of a grid
	torus       bool
	table       []int32
}

// Hierarchy returns the machine in which a unit of tier i holds sizes[i] of the tier below.
func Hierarchy(sizes []int32, distances []int64) *Machine {
	return Machine{Tiers: distances}.at(coordinatesIn(sizes))
}

// Grid returns a mesh or a torus, whose distances count hops.
func Grid(sides []int32, torus bool) *Machine {
	return Machine{sides: sides, torus: torus}.at(coordinatesIn(sides))
}

// Nested returns the hierarchy of k processors whose quarters lie far apart, and to some depth the
// quarters of those. Each tier is four times as dear as the one within it.
func Nested(k int32, depth int) *Machine {
	var m Machine
	coordinates := make([][]int32, depth+1)
	for tier := range coordinates {
		m.Tiers = append(m.Tiers, 1<<(2*tier))
		units := int64(4) << (2 * (depth - tier))
		if tier == 0 {
			units = int64(k)
		}
		for p := range int64(k) {
			coordinates[tier] = append(coordinates[tier], int32(p*units/int64(k)))
		}
	}
	return m.at(coordinates)
}

// Table returns the machine whose distance from a to b is table[a·k+b].
func Table(k int32, table []int32) *Machine { return (&Machine{K: k, table: table}).measure(k) }

// coordinatesIn returns those of the cells of a box. The first runs fastest.
func coordinatesIn(sizes []int32) (coordinates [][]int32) {
	k, stride := int32(1), int32(1)
	for _, size := range sizes {
		k *= size
	}
	for _, size := range sizes {
		column := make([]int32, k)
		for p := range k {
			column[p] = p / stride % size
		}
		coordinates, stride = append(coordinates, column), stride*size
	}
	return coordinates
}

func (m Machine) at(coordinates [][]int32) *Machine {
	m.K, m.coordinates, m.table = int32(len(coordinates[0])), coordinates, nil
	const tabulated = 512 // so few processors look their distances up
	if m.K <= tabulated {
		m.table = m.tabulate(upTo(int(m.K)))
	}
	return m.measure(1) // processor 0 has all the distances
}

func (m *Machine) tabulate(processors []int32) (table []int32) {
	for _, a := range processors {
		for _, b := range processors {
			table = append(table, int32(m.Distance(a, b)))
		}
	}
	return table
}

func (m *Machine) measure(first int32) *Machine {
	m.Least, m.Most = m.Distance(0, m.K-1), 0
	for a := range first {
		for b := a + 1; b < m.K; b++ {
			m.Least, m.Most = min(m.Least, m.Distance(a, b)), max(m.Most, m.Distance(a, b))
		}
	}
	return m
}

func (m *Machine) Distance(a, b int32) int64 {
	if m.table != nil {
		return int64(m.table[a*m.K+b])
	}
	return m.compute(a, b)
}

func (m *Machine) compute(a, b int32) (distance int64) {
	if m.Tiers != nil && a != b {
		return m.Tiers[m.tier(a, b)]
	}
	for i, side := range m.sides {
		axis := m.coordinates[i]
		hops := max(axis[a]-axis[b], axis[b]-axis[a])
		if m.torus {
			hops = min(hops, side-hops)
		}
		distance += int64(hops)
	}
	return distance
}

// tier returns the last coordinate in which two processors differ.
func (m *Machine) tier(a, b int32) int {
	i := len(m.coordinates) - 1
	for m.coordinates[i][a] == m.coordinates[i][b] {
		i--
	}
	return i
}

// near draws a processor near p, which may be p.
func (m *Machine) near(p int32, hash uint64) int32 {
	step := int32(hash&2) - 1
	switch {
	case m.Tiers != nil:
		return (p + m.K + step) % m.K
	case m.sides != nil:
		axis, stride := rng.Below(hash, len(m.sides)), int32(1)
		for _, side := range m.sides[:axis] {
			stride *= side
		}
		at, side := m.coordinates[axis][p], m.sides[axis]
		return p + stride*((at+side+step)%side-at)
	}
	best := p
	for i := range 16 {
		if q := int32(rng.Below(rng.Hash(hash, i), int(m.K))); best == p || q != p && m.Distance(p, q) < m.Distance(p, best) {
			best = q
		}
	}
	return best
}

// halve sorts processors into two compact halves, and returns the size of the first. A half of a
// grid is a box, with opposite corners first and last.
func (m *Machine) halve(processors []int32) int {
	first, last := processors[0], processors[len(processors)-1]
	if m.coordinates == nil { // between two that lie far apart
		farthest := func(p int32) int32 {
			return slices.MaxFunc(processors, func(a, b int32) int { return cmp.Compare(m.Distance(p, a), m.Distance(p, b)) })
		}
		last = farthest(first)
		first = farthest(last)
		lean := func(p int32) int64 { return m.Distance(first, p) - m.Distance(last, p) }
		slices.SortStableFunc(processors, func(a, b int32) int { return cmp.Compare(lean(a), lean(b)) })
		return len(processors) / 2
	}
	axis := m.coordinates[m.tier(first, last)]
	for _, column := range m.coordinates[:len(m.sides)] {
		if column[last]-column[first] > axis[last]-axis[first] {
			axis = column
		}
	}
	slices.SortFunc(processors, func(a, b int32) int { return int(cmp.Or(axis[a]-axis[b], a-b)) })
	return slices.IndexFunc(processors, func(p int32) bool { return 2*axis[p] >= axis[first]+axis[last] && axis[p] > axis[first] })
}

func (m *Machine) Traffic(ws *csr.Workspace, g *csr.Graph, block []int32) map[int64]int64 {
	defer work.MarkAll(ws).Release()
	blocks, traffic := csr.Contract(ws, g, block, int(m.K)), map[int64]int64{}
	for a := range m.K {
		for b, weight := range blocks.Edges(a) {
			key := m.Distance(a, b)
			if m.Tiers != nil {
				key = int64(m.tier(a, b))
			}
			if a < b {
				traffic[key] += weight
			}
		}
	}
	return traffic
}

func upTo(n int) []int32 {
	numbers := make([]int32, n)
	for i := range numbers {
		numbers[i] = int32(i)
	}
	return numbers
}
