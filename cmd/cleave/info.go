package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type infoJob struct{}

var infoCommand = command{
	use:     "info GRAPH",
	short:   "Say how a file is read, and describe its graph",
	example: "  cleave info payments.csv --source-column payer --target-column payee",
	action:  new(infoJob), shared: anyGraphFlags, perVertex: 4,
}

func (infoJob) run(j *job) {
	j.Reading.Stream = true
	in := j.readAny()
	done := j.solving()
	components, largest := j.countComponents()
	degree := summarize(degreeOffsets(j.ws, in))
	done()
	if in.Compression != "" {
		j.row("compression", "%s", in.Compression)
	}
	if in.Directed {
		j.row("direction", "ignored, except by vertexcut, split and convert")
	}
	ids := "integer"
	if in.IDs.IsText() {
		ids = "string"
		j.row("ids", "text, such as %.60q", in.IDs.Name(0))
	} else {
		j.row("ids", "integers from %s to %s", in.IDs.Name(0), in.IDs.Name(int32(in.Graph.N()-1)))
	}
	j.put("format", in.Format, "compression", in.Compression, "directed", in.Directed, "ids", ids, "loops", in.Loops, "repeats", in.Repeats)
	if m := in.Mesh; m != nil {
		j.put("elements", m.ElementCount(), "nodes", m.NodeCount)
	}
	j.put("degree", degree)
	j.row("degree", "%s", degree)
	if h := in.Hypergraph; h != nil {
		size := summarize(h.Offsets)
		j.put("net_size", size)
		j.row("net size", "%s", size)
	}
	j.put("isolated", degree.empty, "components", components, "largest_component", largest)
	j.row("components", "%d; the largest has %s; %s isolated", components, tally(largest, "vertex", "vertices"), tally(degree.empty, "vertex is", "vertices are"))
	j.reportWeights()
	j.end()
}

func (j *job) countComponents() (components int, largest int32) {
	defer work.Apart(j.ws)()
	component := make([]int32, j.in.Graph.N())
	if h := j.in.Hypergraph; h != nil {
		components = h.Components(j.ws, component)
	} else {
		components = csr.Components(j.ws, j.in.Graph, component)
	}
	sizes := make([]int32, components)
	for _, c := range component {
		sizes[c]++
	}
	return components, slices.Max(sizes)
}

func (j *job) reportWeights() {
	g, h, total := j.in.Graph, j.in.Hypergraph, j.weight(j.totalWeight())
	j.put("edge_weight", total, "vertex_weight", g.TotalVertexWeight())
	var weights []string
	add := func(present bool, text string) {
		if present {
			weights = append(weights, text)
		}
	}
	add(g.EdgeWeights != nil, "edges "+string(total)+" in all")
	add(h != nil && h.NetWeights != nil, "nets "+string(total)+" in all")
	add(g.VertexWeights != nil, sprintf("vertices %d in all", g.TotalVertexWeight()))
	add(len(g.ExtraWeights) > 0, sprintf("%d per vertex", 1+len(g.ExtraWeights)))
	if j.in.WeightNames != nil {
		names := j.weightNames("")
		j.put("weight_names", names)
		weights[len(weights)-1] += " (" + strings.Join(names, ", ") + ")"
	}
	add(g.Sizes != nil, "vertex sizes")
	j.row("weights", "%s", cmp.Or(strings.Join(weights, "; "), "none"))
}

// degreeOffsets returns the running sums of the vertices' numbers of edges or nets.
func degreeOffsets(ws *csr.Workspace, in *graphio.Input) []int64 {
	if in.Hypergraph == nil {
		return in.Graph.Offsets
	}
	offsets := make([]int64, in.Graph.N()+1)
	for _, v := range in.Hypergraph.Pins {
		offsets[v]++
	}
	work.PrefixSum(ws, offsets)
	return offsets
}

// lengths sums up those of a table's rows.
type lengths struct {
	Min    int     `json:"min"`
	Median int     `json:"median"`
	Mean   float64 `json:"mean"`
	Max    int     `json:"max"`
	empty  int
}

func summarize(offsets []int64) (r lengths) {
	n := len(offsets) - 1
	if n < 1 {
		return r
	}
	length := func(v int) int { return int(offsets[v+1] - offsets[v]) }
	r = lengths{Min: length(0), Mean: float64(offsets[n]) / float64(n)}
	for v := range n {
		r.Min, r.Max = min(r.Min, length(v)), max(r.Max, length(v))
	}
	counts := make([]int, r.Max+1)
	for v := range n {
		counts[length(v)]++
	}
	r.empty = counts[0]
	for below := counts[0]; 2*below < n; below += counts[r.Median] {
		r.Median++
	}
	return r
}

func (r lengths) String() string {
	return sprintf("least %d, median %d, mean %.2f, most %d", r.Min, r.Median, r.Mean, r.Max)
}
