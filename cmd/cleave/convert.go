package main

import (
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio"
)

type convertJob struct {
	IDMap string `flag:"id-map" help:"write the vertices' numbers and ids to {FILE} (default beside the graph, if needed)"`
}

const graphOutputHelp = "write the graph to {FILE}, or - for standard output; .gz, .zst and .xz compress it"

var convertCommand = command{
	use:   "convert GRAPH -o FILE",
	short: "Write a graph in another format, for other tools or to be read quickly",
	long: `The extension chooses the format. Cleave's own (.cleave) is small and quick to read, and lets
partition --preset fast, eval and split leave the edges on the disk.

If the format numbers the vertices anew, FILE.ids gets a line "number<TAB>id" for each.`,
	example: "  cleave convert web-NotreDame.txt.gz -o web.graph\n  cleave convert airlines.graphml --to csv -o -",
	action:  new(convertJob), shared: anyGraphFlags + outputFlags, help: map[string]string{"output": graphOutputHelp}, formats: graphFormats,
}

func (f *convertJob) run(j *job) {
	out, idMap := j.claimMain(0), j.claim(f.IDMap, tableFormats)
	j.Reading.Stream, j.Reading.KeepArcs = j.streams(), out.format != graphio.METIS
	in := j.readAny()
	first, numbered := firstNumber(out.format)
	if idMap == nil && numbered && !idsCountFrom(in, first) {
		idMap = j.claim(idMapBeside(out), tableFormats)
		if idMap == nil {
			j.notef("the vertices are numbered anew; --id-map FILE writes their ids")
		}
	}
	j.dropIDMap(out, idMap)
	done := j.solving()
	j.writeGraph(out, in)
	done()
	j.writeTable(idMap, in.Graph.N(), graphio.Column{Name: "number", At: func(v int) int64 { return int64(v) + first }}, idColumn(nil))
	j.row("wrote", "%s (%s)", out, out.format)
	if idMap != nil {
		j.put("id_map", idMap.name)
		j.row("id map", "%s", idMap)
	}
}

func idsCountFrom(in *graphio.Input, first int64) bool {
	for v := range int32(in.Graph.N()) {
		if in.IDs.Name(v) != strconv.FormatInt(int64(v)+first, 10) {
			return false
		}
	}
	return true
}

// streams reports whether the main output can be written from rows on the disk.
func (j *job) streams() bool { return j.mainFormat != graphio.NPZ && !j.writesXML() }

// firstNumber returns the number that a format gives to the first vertex, unless it keeps the ids.
func firstNumber(format graphio.Format) (first int64, numbered bool) {
	if format == graphio.NPY || format == graphio.NPZ {
		return 0, true
	}
	return 1, format == graphio.METIS || format == graphio.MatrixMarket || format == graphio.HMETIS || format == graphio.PaToH
}

func (j *job) writeGraph(o *output, in *graphio.Input) {
	g, holders := in.Graph, "metis and cleave"
	if h := in.Hypergraph; h != nil {
		holders = "hmetis and patoh"
		if empty := summarize(h.Offsets).empty; empty > 0 && o.format != graphio.MatrixMarket {
			j.notef("%s left out", tally(empty, "net without a pin is", "nets without a pin are"))
		}
		if o.format == graphio.MatrixMarket && h.NetWeights != nil {
			j.notef("the nets' weights are left out")
		} else if _, numbered := firstNumber(o.format); numbered && in.WeightScale != 1 {
			j.notef("the nets' weights are multiplied by %g, because those of the format %s are whole", in.WeightScale, o.format)
		}
	}
	if slices.Contains([]graphio.Format{graphio.EdgeList, graphio.CSV, graphio.Parquet, graphio.NPY}, o.format) {
		if isolated := summarize(degreeOffsets(j.ws, in)).empty; isolated > 0 {
			j.notef("an edge list cannot hold the %s without an edge, as the formats metis, mtx and npz do", tally(isolated, "vertex", "vertices"))
		}
	}
	if !slices.Contains(strings.Fields(holders), string(o.format)) && (g.VertexWeights != nil || g.Sizes != nil || len(g.ExtraWeights) > 0) {
		j.notef("the vertices' weights and sizes are left out; only the formats %s hold them", holders)
	}
	if o.format == graphio.NPY && g.EdgeWeights != nil {
		j.notef("the edge weights are left out; the format npz holds them")
	}
	if o.format == graphio.METIS {
		in = in.FitMETIS()
		j.notes(in.Notes...)
	}
	j.write(o, func(w io.Writer) error { return in.Write(j.ws, w, j.formatOf(o)) })
	j.put("format", o.format, "output", o.name)
}

// idMapBeside returns "" for a stream.
func idMapBeside(graph *output) string {
	if graph.file == nil || graph.file.IsStream() {
		return ""
	}
	return graph.name + ".ids"
}

// dropIDMap removes the id map of the graph that this job replaces, unless the job writes
// another table there. Such a map starts with the first number and a tab.
func (j *job) dropIDMap(graph, table *output) {
	name := idMapBeside(graph)
	stale, _ := os.Stat(name)
	written, _ := os.Stat(table.String())
	if !modeOf(name).IsRegular() || os.SameFile(stale, written) {
		return
	}
	file := must(os.Open(name))
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 2))
	if string(start) == "0\t" || string(start) == "1\t" {
		j.reserve(&output{name: name}).file.Remove()
		j.notef("%s is removed, since it belongs to the graph that is replaced", name)
	}
}
