package eigen

import (
	"math"
	"testing"

	"github.com/cleave-graph/cleave/internal/base/graphtest"
	"github.com/cleave-graph/cleave/internal/base/rng"
)

// A chain is the matrix of second differences, less the identity. Its
// eigenvalues are 1 - 2cos(jπ/(n+1)).
type chain struct{}

func (chain) Precondition(dst, src []float64) { copy(dst, src) }

func (chain) Apply(dst, src []float64) {
	copy(dst, src)
	for i := Width; i < len(src); i++ {
		dst[i] -= src[i-Width]
		dst[i-Width] -= src[i]
	}
}

func randomBlock(n int) []float64 {
	x := make([]float64, n*Width)
	for i := range x {
		x[i] = rng.Unit(rng.Hash(1, i)) - 0.5
	}
	return x
}

func lowestOfChain(t *testing.T, n, iterations int) Result {
	return Lowest(graphtest.Workspace(t, 2), chain{}, randomBlock(n), Options{Wanted: min(n, 3), Absolute: 1e-8, MaxIterations: iterations})
}

func TestLowestOfAChain(t *testing.T) {
	for _, n := range []int{1, 3, 5, 12, 13, 40, 100} {
		result := lowestOfChain(t, n, 2000)
		for j := range min(3, n) {
			want := 1 - 2*math.Cos(float64(j+1)*math.Pi/float64(n+1))
			if !result.Converged || math.Abs(result.Values[j]-want) > 1e-10 || result.Residuals[j] > 1e-8 {
				t.Errorf("n = %d: %+v, want %g at %d", n, result, want, j)
			}
		}
	}
}

func TestLowestSaysWhenItHasNotConverged(t *testing.T) {
	if result := lowestOfChain(t, 3000, 5); result.Converged || result.Iterations != 5 || result.Residuals[0] < 1e-4 {
		t.Errorf("%+v", result)
	}
}

func TestLowestGivesUpOnAToleranceThatRoundingForbids(t *testing.T) {
	const n, limit = 100, 5000
	result := Lowest(graphtest.Workspace(t, 1), chain{}, randomBlock(n), Options{Wanted: 3, Noise: 1e-13, MaxIterations: limit})
	want := 1 - 2*math.Cos(math.Pi/(n+1))
	if result.Converged || result.Iterations > limit/5 || result.Floor() > want || result.Floor() < want-1e-5 {
		t.Errorf("%+v, want a floor just under %g", result, want)
	}
}

// A dent is the identity, but for a first entry of 0.98.
type dent struct{}

func (dent) Precondition(dst, src []float64) { copy(dst, src) }

func (dent) Apply(dst, src []float64) {
	copy(dst, src)
	for j := range Width {
		dst[j] *= 0.98
	}
}

func TestLowestFindsAnEigenvectorThatTheStartHardlyHas(t *testing.T) {
	result := Lowest(graphtest.Workspace(t, 1), dent{}, randomBlock(20_000), Options{Wanted: 3, Relative: 1e-3, MaxIterations: 50})
	if !result.Converged || math.Abs(result.Values[0]-0.98) > 1e-5 || math.Abs(result.Values[1]-1) > 1e-5 {
		t.Errorf("%+v", result)
	}
}
