package build

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// The values of Options.Hypergraph, which graphio.Model describes.
const AsFile, Sets, Pairs, Rows, Columns, Nodes = "auto", "sets", "pairs", "rows", "columns", "nodes"

const TooManyPins = "there are more nets or pins than the limit of 2,147,483,646"

// MakesNets reports whether a file that could hold a graph is read as a hypergraph.
func (o *Options) MakesNets() bool { return o.Hypergraph != "" && o.Hypergraph != AsFile }

func (o *Options) Noun() string {
	if o.MakesNets() {
		return "pin"
	}
	return "edge"
}

// SetHypergraph takes nets whose pins are vertices, but may repeat and be in any
// order. The Graph gets the same vertices, and no edges.
func (r *Result) SetHypergraph(src *source.Source, h csr.Hypergraph) {
	pins := adjacency.Sets(src.WS, h.Offsets, h.Pins)
	h.Pins, r.Repeats = pins, int64(len(h.Pins)-len(pins))
	weighted := h.NetWeights != nil || h.VertexWeights != nil || h.ExtraWeights != nil
	if weighted && h.ValidateWeights() != nil {
		src.Fail(0, "the weights add up to more than the limit of 2^60, where a net's counts for each pin; scale them down")
	}
	r.Hypergraph, r.Directed = &h, false
	r.Graph = &csr.Graph{Offsets: work.Heap[int64](src.WS, h.N()+1), VertexWeights: h.VertexWeights, ExtraWeights: h.ExtraWeights}
}

// Ends tells which vertices are in an edge or a net.
func (r *Result) Ends() []bool {
	if r.isEnd != nil {
		return r.isEnd
	}
	isEnd := make([]bool, r.Graph.N())
	for v := range isEnd {
		isEnd[v] = r.Graph.Degree(int32(v)) > 0
	}
	if r.Hypergraph != nil {
		for _, v := range r.Hypergraph.Pins {
			isEnd[v] = true
		}
	}
	return isEnd
}

// NumberPins turns the first code of each entry into a net, and the second into a vertex. Each has
// ids of its own, which are text if asked. The vertices are numbered by a function that may add some.
func (l *List) NumberPins(textNets, textVertices bool, numberVertices func(*List)) {
	var nets Result
	notes := l.Notes // those on ids would seem to be about the vertices
	l.numberEnd(0, textNets, &nets, (*List).Number)
	l.out.NetIDs, l.Notes = nets.IDs, notes
	l.numberEnd(1, textVertices, l.out, numberVertices)
}

// numberEnd numbers one end of the entries. Its codes become a list of their own, two to an arc.
func (l *List) numberEnd(end int, asText bool, out *Result, number func(*List)) {
	own := NewList(l.Source, Options{StringIDs: asText, Lenient: l.Lenient}, out, false)
	own.Arcs = offheap.Make[[2]int32](&l.Pool, (len(l.Arcs)+1)/2)
	defer own.free()
	bounds := make([]int32, 2+2*work.Chunks(len(own.Arcs), work.Grain)) // the least and the highest code of each chunk
	work.Range(l.WS, len(own.Arcs), work.Grain, func(_, lo, hi int) {
		var least, most int32
		for i := lo; i < hi; i++ {
			a, b := l.Arcs[2*i][end], l.Arcs[min(2*i+1, len(l.Arcs)-1)][end] // an odd last one comes twice
			own.Arcs[i], least, most = [2]int32{a, b}, min(least, a, b), max(most, a, b)
		}
		bounds[lo/work.Grain*2], bounds[lo/work.Grain*2+1] = least, most
	})
	for i, code := range l.declared {
		if int(l.sides[i]) == end {
			own.Declare(code, 0)
		}
	}
	bounds = append(bounds, own.declared...)
	own.Highest = slices.Max(bounds)
	if slices.Min(bounds) < 0 {
		own.codes = l.codes
		own.RenumberWords()
	}
	number(own)
	own.CheckWords()
	work.Range(l.WS, len(l.Arcs), work.Grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			l.Arcs[i][end] = own.Arcs[i/2][i%2]
		}
	})
}

// BuildNets is Build for entries that hold a net and a vertex.
func (l *List) BuildNets() {
	if l.Count() > csr.MaxPins {
		l.Fail(0, TooManyPins)
	}
	if l.Weighted {
		l.Weights = l.netWeights()
		l.scaleWeights()
	}
	nets := adjacency.Rows{Offsets: work.Heap[int64](l.WS, l.out.NetIDs.Count+1), Heads: work.Heap[int32](l.WS, l.Count())}
	adjacency.GroupInto(l.WS, &l.Pool, nets, l.Arcs, nil)
	offheap.Free(&l.Pool, l.Arcs)
	l.Arcs = nil
	l.out.SetHypergraph(l.Source, csr.Hypergraph{VertexCount: l.out.IDs.Count, Offsets: nets.Offsets, Pins: nets.Heads, NetWeights: asWhole(l.Weights)})
}

func (l *List) netWeights() []Weight {
	weights, seen := make([]Weight, l.out.NetIDs.Count), make([]bool, l.out.NetIDs.Count)
	for i, arc := range l.Arcs {
		work.Poll(l.WS, i)
		net := arc[0]
		if seen[net] && weights[net] != l.Weights[i] {
			l.Fail(0, "a net has one weight, but the rows of %s have %g and %g"+orUnweighted, lex.Shown(l.out.NetIDs.Name(net)), weights[net].Float(), l.Weights[i].Float())
		}
		weights[net], seen[net] = l.Weights[i], true
	}
	return weights
}

// buildMatrixNets makes a net of each row or column. The entries count from 0, and the ids from first.
func (l *List) buildMatrixNets(rows, columns int64, first int32) {
	if !l.out.Directed { // the file has one triangle of a symmetric matrix
		stored := l.Extend(len(l.Arcs))
		l.Arcs = l.Arcs[:stored]
		for _, arc := range l.Arcs {
			if arc[0] != arc[1] {
				l.Arcs = append(l.Arcs, [2]int32{arc[1], arc[0]})
			}
		}
	}
	if l.Hypergraph == Columns {
		rows, columns = columns, rows
		l.rewrite(func(arcs [][2]int32) {
			for i, arc := range arcs {
				arcs[i] = [2]int32{arc[1], arc[0]}
			}
		})
	}
	l.out.NetIDs, l.out.IDs = IDs{Count: int(rows), First: first}, IDs{Count: int(columns), First: first}
	l.BuildNets()
}
