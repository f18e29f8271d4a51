package main

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type infoReport struct {
	common
	Format      graphio.Format `json:"format"`
	Compression string         `json:"compression"`
	Directed    bool           `json:"directed"`
	IDs         string         `json:"ids"`
	Loops       int64          `json:"loops"`
	Repeats     int64          `json:"repeats"`

	Elements int `json:"elements,omitempty"`
	Nodes    int `json:"nodes,omitempty"`

	Degree           degreeReport `json:"degree"`
	Isolated         int          `json:"isolated"`
	Components       int          `json:"components"`
	LargestComponent int32        `json:"largest_component"`

	EdgeWeight   json.Number `json:"edge_weight"`
	VertexWeight int64       `json:"vertex_weight"`
}

type degreeReport struct {
	Min    int     `json:"min"`
	Median int     `json:"median"`
	Mean   float64 `json:"mean"`
	Max    int     `json:"max"`
}

func infoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info GRAPH",
		Short: "Say how a file is read, and describe its graph",
		Long: `Say how a file is read: its format, its ids, and what is dropped or ignored.
Describe the graph: its size, degrees, components and weights.`,
		Example: `  cleave info web-NotreDame.txt.gz
  cleave info payments.csv --source-column payer --target-column payee --weight-column amount`,
		Args: operands("GRAPH"),
	}
	var graph graphFlags
	graph.add(cmd)
	graph.addWeights(cmd)
	graph.options.Stream = true
	newJob(cmd, func(j *job, args []string) error {
		in, err := j.read(&graph, args[0])
		if err != nil {
			return err
		}
		done := j.solving()
		r, err := newInfoReport(j.ws, in)
		done()
		if err != nil {
			return err
		}
		r.common = j.commonOf(in.Graph)
		return j.report(r, func(s *summary) { r.describe(s, in) })
	}).tempFlag()
	return cmd
}

func newInfoReport(ws *csr.Workspace, in *input) (r infoReport, err error) {
	defer work.Catch(&err)
	g := in.Graph
	r = infoReport{Format: in.Format, Compression: in.Compression, Directed: in.Directed, IDs: "integer", Loops: in.Loops, Repeats: in.Repeats,
		EdgeWeight: in.weight(g.TotalEdgeWeight()), VertexWeight: g.TotalVertexWeight()}
	if in.IDs.IsText() {
		r.IDs = "string"
	}
	if m := in.Mesh; m != nil {
		r.Elements, r.Nodes = m.ElementCount(), m.NodeCount
	}
	r.Degree, r.Isolated = degreesOf(g)
	component := make([]int32, g.N())
	defer work.Apart(ws)()
	r.Components = csr.Components(ws, g, component)
	sizes := make([]int32, r.Components)
	for _, c := range component {
		sizes[c]++
	}
	r.LargestComponent = slices.Max(sizes)
	return r, nil
}

func degreesOf(g *csr.Graph) (r degreeReport, isolated int) {
	r = degreeReport{Min: g.N(), Mean: float64(2*g.M()) / float64(g.N())}
	for v := range int32(g.N()) {
		r.Min, r.Max = min(r.Min, g.Degree(v)), max(r.Max, g.Degree(v))
	}
	counts := make([]int32, r.Max+1)
	for v := range int32(g.N()) {
		counts[g.Degree(v)]++
	}
	for below := int(counts[0]); 2*below < g.N(); below += int(counts[r.Median]) {
		r.Median++
	}
	return r, int(counts[0])
}

func (r *infoReport) describe(s *summary, in *input) {
	g := in.Graph
	if r.Compression != "" {
		s.row("compression", "%s", r.Compression)
	}
	if r.Directed {
		s.row("direction", "ignored, except by vertexcut, split and convert")
	}
	if r.IDs == "string" {
		s.row("ids", "text, such as %.60q", in.IDs.Name(0))
	} else {
		s.row("ids", "integers from %s to %s", in.IDs.Name(0), in.IDs.Name(int32(g.N()-1)))
	}
	s.row("degree", "least %s, median %s, mean %.2f, most %s", grouped(r.Degree.Min), grouped(r.Degree.Median), r.Degree.Mean, grouped(r.Degree.Max))
	s.row("components", "%s; the largest has %s; %s isolated", grouped(r.Components),
		tally(r.LargestComponent, "vertex", "vertices"), tally(r.Isolated, "vertex is", "vertices are"))
	var weights []string
	if g.EdgeWeights != nil {
		weights = append(weights, "edges "+r.EdgeWeight.String()+" in all")
	}
	if g.VertexWeights != nil {
		weights = append(weights, "vertices "+grouped(r.VertexWeight)+" in all")
	}
	if len(g.ExtraWeights) > 0 {
		weights = append(weights, grouped(1+len(g.ExtraWeights))+" per vertex")
	}
	if g.Sizes != nil {
		weights = append(weights, "vertex sizes")
	}
	if weights == nil {
		weights = []string{"none"}
	}
	s.row("weights", "%s", strings.Join(weights, "; "))
	s.end(r.Seconds)
}
