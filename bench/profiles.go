package main

import (
	"bytes"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A profilePanel is one performance profile (Dolan and Moré, "Benchmarking
// optimization software with performance profiles").
type profilePanel struct {
	title string
	costs [][]float64 // positive, by instance and then method
}

// ratios returns, in ascending order, a method's cost on each instance divided by the least there.
func (p profilePanel) ratios(method int) []float64 {
	ratios := make([]float64, len(p.costs))
	for i, costs := range p.costs {
		ratios[i] = costs[method] / slices.Min(costs)
	}
	slices.Sort(ratios)
	return ratios
}

// steps returns the corners of the share of instances with a ratio of at most τ, for τ from 1 to end.
func steps(ratios []float64, end float64) plotter.XYs {
	corners := plotter.XYs{{X: 1}}
	for i, ratio := range ratios {
		if ratio > end {
			break
		}
		if ratio == corners[len(corners)-1].X {
			corners = corners[:len(corners)-1]
		}
		corners = append(corners, plotter.XY{X: ratio, Y: float64(i+1) / float64(len(ratios))})
	}
	return append(corners, plotter.XY{X: end, Y: corners[len(corners)-1].Y})
}

// profileColors are those of Okabe and Ito, which survive colour blindness. A picture has no more methods.
var profileColors = [...]color.RGBA{{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 158, 115, 255},
	{0, 114, 178, 255}, {213, 94, 0, 255}, {204, 121, 167, 255}}

// profileStyle makes each line thinner than the one below it, so that equal ones all show.
func profileStyle(method int) draw.LineStyle {
	return draw.LineStyle{Color: profileColors[method], Width: 2.2 - 0.2*vg.Length(method)}
}

// ticksFromOne marks round ratios from 1 to end.
func ticksFromOne(end float64) (ticks plot.ConstantTicks) {
	const mostSteps = 5
	step := 0.005
	for i := 0; end-1 > mostSteps*step; i++ {
		step *= []float64{2, 2, 2.5}[i%3]
	}
	for i := 0.0; 1+i*step <= end; i++ {
		ticks = append(ticks, plot.Tick{Value: 1 + i*step, Label: fmt.Sprintf("%.4g", 1+i*step)})
	}
	return ticks
}

func (p profilePanel) plot(methods int) *plot.Plot {
	// The axis ends where it holds 95% of the ratios, lest one outlier squeeze the others.
	var all []float64
	for method := range methods {
		all = append(all, p.ratios(method)...)
	}
	slices.Sort(all)
	end := 1 + max(0.01, 1.05*(all[len(all)*95/100]-1))
	chart := plot.New()
	chart.Title.Text, chart.X.Label.Text, chart.Y.Label.Text = p.title, "τ: ratio to the best method", "share of graphs within τ"
	for method := range methods {
		chart.Add(&plotter.Line{XYs: steps(p.ratios(method), end), StepStyle: plotter.PostStep, LineStyle: profileStyle(method)})
	}
	chart.X.Tick.Marker = ticksFromOne(end)
	chart.Y.Min, chart.Y.Max = 0, 1
	return chart
}

// drawProfiles writes rows of panels, with one legend at their right, as SVG.
func drawProfiles(path string, methods []string, panels [][]profilePanel) error {
	const width, height, legendWidth, gap vg.Length = 250, 200, 120, 10
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	charts := make([][]*plot.Plot, len(panels))
	for i, row := range panels {
		for _, p := range row {
			charts[i] = append(charts[i], p.plot(len(methods)))
		}
	}
	tiles := draw.Tiles{Rows: len(panels), Cols: len(panels[0]), PadX: gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: legendWidth}
	svg := vgsvg.New(width*vg.Length(tiles.Cols)+legendWidth, height*vg.Length(tiles.Rows))
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Rectangle.Path())
	for i, row := range plot.Align(charts, tiles, canvas) {
		for j, tile := range row {
			charts[i][j].Draw(tile)
		}
	}
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding = true, true, 4
	legend.TextStyle.Font.Size = 10
	for method, name := range methods {
		legend.Add(name, &plotter.Line{LineStyle: profileStyle(method)})
	}
	legend.Draw(draw.Crop(canvas, canvas.Max.X-legendWidth+gap, 0, 0, -3*gap))
	var text bytes.Buffer
	if _, err := svg.WriteTo(&text); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	// Not every reader has the font. Arial has the same widths.
	return os.WriteFile(path, bytes.ReplaceAll(text.Bytes(), []byte("Liberation Sans;"), []byte("Liberation Sans,Arial,sans-serif;")), 0o666)
}
