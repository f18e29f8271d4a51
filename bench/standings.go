package main

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// An outcome sums up an entrant's runs in one heat.
type outcome struct {
	cost             // the median time and the largest peak
	cut      float64 // mean
	feasible bool    // in every run
}

func outcomeOf(runs []raceRun) outcome {
	o := outcome{feasible: true}
	var seconds []float64
	for _, run := range runs {
		o.cut += float64(run.cut) / float64(len(runs))
		o.peakBytes = max(o.peakBytes, run.peakBytes)
		o.feasible = o.feasible && run.feasible
		seconds = append(seconds, run.seconds)
	}
	o.seconds = median(seconds)
	return o
}

// A standing compares an entrant with the first one, by geometric means over
// the heats that both finished.
type standing struct {
	name                 string
	heats, infeasible    int
	cut, seconds, memory float64
}

func rank(entrants []entrant, heats []heat) []standing {
	standings := make([]standing, len(entrants))
	for i, e := range entrants {
		s := standing{name: e.name}
		var cuts, seconds, memory []float64
		for _, h := range heats {
			if h.runs[0] == nil || h.runs[i] == nil {
				continue
			}
			own, first := outcomeOf(h.runs[i]), outcomeOf(h.runs[0])
			cuts = append(cuts, (own.cut+1)/(first.cut+1)) // a cut may be 0
			seconds = append(seconds, own.seconds/first.seconds)
			memory = append(memory, own.peakBytes/first.peakBytes)
			if !own.feasible {
				s.infeasible++
			}
		}
		s.heats, s.cut, s.seconds = len(cuts), geometricMean(cuts), geometricMean(seconds)
		s.memory = geometricMean(slices.DeleteFunc(memory, math.IsNaN))
		standings[i] = s
	}
	return standings
}

func heatTable(entrants []entrant, heats []heat) *table {
	t := newTable("graph", "k", "entrant", "cut", "seconds", "peak MiB", "ns per edge", "bytes per edge", "balanced")
	for _, h := range heats {
		for i, runs := range h.runs {
			if runs == nil {
				t.add(h.graph.name, fmt.Sprint(h.k), entrants[i].name, "no answer")
				continue
			}
			o, edges, balanced := outcomeOf(runs), float64(max(1, h.edges)), "no"
			if o.feasible {
				balanced = "yes"
			}
			t.add(h.graph.name, fmt.Sprint(h.k), entrants[i].name, decimals(o.cut, 0), decimals(o.seconds, 3), o.mebibytes(),
				decimals(1e9*o.seconds/edges, 0), decimals(o.peakBytes/edges, 1), balanced)
		}
	}
	return t
}

func standingsTable(standings []standing) *table {
	t := newTable("against "+standings[0].name, "cases", "unbalanced", "cut", "time", "peak memory")
	for _, s := range standings {
		t.add(s.name, fmt.Sprint(s.heats), fmt.Sprint(s.infeasible), decimals(s.cut, 3), decimals(s.seconds, 3), decimals(s.memory, 3))
	}
	return t
}

// plotStandings draws each entrant's cut against its time.
func plotStandings(standings []standing, path string) error {
	p := plot.New()
	p.X.Label.Text = "time, relative to " + standings[0].name
	p.Y.Label.Text = "cut, relative to " + standings[0].name
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(roundTicks)
	p.Add(plotter.NewGrid())
	standings = slices.DeleteFunc(slices.Clone(standings), func(s standing) bool { return s.heats == 0 })
	var points plotter.XYLabels
	for _, s := range standings {
		points.XYs = append(points.XYs, plotter.XY{X: s.seconds, Y: s.cut})
		points.Labels = append(points.Labels, s.name)
	}
	if len(standings) == 0 {
		return fmt.Errorf("%s: there is nothing to plot", path)
	}
	dots, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	dots.GlyphStyleFunc = func(i int) draw.GlyphStyle {
		if strings.HasPrefix(standings[i].name, "cleave") {
			return draw.GlyphStyle{Color: color.RGBA{R: 0xd5, G: 0x5e, A: 0xff}, Radius: 4.5, Shape: draw.CircleGlyph{}}
		}
		return draw.GlyphStyle{Color: color.RGBA{G: 0x72, B: 0xb2, A: 0xff}, Radius: 4, Shape: draw.BoxGlyph{}}
	}
	labels, err := plotter.NewLabels(points)
	if err != nil {
		return err
	}
	labels.Offset = vg.Point{X: 7, Y: 2}
	p.Add(dots, labels)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = p.X.Min/1.5, p.X.Max*2, p.Y.Min-0.02, p.Y.Max+0.02
	return p.Save(16*vg.Centimeter, 10*vg.Centimeter, path)
}

// roundTicks labels a logarithmic axis at 1, 2 and 5 times the powers of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	for exponent := int(math.Floor(math.Log10(low))); math.Pow10(exponent) <= high; exponent++ {
		for _, digit := range []float64{1, 2, 5} {
			value := digit * math.Pow10(exponent)
			ticks = append(ticks, plot.Tick{Value: value, Label: fmt.Sprintf("%.4g", value)})
		}
	}
	return ticks
}
