//go:build cgo && linux

package main

// The jobs that make a graph of what Python has, just as the command does of a file.

// #include "request.h"
import "C"

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// loaded is a graph for Python. Under FLAG_DIRECTED its rows are those of a csr.Digraph.
type loaded struct {
	*csr.Graph // nil if the caller's arrays serve as they are
	Directed   bool
	Scale      float64
	Numbers    []int64  // the ids, if they are all integers that fit
	Names      []string // or else
	Notes      []string
}

func (j *job) read() (outcome, error) {
	var file struct {
		Path []byte
		graphio.Options
	}
	if err := json.Unmarshal([]byte(C.GoString((*C.char)(j.request.input))), &file); err != nil {
		return outcome{}, badOption("%v", err)
	}
	if file.KeepArcs = j.has(C.FLAG_DIRECTED); j.progress != nil {
		file.Progress = func(fraction float64) { j.progress(pipeline.Progress{Phase: "read", Fraction: fraction}) }
	}
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	in, err := graphio.ReadFile(j.ctx, ws, string(file.Path), file.Options)
	if err != nil {
		return outcome{}, err
	}
	l := loaded{Graph: in.Graph, Directed: in.Directed, Scale: in.WeightScale, Notes: in.Notes}
	if file.KeepArcs {
		l.Graph = &csr.Graph{Offsets: in.Arcs.Offsets, Adj: in.Arcs.Heads, EdgeWeights: in.Arcs.Weights}
	}
	if l.Numbers = numbersOf(&in.IDs, l.N()); l.Numbers == nil {
		for v := range int32(l.N()) {
			l.Names = append(l.Names, in.IDs.Name(v))
		}
	}
	return outcome{details: reflect.ValueOf(l)}, nil
}

func numbersOf(ids *graphio.IDs, n int) []int64 {
	numbers := make([]int64, n)
	for v := range numbers {
		var err error
		if numbers[v], err = strconv.ParseInt(ids.Name(int32(v)), 10, 64); err != nil || ids.IsText() {
			return nil
		}
	}
	return numbers
}

// build takes arcs in any order, with loops and repeats: as rows, or as tails and heads.
func (j *job) build() (out outcome, err error) {
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	var l loaded
	err = work.Run(j.ctx, ws, nil, func() error {
		c, count := j.request.graph, int(j.request.count)
		g := &csr.Graph{Adj: view[int32](c.neighbors, count), EdgeWeights: view[int64](c.edge_weights, count)}
		if c.offsets != nil {
			if g, err = viewGraph(c); err != nil || j.isFinished(ws, g) {
				return err
			}
			if rows := adjacency.WithoutLoops(ws, adjacency.Rows{Offsets: g.Offsets, Heads: g.Adj, Weights: g.EdgeWeights}); len(rows.Heads) < count {
				if l.Graph = graphOf(rows); j.isFinished(ws, l.Graph) {
					return nil
				}
			}
		}
		l.Graph, err = j.sort(ws, int(c.n), g)
		return err
	})
	return outcome{details: reflect.ValueOf(l)}, err
}

// isFinished reports whether sorting would change nothing, as in most symmetric matrices without their diagonal.
func (j *job) isFinished(ws *csr.Workspace, g *csr.Graph) bool {
	return !j.has(C.FLAG_DIRECTED) && g.Validate(ws) == nil && adjacency.Ascending(ws, &adjacency.Rows{Offsets: g.Offsets, Heads: g.Adj})
}

func graphOf(r adjacency.Rows) *csr.Graph {
	return &csr.Graph{Offsets: r.Offsets, Adj: r.Heads, EdgeWeights: r.Weights}
}

// sort makes a graph of the arcs in list, whose tails are the job's input unless it has offsets.
func (j *job) sort(ws *csr.Workspace, n int, list *csr.Graph) (*csr.Graph, error) {
	pool := work.NewPool(ws)
	defer pool.Close()
	arcs := offheap.Make[[2]int32](&pool, len(list.Adj))
	for arc, tail := range j.input(len(arcs)) {
		arcs[arc] = [2]int32{tail, list.Adj[arc]}
	}
	if list.Offsets != nil {
		work.Rows(ws, list.Offsets, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				for arc := list.Offsets[v]; arc < list.Offsets[v+1]; arc++ {
					arcs[arc] = [2]int32{int32(v), list.Adj[arc]}
				}
			}
		})
	}
	if len(arcs) > adjacency.MaxArcs || slices.ContainsFunc(list.Adj, func(head int32) bool { return uint32(head) >= uint32(n) }) {
		return nil, malformed("there are 2^32 edges or more, or one leaves the %d vertices", n)
	}
	sorted := adjacency.Sort(ws, &pool, n, arcs, list.EdgeWeights)
	if j.has(C.FLAG_DIRECTED) {
		return graphOf(sorted.Directed(ws)), nil
	}
	return graphOf(sorted.Undirected(ws, adjacency.Opposites(list.EdgeWeights != nil && sorted.Pairs(ws).Mirrored()))), nil
}

// scale makes weights whole. They are finite and not negative.
func (j *job) scale() (outcome, error) {
	weights, total, room := view[float64]((*C.double)(j.request.input), int(j.request.count)), 0.0, float64(decimal.EdgeTotal)
	if j.has(C.FLAG_FLOAT32) {
		weights = slices.Clone(weights)
		for i, w := range weights {
			weights[i] = decimal.Widen(float32(w))
		}
	}
	for _, w := range weights {
		total += w
	}
	if math.IsInf(total, 0) {
		return outcome{}, malformed("the sum of the weights is too large")
	}
	if j.has(C.FLAG_VERTEX_WEIGHTS) {
		room = decimal.VertexTotal
	}
	l := loaded{Numbers: make([]int64, len(weights))}
	l.Scale, _ = decimal.Scale(slices.Values(weights), total, room)
	for i, w := range weights {
		l.Numbers[i] = decimal.Whole(w, l.Scale)
	}
	return outcome{details: reflect.ValueOf(l)}, nil
}
