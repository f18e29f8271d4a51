package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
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

// ratios returns for each method its ascending figures over the least, in the trials with k blocks.
func (s *study) ratios(methods []method, k int, figure string) [][]float64 {
	return mapped(methods, func(own method) (ratios []float64) {
		for _, t := range s.trials {
			switch {
			case t.k != k:
			case t.runs[own.name] == nil:
				ratios = append(ratios, math.Inf(1))
			default:
				all := mapped(methods, func(m method) float64 { return t.mean(m.name, figure) })
				ratios = append(ratios, t.mean(own.name, figure)/slices.Min(finite(all)))
			}
		}
		slices.Sort(ratios)
		return ratios
	})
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

// profileColors are those of Okabe and Ito, which survive colour blindness.
var profileColors = [...]color.RGBA{{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 158, 115, 255},
	{0, 114, 178, 255}, {213, 94, 0, 255}, {204, 121, 167, 255}}

// profileStyle makes each line thinner than the one below it, so that equal ones all show. Colours that repeat are dashed.
func profileStyle(method int) draw.LineStyle {
	lap, i := method/len(profileColors), method%len(profileColors)
	return draw.LineStyle{Color: profileColors[i], Width: 2.2 - 0.2*vg.Length(i), Dashes: slices.Repeat([]vg.Length{4, 2}, lap)}
}

// profile plots a performance profile (Dolan and Moré, "Benchmarking optimization software with performance profiles").
func profile(title string, ratios [][]float64) *plot.Plot {
	// The axis ends where it holds 95% of the ratios, lest one outlier squeeze the others.
	all := finite(append(slices.Concat(ratios...), 1))
	slices.Sort(all)
	chart, end := plot.New(), 1+max(0.01, 1.05*(all[len(all)*95/100]-1))
	chart.Title.Text, chart.X.Label.Text, chart.Y.Label.Text = title, "τ: ratio to the best method", "share of graphs within τ"
	for method, own := range ratios {
		chart.Add(&plotter.Line{XYs: steps(own, end), StepStyle: plotter.PostStep, LineStyle: profileStyle(method)})
	}
	chart.Y.Min, chart.Y.Max = 0, 1
	return chart
}

// drawProfiles writes those of the first methods as SVG, for cut and time and each k.
func (s *study) drawProfiles(path, prefix string, most int) {
	const width, height, legendWidth, gap vg.Length = 250, 200, 120, 10
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	methods := s.methods[:min(most, len(s.methods))]
	charts := mapped([]string{"cut", "time"}, func(figure string) []*plot.Plot {
		return mapped(s.ks, func(k int) *plot.Plot {
			return profile(fmt.Sprintf("%sk = %d: %s", prefix, k, figure), s.ratios(methods, k, figure))
		})
	})
	tiles := draw.Tiles{Rows: len(charts), Cols: len(s.ks), PadX: gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: legendWidth}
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
	for i, m := range methods {
		legend.Add(m.name, &plotter.Line{LineStyle: profileStyle(i)})
	}
	legend.Draw(draw.Crop(canvas, canvas.Max.X-legendWidth+gap, 0, 0, -3*gap))
	var text bytes.Buffer
	must(svg.WriteTo(&text))
	check(os.MkdirAll(filepath.Dir(path), 0o777))
	// Not every reader has the font. Arial has the same widths.
	check(os.WriteFile(path, bytes.ReplaceAll(text.Bytes(), []byte("Liberation Sans;"), []byte("Liberation Sans,Arial,sans-serif;")), 0o666))
}
