//go:build cgo && linux

package main

// #include "../request.h"
import "C"

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/pipeline"
)

// maxKinds keeps a count that was never set from leading far beyond the caller's arrays.
const maxKinds = 1024

func (j *job) serveC(r *C.struct_request) {
	options := copyOptions(r.options)
	var results []byte
	if r.result != nil {
		results = fieldsOf("cleave_result", &r.result.size)
	}
	if h := r.hypergraph; h != nil {
		offsets, pins := viewRows("nets", h.nets, h.offsets, h.pins)
		requireGraph(h.n >= 0 && h.n <= csr.MaxVertices, "n is %d, want 0 to %d", h.n, csr.MaxVertices)
		j.setNets(int(h.n), offsets, pins, view[int64](h.net_weights, int(h.nets)))
		viewWeights(j.in.Graph, h.vertex_weights, h.weight_kinds)
	} else {
		g := r.graph
		requireGraph(g != nil, "the graph is NULL")
		offsets, heads := viewRows("n", g.n, g.offsets, g.neighbors)
		j.in.Graph = &csr.Graph{Offsets: offsets, Adj: heads, EdgeWeights: view[int64](g.edge_weights, len(heads)), Sizes: view[int64](g.sizes, int(g.n))}
		viewWeights(j.in.Graph, g.vertex_weights, g.weight_kinds)
	}
	n := j.in.Graph.N()
	requireOption(r.block != nil || n == 0, "the array of blocks or positions is NULL")
	j.block, j.settings = view[int32](r.block, n), settingsOf(options, n)
	var result any
	j.supervise(r.threads, &options, func() { result = j.run() })
	block, summary := summarize(result)
	copy(view[int32](r.block, len(block)), block)
	summary.size = C.sizeof_cleave_result
	clear(results)
	copy(results, fieldsOf("cleave_result", &summary.size))
}

type number interface{ ~int32 | ~int64 | ~float64 }

// view returns the caller's memory, or nil for NULL.
func view[T, From number](first *From, n int) []T {
	if first == nil {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(first)), n)
}

// viewRows checks only what it needs to find the arrays' lengths.
func viewRows(name string, count C.int64_t, starts *C.int64_t, entries *C.int32_t) ([]int64, []int32) {
	requireGraph(count >= 0 && count <= csr.MaxVertices, "%s is %d, want 0 to %d", name, count, csr.MaxVertices)
	offsets := view[int64](starts, int(count)+1)
	requireGraph(offsets != nil, "offsets is NULL")
	requireGraph(offsets[0] == 0 && slices.IsSorted(offsets), "offsets must start at 0, and not decrease")
	requireGraph(name != "nets" || offsets[count] <= csr.MaxPins, "there are more than %d pins", csr.MaxPins)
	requireGraph(entries != nil || offsets[count] == 0, "neighbors or pins is NULL")
	return offsets, view[int32](entries, int(offsets[count]))
}

func viewWeights(g *csr.Graph, first *C.int64_t, kinds C.int64_t) {
	requireGraph(kinds >= 0 && kinds <= maxKinds, "weight_kinds is %d, want 0 to %d", kinds, maxKinds)
	requireGraph(kinds <= 1 || first != nil, "weight_kinds is %d, which does not suit vertex_weights", kinds)
	n := g.N()
	if weights := view[int64](first, n*max(1, int(kinds))); len(weights) > 0 {
		g.VertexWeights, g.ExtraWeights = weights[:n], slices.Collect(slices.Chunk(weights[n:], n))
	}
}

// fieldsOf returns the memory of a struct after its size. It refuses a size that no version has had or will have.
func fieldsOf(name string, size *C.size_t) []byte {
	const fieldBytes, mostBytes = 8, 4096
	requireOption(*size > 0 && *size%fieldBytes == 0 && *size <= mostBytes, "%s.size is %d; set it to sizeof(%[1]s)", name, *size)
	return unsafe.Slice((*byte)(unsafe.Pointer(size)), *size)[fieldBytes:]
}

// copyOptions takes the struct of an earlier or a later cleave.h too.
func copyOptions(given *C.cleave_options) C.cleave_options {
	o := C.cleave_options{size: C.sizeof_cleave_options}
	if given != nil {
		from := fieldsOf("cleave_options", &given.size)
		copied := copy(fieldsOf("cleave_options", &o.size), from)
		requireOption(!slices.ContainsFunc(from[copied:], func(b byte) bool { return b != 0 }), "an option is set that only a later version of the library has")
	}
	return o
}

// counted returns an array of the options, and clears its count.
func counted[T, From number](name string, first *From, count *C.int64_t) []T {
	n := int(*count)
	requireOption(n == 0 || n > 0 && first != nil, "%s is %d, which does not suit its array", name, n)
	*count = 0
	return view[T](first, n)
}

func settingsOf(o C.cleave_options, n int) (s settings) {
	requireOption(max(o.target_kinds, o.imbalance_count) <= maxKinds+1, // the degrees may be one more kind
		"target_kinds is %d and imbalance_count %d, want at most the kinds of weight", o.target_kinds, o.imbalance_count)
	if o.imbalance_count != 1 {
		if each := counted[float64]("imbalance_count", o.imbalance, &o.imbalance_count); len(each) > 1 {
			s = append(s, setting{"extra_imbalances", each[1:]})
		}
	}
	arrays := map[string]any{
		"fixed": view[int32](o.fixed, n), "initial": view[int32](o.initial, n), "move_weights": view[int64](o.move_weights, n),
		"drain": counted[int32]("drain_count", o.drain, &o.drain_count), "distances": counted[int64]("distance_count", o.distances, &o.distance_count),
		"target_weights": view[float64](o.target_weights, 1), // whose length follows from k
	}
	flags := o.flags
	o.size, o.progress, o.context, o.flags, o.imbalance_count = 0, nil, nil, nil, 0
	for field, value := range reflect.ValueOf(o).Fields() {
		given := arrays[field.Name]
		switch number := reflect.Indirect(value); {
		case value.IsZero():
			continue
		case given != nil:
		case field.Type == reflect.TypeFor[*C.char]():
			given = C.GoString((*C.char)(value.UnsafePointer()))
		case field.Name == "time_limit" || field.Name == "max_moves" || number.CanUint():
			given = fmt.Sprint(number)
		case number.CanInt():
			given = number.Int()
		default:
			given = number.Float()
		}
		if given != "" {
			s = append(s, setting{field.Name, given})
		}
	}
	for ; flags != nil && *flags != nil; flags = (**C.char)(unsafe.Add(unsafe.Pointer(flags), unsafe.Sizeof(*flags))) {
		name, text, hasValue := strings.Cut(strings.TrimLeft(C.GoString(*flags), "-"), "=")
		if !hasValue {
			text = "true"
		}
		s = append(s, setting{name, text})
	}
	return s
}

// summarize returns what C gets of a result. An integer or a switch goes to the field of its name, if there is one.
func summarize(result any) (block []int32, s C.cleave_result) {
	for field := range reflect.TypeOf(s).Fields() {
		name, place := strings.ReplaceAll(field.Name, "_", ""), (*int64)(unsafe.Add(unsafe.Pointer(&s), field.Offset))
		value := reflect.ValueOf(result).Elem().FieldByNameFunc(func(own string) bool { return strings.EqualFold(own, name) })
		if value.CanInt() {
			*place = value.Int()
		} else if value.Kind() == reflect.Bool && value.Bool() {
			*place = 1
		}
	}
	switch r := result.(type) {
	case *pipeline.Result:
		block = r.Block
	case *pipeline.VertexCutResult:
		block = r.Block
	case *pipeline.OrderResult:
		block, s.operations = r.Position, C.double(r.Operations)
	case *pipeline.SeparatorResult:
		block, s.feasible = r.Block, 1
		s.separator, s.max_block = C.int64_t(r.Weights[2]), C.int64_t(max(r.Weights[0], r.Weights[1]))
	case *pipeline.QuotientResult:
		block, s.feasible = r.Block, 1
	case *pipeline.MinCutResult:
		block, s.feasible, s.small_side = r.Block, 1, C.int64_t(r.Sides[1])
	}
	return block, s
}
