package packing

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/partition"
)

const (
	maxExactVertices = 1 << 12 // bounds the depth of the recursion
	maxExactSteps    = 1 << 25 // a few tenths of a second
)

// An exactSearch tries every block for every free vertex, largest first.
type exactSearch struct {
	*partition.State
	ws       *csr.Workspace
	start    []int32
	order    []int32
	lightest []int64 // of each kind, among the free vertices
	spare    []int64 // of each kind
	steps    int
}

// searchExactly returns the state of a solution, or nil if there is none or
// the search is too long. Each vertex tries its block in start first.
func searchExactly(ws *csr.Workspace, p *partition.Problem, start, order []int32) *partition.State {
	if len(order) > maxExactVertices {
		return nil
	}
	s := exactSearch{State: p.State(ws, fixedOnly(ws, p)), ws: ws, start: start, order: order}
	for c := range s.Kinds {
		kind := &s.Kinds[c]
		lightest := kind.Total
		for _, v := range order {
			lightest = min(lightest, kind.Weight(v))
		}
		s.lightest, s.spare = append(s.lightest, lightest), append(s.spare, spareRoom(kind))
	}
	if !s.place(0) {
		return nil
	}
	return s.State
}

// place reports whether the vertices from order[depth] on can be placed.
func (s *exactSearch) place(depth int) bool {
	if depth == len(s.order) {
		return s.Feasible()
	}
	work.Check(s.ws)
	if s.hopeless(len(s.order) - depth) {
		return false
	}
	v, k := s.order[depth], int32(len(s.Count))
	for i := int32(0); i < k && s.steps < maxExactSteps; i++ {
		b := (s.start[v] + i) % k
		if !s.Fits(v, b) || s.triedAlike(s.start[v], b) {
			continue
		}
		s.Move(v, b)
		if s.place(depth + 1) {
			return true
		}
		s.Move(v, partition.Free)
	}
	return false
}

// hopeless reports whether too little is left for the empty blocks or the floors, or
// more than the spare room is lost in gaps that no vertex fits.
func (s *exactSearch) hopeless(left int) bool {
	s.steps += len(s.Count) * (1 + len(s.Kinds))
	for _, count := range s.Count {
		if count == 0 {
			left--
		}
	}
	for c := range s.Kinds {
		if lack, unplaced := shortfall(&s.Kinds[c]); lack > unplaced {
			return true
		}
		spare := s.spare[c]
		for _, room := range s.Kinds[c].Room {
			if room < s.lightest[c] {
				if spare -= room; spare < 0 {
					return true
				}
			}
		}
	}
	return left < 0
}

// triedAlike reports whether a block from first up to b, cyclically, is in the same state as b.
func (s *exactSearch) triedAlike(first, b int32) bool {
	for a := first; a != b; a = (a + 1) % int32(len(s.Count)) {
		s.steps++
		alike := (s.Count[a] == 0) == (s.Count[b] == 0)
		for c := range s.Kinds {
			alike = alike && s.Kinds[c].Room[a] == s.Kinds[c].Room[b] && s.Kinds[c].Spare(a) == s.Kinds[c].Spare(b)
		}
		if alike {
			return true
		}
	}
	return false
}
