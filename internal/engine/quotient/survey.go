package quotient

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/rng"
	"github.com/cleave-graph/cleave/internal/base/work"
	"github.com/cleave-graph/cleave/internal/engine/quotient/rounding"
)

// The tries of a survey, for each method. A flow gives one point, a sweep about ten.
const (
	surveyBisections = 12
	surveySweeps     = 24
	surveyFlows      = 48
)

// A Sample is a cut that a method found.
type Sample struct {
	Method Method
	rounding.Score
}

// Survey returns cuts of all sizes from the paper's six methods, whatever
// MinSide is: bisections, each step of MQI from them, the local minima of sweeps,
// and flow rounding with a random share pinned.
func (f *Finder) Survey() []Sample {
	work.Phase(f.ws, "survey")
	samples := f.collect(surveyBisections, func(ws *csr.Workspace, try int, side []int32) []Sample {
		found := []Sample{{Multilevel, f.bisect(ws, try, side)}}
		f.shrink(ws, side, found[0].Score, func(score rounding.Score) bool {
			found = append(found, Sample{MultilevelMQI, score})
			return true
		})
		return found
	})
	for i, methods := range [...][2]Method{{SpectralSweep, SpectralFlow}, {SDPSweep, SDPFlow}} {
		work.Progress(f.ws, float64(i+1)/3)
		e := f.Embedding(methods[0])
		work.Phase(f.ws, "survey")
		samples = append(samples, f.collect(surveySweeps, func(ws *csr.Workspace, try int, _ []int32) (found []Sample) {
			for _, score := range rounding.NewSweep(ws, f.g, f.order(ws, e, try)).Minima() {
				found = append(found, Sample{methods[0], score})
			}
			return found
		})...)
		samples = append(samples, f.collect(surveyFlows, func(ws *csr.Workspace, try int, side []int32) []Sample {
			// The paper's range of shares. Squaring draws more of the small ones,
			// which a plot spreads out.
			draw := (float64(try) + rng.Unit(rng.Hash(f.Seed, -1-try))) / surveyFlows
			share := 0.001 + float64(0.498*float64(draw*draw))
			pinned := max(1, int64(share*float64(f.total)))
			return []Sample{{methods[1], rounding.Flow(ws, f.body, f.order(ws, e, try), pinned, side)}}
		})...)
	}
	seen := map[Sample]bool{}
	return slices.DeleteFunc(samples, func(s Sample) bool {
		repeated := seen[s]
		seen[s] = true
		return repeated || s.Small == 0
	})
}

// collect runs tries side by side, and returns their samples in order.
func (f *Finder) collect(tries int, body func(ws *csr.Workspace, try int, side []int32) []Sample) []Sample {
	found := make([][]Sample, tries)
	work.Tasks(f.ws, tries, func(ws *csr.Workspace, try int) {
		found[try] = body(ws, try, work.Scratch[int32](ws, f.g.N()))
	})
	return slices.Concat(found...)
}
