package main

import (
	"image/color"
	"path/filepath"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/scatter"
	"github.com/cleave-graph/cleave/pipeline"
)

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
