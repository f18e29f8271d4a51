//go:build cgo && linux

package main

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/option"
	"github.com/cleave-graph/cleave/pipeline"
)

// A setting is an option or an array by name. Text has the syntax of the flag; other values are taken as they are.
type setting struct {
	name  string
	value any
}

// settings are what is left of a request's. A job takes those that it uses, so any that remains would have been ignored.
type settings []setting

// take moves settings into the fields of the same name, in the struct that target points to. A field of the type []any collects them.
func (s *settings) take(target any) {
	for _, o := range option.Of(target) {
		*s = slices.DeleteFunc(*s, func(given setting) bool {
			if !o.IsNamed(given.name) {
				return false
			}
			if list, ok := reflect.ValueOf(target).Elem().FieldByIndex(o.Index).Addr().Interface().(*[]any); ok {
				*list = append(*list, given.value)
			} else if text, ok := given.value.(string); ok {
				err := o.Set(text)
				requireOption(err == nil, "%s is %s: %v", given.name, text, err)
			} else {
				err := o.Assign(given.value)
				requireOption(err == nil, "%s: %v", given.name, err)
			}
			return true
		})
	}
}

// takeAll is take for a job's last struct.
func (s *settings) takeAll(target any) {
	s.take(target)
	for _, left := range *s {
		requireOption(false, "%s does not apply to this function, or needs another option", left.name)
	}
}

// run returns a struct, or a pointer to one.
func (j *job) run() any {
	switch j.name {
	case "partition", "partition_hypergraph":
		return j.partition()
	case "evaluate", "evaluate_hypergraph":
		return j.evaluate()
	case "order":
		return solve(j, pipeline.Order, j.in.Graph)
	case "evaluate_order":
		return measure(j, pipeline.EvaluateOrder, j.in.Graph)
	case "separator":
		return solve(j, pipeline.Separator, j.in.Graph)
	case "vertex_cut":
		return solve(j, pipeline.VertexCut, j.digraph())
	case "evaluate_edges":
		return measure(j, pipeline.EvaluateEdges, j.digraph())
	case "edge_owners":
		return struct{ Owner []int32 }{must(pipeline.Split(j.ctx, j.digraph(), j.block, pipeline.SplitOptions{ByArcs: true})).Owner}
	case "quotient_cut":
		return solve(j, pipeline.QuotientCut, j.in.Graph)
	}
	return solve(j, pipeline.MinCut, j.in.Graph)
}

// optionsOf returns a struct of options with the rest of the settings, and with what the job knows itself.
func optionsOf[Options any](j *job, o Options) Options {
	fields := reflect.ValueOf(&o).Elem()
	fields.FieldByName("Threads").SetInt(int64(j.Threads))
	if progress := fields.FieldByName("Progress"); progress.IsValid() {
		progress.Set(reflect.ValueOf(j.progress))
	}
	j.settings.takeAll(&o)
	return o
}

// solve calls a function of the library whose options need nothing but their names.
func solve[Graph, Options, Result any](j *job, compute func(context.Context, Graph, Options) (Result, error), g Graph) Result {
	return must(compute(j.ctx, g, optionsOf(j, *new(Options))))
}

// measure is solve for a function that takes blocks or positions too.
func measure[Graph, Options, Result any](j *job, compute func(context.Context, Graph, []int32, Options) (Result, error), g Graph) Result {
	return must(compute(j.ctx, g, j.block, optionsOf(j, *new(Options))))
}

func (j *job) digraph() *csr.Digraph {
	return &csr.Digraph{Offsets: j.in.Graph.Offsets, Heads: j.in.Graph.Adj}
}

// nets returns the hypergraph, with the weights that the graph has for its vertices.
func (j *job) nets() *csr.Hypergraph {
	h := j.in.Hypergraph
	h.VertexWeights, h.ExtraWeights = j.in.Graph.VertexWeights, j.in.Graph.ExtraWeights
	return h
}

// setNets sorts a copy of the caller's pins, as the command does those of a file.
func (j *job) setNets(n int, offsets []int64, pins []int32, weights []int64) {
	h := must(csr.NewHypergraph(nil, n, slices.Clone(offsets), slices.Clone(pins)))
	h.NetWeights = weights
	j.in.Graph, j.in.Hypergraph = &csr.Graph{Offsets: make([]int64, n+1)}, h
}

// takeBlocks takes the options that depend on each other for the number of blocks.
func (j *job) takeBlocks(defaultK int) (k int, machine *pipeline.Machine, targets [][]float64) {
	var b struct {
		K             int `flag:"blocks" takes:"count"`
		Machine       string
		Distances     []int64
		TargetWeights []float64
		TargetKinds   int
	}
	j.settings.take(&b)
	if b.Machine != "" {
		machine = must(pipeline.ParseMachine(b.Machine, b.Distances, func(name string) ([][]int64, error) { return graphio.ReadDistances(j.ctx, name) }))
	} else if b.Distances != nil {
		side := int(math.Sqrt(float64(len(b.Distances))))
		requireOption(side > 0 && side*side == len(b.Distances), "without a machine, distances must be a square table, but distance_count is %d", len(b.Distances))
		machine = must(pipeline.NewMachine(slices.Collect(slices.Chunk(b.Distances, side))))
	}
	if machine != nil {
		defaultK = machine.K()
	}
	k = cmp.Or(b.K, defaultK)
	if b.TargetWeights != nil || b.TargetKinds != 0 {
		requireOption(b.TargetWeights != nil && b.TargetKinds >= 0 && k >= 1 && k <= csr.MaxVertices, "target_weights needs k, and target_kinds numbers for each block")
		kinds := max(1, b.TargetKinds)
		targets = slices.Collect(slices.Chunk(unsafe.Slice(&b.TargetWeights[0], k*kinds), kinds))
	}
	return k, machine, targets
}

func (j *job) partition() *pipeline.Result {
	o := pipeline.Options{MoveWeights: j.in.MoveWeights}
	o.K, o.Machine, o.TargetWeights = j.takeBlocks(2)
	var limit struct{ MaxMoves option.MoveLimit }
	j.settings.take(&limit)
	o = optionsOf(j, o)
	err := limit.MaxMoves.Check(o.MoveWeights != nil)
	requireOption(err == nil, "%v", err)
	o.MaxMoves = limit.MaxMoves.Of(o.Initial, o.MoveWeights, j.in.MoveScale)
	if o.MoveCost != nil && o.Objective != pipeline.ObjectiveMCV && o.Objective != pipeline.ObjectiveVolume {
		*o.MoveCost *= cmp.Or(j.in.WeightScale, 1)
	}
	if o.MoveCost != nil {
		*o.MoveCost /= cmp.Or(j.in.MoveScale, 1)
	}
	if j.in.Hypergraph != nil {
		return must(pipeline.PartitionHypergraph(j.ctx, j.nets(), o))
	}
	return must(pipeline.Partition(j.ctx, j.in.Graph, o))
}

func (j *job) evaluate() *pipeline.Metrics {
	var o pipeline.EvalOptions
	o.K, o.Machine, o.TargetWeights = j.takeBlocks(0)
	if j.in.Hypergraph != nil {
		return must(pipeline.EvaluateHypergraph(j.ctx, j.nets(), j.block, optionsOf(j, o)))
	}
	return must(pipeline.Evaluate(j.ctx, j.in.Graph, j.block, optionsOf(j, o)))
}
