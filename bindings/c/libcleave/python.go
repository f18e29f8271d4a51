//go:build cgo && linux

package main

/*
#include "../request.h"

static void emit(emitter to, const char *name, const char *type, const void *data, int64_t bytes) { to(name, type, data, bytes); }
*/
import "C"

import (
	"math"
	"reflect"
	"runtime/cgo"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/adjacency"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/pipeline"
)

// servePython keeps the graph of the jobs "read" and "arcs" under a handle. The next job takes it over, if only to "close" it.
func (j *job) servePython(r *C.struct_request) {
	for _, given := range unsafe.Slice(r.settings, r.count) {
		j.settings = append(j.settings, setting{C.GoString(given.name), valueOf(given)})
	}
	var earlier struct{ Handle int }
	j.settings.take(&earlier)
	if handle := cgo.Handle(earlier.Handle); handle != 0 {
		kept := handle.Value().(*job)
		j.in, j.resident = kept.in, kept.resident
		handle.Delete()
	}
	if j.name == "close" {
		return
	}
	var result any
	j.supervise(r.threads, r.options, func() {
		if j.name == "read" {
			result = j.read()
		} else {
			result = j.loadAndRun()
		}
	})
	if j.name == "read" || j.name == "arcs" {
		j.handle = int(cgo.NewHandle(j))
	}
	for name, value := range map[string]any{"": result, "Handle": j.handle, "WeightScale": j.in.WeightScale, "MoveScale": j.in.MoveScale} {
		emit(r.emit, name, reflect.ValueOf(value))
	}
}

// valueOf leaves an array in Python's memory. Bytes are text in the syntax of a flag, and records are the spans of texts.
func valueOf(s C.struct_setting) any {
	switch n := int(s.count); s._type {
	case 'B':
		return string(unsafe.Slice((*byte)(s.data), n))
	case 'V':
		return unsafe.Slice((*string)(s.data), n)
	case 'i':
		return unsafe.Slice((*int32)(s.data), n)
	case 'f':
		wide := make([]float64, n)
		for i, x := range unsafe.Slice((*float32)(s.data), n) {
			wide[i] = decimal.Widen(x)
		}
		return wide
	case 'd':
		return unsafe.Slice((*float64)(s.data), n)
	}
	return unsafe.Slice((*int64)(s.data), s.count)
}

// emit passes each field of a result to Python as an array, so that neither side needs code for it. A slice
// of structs gives an array for each of their fields, as in ".Blocks.Cut", and slices of slices are joined.
// The name of a single number ends in "!". Texts go as their lengths under a "#", and then as their bytes.
func emit(to C.emitter, name string, v reflect.Value) {
	switch v.Kind() {
	case reflect.Invalid, reflect.Interface:
	case reflect.Pointer:
		emit(to, name, v.Elem())
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Anonymous {
				emit(to, name, value)
			} else if field.IsExported() {
				emit(to, name+"."+field.Name, value)
			}
		}
	case reflect.Array: // C may get no pointer into a struct that has pointers
		emit(to, name, reflect.AppendSlice(reflect.Zero(reflect.SliceOf(v.Type().Elem())), v.Slice(0, v.Len())))
	case reflect.Slice:
		emitSlice(to, name, v)
	default:
		emit(to, name+"!", reflect.Append(reflect.Zero(reflect.SliceOf(v.Type())), v))
	}
}

func emitSlice(to C.emitter, name string, v reflect.Value) {
	switch element := v.Type().Elem(); element.Kind() {
	case reflect.Struct:
		for field := range element.Fields() {
			column := reflect.MakeSlice(reflect.SliceOf(field.Type), v.Len(), v.Len())
			for i := range v.Len() {
				column.Index(i).Set(v.Index(i).FieldByIndex(field.Index))
			}
			emit(to, name+"."+field.Name, column)
		}
	case reflect.Slice:
		joined := reflect.Zero(element)
		for _, part := range v.Seq2() {
			joined = reflect.AppendSlice(joined, part)
		}
		emit(to, name, joined)
	case reflect.String:
		var lengths []int
		var joined []byte
		for _, text := range v.Seq2() {
			lengths, joined = append(lengths, text.Len()), append(joined, text.String()...)
		}
		emit(to, name+"#", reflect.ValueOf(lengths))
		emit(to, name, reflect.ValueOf(joined))
	default:
		C.emit(to, cString(strings.TrimPrefix(name, ".")), cString(element.Kind().String()), v.UnsafePointer(), C.int64_t(v.Len()*int(element.Size())))
	}
}

// A reading is what Python gets of an Input.
type reading struct {
	Arcs                     *csr.Digraph
	Directed, Nets, Weighted bool
	N                        int
	Numbers                  []int64  // the ids, if they are all integers that fit
	Names                    []string // or else a file's ids
	Notes                    []string
	Columns                  []string // those of the sources, the targets and the nodes' ids
	Ends                     []int32  // two vertices for each row of a table of edges
	Listed                   []int32  // the vertex in each row of a table of nodes
}

func (j *job) read() *reading {
	var source struct {
		Path string
		Ends bool // asks for those in place of Numbers
	}
	var o graphio.Options
	tables := j.takeTables()
	j.settings.take(&source)
	j.settings.takeAll(&o)
	o.Progress = func(fraction float64) { j.progress(pipeline.Progress{Phase: "read", Fraction: fraction}) }
	ws := csr.NewWorkspace(j.Threads)
	defer ws.Close()
	var ends [][2]int32
	j.in.Close() // of an earlier reading
	if tables[0] == nil {
		o.Memory = int64(j.MaxMemory / 2) // the vertices need the rest
		j.in = must(graphio.ReadFile(j.ctx, ws, source.Path, o))
	} else {
		in, rows, err := graphio.ReadTable(j.ctx, ws, *tables[0], tables[1], o)
		j.in, ends = must(in, err), rows
	}
	in := j.in
	r := &reading{
		Directed: in.Directed, Nets: in.Hypergraph != nil, N: in.Graph.N(), Notes: in.Notes, Listed: in.Listed,
		Weighted: in.WeightColumn != "" || in.Graph.EdgeWeights != nil || in.Hypergraph != nil && in.Hypergraph.NetWeights != nil,
		Columns:  []string{in.SourceColumn, in.TargetColumn, in.VertexColumn},
	}
	if !source.Ends {
		r.Numbers = numbersOf(&in.IDs, r.N)
	}
	if r.Numbers == nil {
		r.Ends = unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(ends))), 2*len(ends))
	}
	if tables[0] == nil {
		r.Arcs = in.Arcs
		for v := len(r.Numbers); v < r.N; v++ {
			r.Names = append(r.Names, in.IDs.Name(int32(v)))
		}
	}
	if in.Graph.Store != nil {
		ws.Close()
		debug.FreeOSMemory() // what converting has left
	}
	return r
}

// takeTables takes the table of edges and that of nodes, if there are any. They end the settings:
// "table" starts one, and "name" a column, and the other fields of each follow.
func (j *job) takeTables() (tables [2]*graphio.Table) {
	first := slices.IndexFunc(j.settings, func(s setting) bool { return s.name == "table" })
	if first < 0 {
		return tables
	}
	var target any
	t := -1
	for _, s := range j.settings[first:] {
		switch s.name {
		case "table":
			t++
			tables[t] = new(graphio.Table)
			target, s.name = tables[t], "name"
		case "name":
			tables[t].Columns = append(tables[t].Columns, graphio.Array{})
			target = &tables[t].Columns[len(tables[t].Columns)-1]
		}
		(&settings{s}).takeAll(target)
	}
	j.settings = j.settings[:first]
	return tables
}

func numbersOf(ids *graphio.IDs, n int) []int64 {
	numbers := make([]int64, n)
	for v := range numbers {
		number, err := strconv.ParseInt(ids.Name(int32(v)), 10, 64)
		if err != nil || ids.IsText() {
			return nil
		}
		numbers[v] = number
	}
	return numbers
}

// An arcList has arcs between N vertices, in any order and with loops and repeats: with tails, or else in rows.
type arcList struct {
	N            int
	Offsets      []int64
	Tails, Heads []int32
	weights      []int64
}

// loadAndRun makes a graph of Python's arrays, just as the command does of a file. They replace those parts of one that was read.
func (j *job) loadAndRun() any {
	var list arcList
	var given struct {
		Nets                   bool
		Weights, MoveWeights   any
		VertexWeights, Classes []any
		Sizes                  []int64
		Block                  []int32
	}
	j.settings.take(&list)
	j.settings.take(&given)
	in := j.in
	if list.Heads != nil {
		list.weights, in.WeightScale = whole(given.Weights, decimal.EdgeTotal)
	}
	switch {
	case j.name == "arcs":
		j.setArcs(list, true)
		return j.findArcs(list)
	case given.Nets:
		j.setNets(list.N, list.Offsets, list.Heads, list.weights)
	case list.Heads != nil:
		j.setArcs(list, false)
	}
	g := in.Graph
	for kind, weights := range slices.Concat(given.VertexWeights, given.Classes) {
		numbers, _ := whole(weights, decimal.VertexTotal)
		if kind == 0 && given.VertexWeights != nil {
			g.VertexWeights, g.ExtraWeights = numbers, nil
		} else {
			g.ExtraWeights = append(g.ExtraWeights, numbers)
		}
	}
	if given.Sizes != nil {
		requireOption(in.Hypergraph == nil, "vertex_size is for graphs, and this is a hypergraph")
		g.Sizes = given.Sizes
	}
	if given.MoveWeights != nil {
		in.MoveWeights, in.MoveScale = whole(given.MoveWeights, decimal.VertexTotal)
	}
	j.block = given.Block
	return j.run()
}

// setArcs gives the graph new rows. Directed ones are those of a csr.Digraph.
func (j *job) setArcs(list arcList, directed bool) {
	requireGraph(len(list.Heads) <= adjacency.MaxArcs, "there are 2^32 edges or more")
	ws := csr.NewWorkspace(j.Threads)
	defer ws.Close()
	pool := work.NewPool(ws)
	defer pool.Close()
	set := func(rows adjacency.Rows) {
		j.in.Graph.Offsets, j.in.Graph.Adj, j.in.Graph.EdgeWeights = rows.Offsets, rows.Heads, rows.Weights
	}
	work.Must(work.Run(j.ctx, ws, nil, func() error {
		if list.Offsets != nil && !directed { // most symmetric matrices need no sorting
			rows := adjacency.WithoutLoops(ws, adjacency.Rows{Offsets: list.Offsets, Heads: list.Heads, Weights: list.weights})
			set(rows)
			if j.in.Graph.Validate(ws) == nil && adjacency.Ascending(ws, &rows) {
				return nil
			}
		}
		arcs := offheap.Make[[2]int32](&pool, len(list.Heads))
		list.each(ws, func(arc int64, tail int32) { arcs[arc] = [2]int32{tail, list.Heads[arc]} })
		sorted := adjacency.Sort(ws, &pool, list.N, arcs, list.weights)
		if directed {
			set(sorted.Directed(ws))
		} else {
			set(sorted.Undirected(ws, adjacency.Opposites(list.weights != nil && sorted.Pairs(ws).Mirrored())))
		}
		return nil
	}))
}

func (list *arcList) each(ws *csr.Workspace, visit func(arc int64, tail int32)) {
	if list.Offsets == nil {
		work.Range(ws, len(list.Tails), 1<<16, func(_, lo, hi int) {
			for arc := lo; arc < hi; arc++ {
				visit(int64(arc), list.Tails[arc])
			}
		})
		return
	}
	work.EachRow(ws, list.Offsets, func(v int32) {
		for arc := list.Offsets[v]; arc < list.Offsets[v+1]; arc++ {
			visit(arc, v)
		}
	})
}

// findArcs returns the place of each listed arc in the digraph, or -1 for a loop.
func (j *job) findArcs(list arcList) any {
	ws, d, places := csr.NewWorkspace(j.Threads), j.digraph(), make([]int64, len(list.Heads))
	defer ws.Close()
	list.each(ws, func(arc int64, tail int32) { places[arc] = d.Find(tail, list.Heads[arc]) })
	return struct{ Arcs []int64 }{places}
}

// whole returns integers as they are, and reals times a power of ten. They are finite and not negative.
func whole(weights any, room float64) (numbers []int64, scale float64) {
	reals, areReal := weights.([]float64)
	if !areReal {
		numbers, _ = weights.([]int64)
		return numbers, 1
	}
	total := 0.0
	for _, w := range reals {
		total += w
	}
	requireGraph(!math.IsInf(total, 0), "the sum of the weights is too large")
	scale, _ = decimal.Scale(slices.Values(reals), total, room)
	numbers = make([]int64, len(reals))
	for i, w := range reals {
		numbers[i] = decimal.Whole(w, scale)
	}
	return numbers, scale
}
