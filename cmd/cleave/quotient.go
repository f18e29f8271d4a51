package main

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"path/filepath"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/scatter"
	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/pipeline"
)

type quotientJob struct {
	Options   pipeline.QuotientOptions
	Bound     bool   `flag:"bound" help:"give a lower bound on the minimum bisection"`
	Embedding string `flag:"embedding" help:"write each vertex's id and coordinates to {FILE}"`
	Plot      string `flag:"plot" help:"plot cuts of all sizes in {FILE}, as SVG or PNG"`
	Cuts      string `flag:"cuts" help:"write the points of that plot to {FILE}, by default as CSV"`
}

var quotientCommand = command{
	use:     "quotient GRAPH",
	short:   "Find the best cut whose smaller side is large enough",
	long:    "The best has the lowest quotient: the cut divided by the weight of that side, which is block 1.",
	example: "  cleave quotient follows.csv --min-side 0.25 --plot cuts.svg",
	action:  new(quotientJob), shared: solverFlags + " vertex-weight", help: oneWeight, formats: blockFormats, suffix: ".quotient", perVertex: 16,
}

func (f *quotientJob) run(j *job) {
	if len(j.VertexWeights) > 1 {
		refuse("a quotient has one kind of weight, so give --vertex-weight once")
	}
	out, embedding := j.claimMain(0), j.claim(f.Embedding, tableFormats)
	plot, cuts := j.claim(f.Plot, "svg|png"), j.claim(f.Cuts, "csv|tsv|parquet|npy")
	in, o := j.read(), f.Options
	o.Method, o.Seed, o.Threads, o.Progress = cmp.Or(o.Method, pipeline.QuotientAuto), j.Seed, j.Threads, j.bar.show
	o.Coordinates, o.Survey, o.Bound = embedding != nil, plot != nil || cuts != nil, f.Bound || plot != nil
	r := solve(j, pipeline.QuotientCut, in.Graph, o)
	j.writeBlocks(out, in, r.Block)
	if embedding != nil {
		e, columns := r.Embedding, []graphio.Column{idColumn(nil)}
		for axis := range e.Rank {
			at := func(v int) float64 { return decimal.Widen(e.Coordinates[v*e.Rank+axis]) }
			columns = append(columns, graphio.Column{Name: fmt.Sprint("x", axis+1), Real: at})
		}
		j.writeTable(embedding, len(r.Block), columns...)
	}
	j.write(plot, func(w io.Writer) error {
		if plot.format == "png" {
			return j.plotCuts(r, o.Method).WritePNG(w)
		}
		return j.plotCuts(r, o.Method).WriteSVG(w)
	})
	rows := append(r.Survey, pipeline.SurveyCut{Method: "best", Cut: r.Cut, SmallSide: r.SmallSide})
	j.writeTable(cuts, len(rows),
		graphio.Column{Name: "method", Text: func(i int) string { return string(rows[i].Method) }},
		graphio.Column{Name: "small_side", At: func(i int) int64 { return rows[i].SmallSide }},
		graphio.Column{Name: "cut", IsWeight: true, At: func(i int) int64 { return rows[i].Cut }},
		graphio.Column{Name: "quotient", Real: func(i int) float64 { return j.quotient(rows[i].Cut, rows[i].SmallSide) }})
	j.reportQuotient(r, o)
	j.put("output", out.name)
	j.end()
}

// unscaled converts what grows with the edge weights to the file's units.
func (j *job) unscaled(x float64) float64 { return x / j.in.WeightScale }

func (j *job) quotient(cut, small int64) float64 { return j.unscaled(float64(cut)) / float64(small) }

func (j *job) reportQuotient(r *pipeline.QuotientResult, o pipeline.QuotientOptions) {
	if r.Cut == 0 {
		j.notef("the cut is 0 because the graph falls apart into pieces that are large enough")
	}
	cut, quotient := j.weight(r.Cut), j.quotient(r.Cut, r.SmallSide)
	j.put("method", o.Method, "cut", cut, "small_side", r.SmallSide, "least_side", r.LeastSide, "quotient", quotient)
	j.row("quotient", "%.6g (%s)", quotient, o.Method)
	j.row("cut", "%s", cut)
	j.row("small side", "%d, %.1f%% of the weight (at least %d)", r.SmallSide, 100*float64(r.SmallSide)/float64(j.in.Graph.TotalVertexWeight()), r.LeastSide)
	b, e := r.Bound, r.Embedding
	if b != nil && (e == nil || e.Spectral) {
		j.put("sdp_objective", j.unscaled(b.Objective))
	}
	if e != nil {
		j.reportEmbedding(e, o.Normalized)
	}
	if b == nil {
		return
	}
	if !b.Converged {
		j.notef("an eigenvalue behind the bound has not converged, so the bound is lowered by a wider margin")
	}
	lower, spectral, sdp := j.unscaled(b.Lower), j.unscaled(b.Spectral), j.unscaled(b.SDP)
	j.put("bisection_lower_bound", lower, "spectral_bound", spectral, "sdp_bound", sdp, "bound_converged", b.Converged,
		"bisection_cut", j.weight(b.Cut), "bisection_small_side", b.SmallSide, "bisection_gap", b.Gap)
	j.row("bisection", "%s is the best found; gap to the bound %.1f%%", j.weight(b.Cut), 100*b.Gap)
	j.row("lower bound", "%.6g (numerical; SDP %.6g, spectral %.6g)", lower, sdp, spectral)
}

func (j *job) reportEmbedding(e *pipeline.Embedding, normalized bool) {
	if !e.Converged {
		j.notef("the embedding has not converged after %d iterations; the cut is valid, but may be worse for it", e.Iterations)
	}
	for i, value := range e.Eigenvalues {
		if !normalized { // those have no unit
			e.Eigenvalues[i] = j.unscaled(value)
		}
	}
	if e.Spectral {
		j.put("eigenvalues", e.Eigenvalues)
		j.row("embedding", "eigenvalues %.6g, residual %.2g after %v iterations", e.Eigenvalues, e.Residual, e.Iterations)
	} else {
		j.put("sdp_objective", j.unscaled(e.Objective))
		j.row("embedding", "SDP objective %.6g at rank %d, residual %.2g after %v sweeps", j.unscaled(e.Objective), e.Rank, e.Residual, e.Iterations)
	}
	j.put("rank", e.Rank, "residual", e.Residual, "iterations", e.Iterations, "converged", e.Converged)
}

func (j *job) plotCuts(q *pipeline.QuotientResult, method pipeline.QuotientMethod) *scatter.Plot {
	graph := j.in.Graph
	p := &scatter.Plot{
		Title:  sprintf("Cuts of %s: %d vertices, %d edges", filepath.Base(j.graphName), graph.N(), graph.M()),
		XLabel: "smaller side (cube-root scale)", YLabel: "quotient: cut / smaller side (log scale; lower is better)",
		XMax: float64(graph.TotalVertexWeight()) / 2, XShaded: float64(q.LeastSide), ShadedName: "meets --min-side",
	}
	point := func(cut, small int64) scatter.Point {
		return scatter.Point{X: float64(small), Y: j.quotient(cut, small)}
	}
	// A family has one hue, and its method with flows the darker shade and the diamond.
	green, blue := color.NRGBA{0, 118, 84, 230}, color.NRGBA{0, 72, 186, 230}
	for _, series := range []scatter.Series{
		{Name: string(pipeline.QuotientSpectralSweep), Color: color.NRGBA{110, 200, 110, 190}},
		{Name: string(pipeline.QuotientSpectralFlow), Color: green, Shape: scatter.Diamond},
		{Name: string(pipeline.QuotientSDPSweep), Color: color.NRGBA{100, 180, 245, 190}},
		{Name: string(pipeline.QuotientSDPFlow), Color: blue, Shape: scatter.Diamond},
		{Name: string(pipeline.QuotientMultilevelMQI), Color: color.NRGBA{210, 40, 40, 220}, Shape: scatter.Diamond},
		{Name: string(pipeline.QuotientMultilevel), Color: color.NRGBA{255, 150, 30, 230}},
	} {
		for _, c := range q.Survey {
			if string(c.Method) == series.Name {
				series.Points = append(series.Points, point(c.Cut, c.SmallSide))
			}
		}
		p.Series = append(p.Series, series)
	}
	floor := func(name string, shade color.NRGBA, bound float64) scatter.Series {
		side := float64(q.Bound.SmallSide)
		return scatter.Series{Name: name, Color: shade, Shape: scatter.Floor, Points: []scatter.Point{{X: side, Y: j.unscaled(bound) / side}}}
	}
	p.Series = append(p.Series, floor("spectral bound", green, q.Bound.Spectral), floor("SDP bound", blue, q.Bound.SDP), scatter.Series{
		Name: "best cut (" + string(method) + ")", Color: color.NRGBA{A: 255}, Shape: scatter.Star, Points: []scatter.Point{point(q.Cut, q.SmallSide)},
	})
	return p
}

type mincutJob struct {
	Options   pipeline.MinCutOptions
	Imbalance string `flag:"imbalance"` // to be refused with a reason
}

var mincutCommand = command{
	use:   "mincut GRAPH",
	short: "Find the exact minimum cut",
	long: `Block 1 is the smaller side. In most networks that is some leaf. --core K first removes
vertices with fewer than K neighbours until there is none; what is not cut gets block -1.`,
	example: "  cleave mincut follows.csv --core 10 -o sides.tsv",
	action:  new(mincutJob), shared: solverFlags, formats: blockFormats, suffix: ".mincut", perVertex: 4,
}

func (f *mincutJob) run(j *job) {
	if f.Imbalance != "" {
		refuse("a minimum cut has no balance limit, so mincut takes no --imbalance; for a balanced cut use partition -k 2")
	}
	out, o := j.claimMain(0), f.Options
	if out.format == graphio.VTU && o.Core > 0 {
		refuse("the format vtu needs a block for every vertex, but --core leaves some without one")
	}
	in := j.read()
	o.Seed, o.Threads, o.Progress = j.Seed, j.Threads, j.bar.show
	r := solve(j, pipeline.MinCut, in.Graph, o)
	if r.Components > 1 {
		j.notef("the cut is 0 because the graph is disconnected: it has %d components; --core 1 cuts the largest", r.Components)
	}
	j.writeBlocks(out, in, r.Block)
	if o.Core > 0 {
		j.setSize(r.Sides[0]+r.Sides[1], r.Edges)
		j.row("core", "%d vertices, %d edges in the largest component of the %v-core", r.Sides[0]+r.Sides[1], r.Edges, o.Core)
	}
	j.put("cut", j.weight(r.Cut), "sides", r.Sides, "components", r.Components, "output", out.name)
	j.row("cut", "%s", j.weight(r.Cut))
	j.row("sides", "%d and %d vertices", r.Sides[0], r.Sides[1])
	j.end()
}
