package build

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Weight is an edge weight as it was read: a whole number, or with the sign
// bit set, the bits of a float64 that is not one.
type Weight int64

func (w Weight) Float() float64 {
	if w >= 0 {
		return float64(w)
	}
	return -math.Float64frombits(uint64(w))
}

type Notation struct {
	Decimal  byte // '.' or ',', or 0 if that is not known
	Absolute bool // signs are dropped
}

const orUnweighted = "; correct it, or pass --unweighted"

func UnclearDecimal[T lex.Text](weight T) (cause string) {
	return "the weight " + lex.Shown(weight) + " has no clear decimal mark; pass --decimal point or --decimal comma"
}

func (n Notation) Parse(field []byte) (w Weight, cause string) {
	if n.Absolute && len(field) > 1 && field[0] == '-' {
		field = field[1:]
	}
	if whole, ok := lex.Count(field); ok {
		return Weight(whole), ""
	}
	if len(field) == 0 {
		return 0, "the weight is missing" + orUnweighted
	}
	number := field
	if n.Decimal == ',' || slices.ContainsFunc(field, func(c byte) bool { return c == ',' || c == ' ' || c == '\'' || c >= 0x80 }) {
		var buffer [32]byte
		number = withPoint(buffer[:0], field, n.Decimal)
		if number == nil && lex.IsNumber(field) {
			return 0, UnclearDecimal(field)
		}
	}
	x, err := strconv.ParseFloat(string(number), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		x, err = strconv.ParseFloat(strings.Replace(strings.ToLower(string(number)), "d", "e", 1), 64) // Fortran's exponent
	}
	if errors.Is(err, strconv.ErrSyntax) || bytes.IndexByte(number, '_') >= 0 {
		return 0, "the weight " + lex.Shown(field) + " is not a number" + orUnweighted
	}
	w, cause = n.Of(x)
	if cause != "" {
		return 0, "the weight " + lex.Shown(field) + cause
	}
	return w, ""
}

// Of converts a number, or returns the end of a sentence on why it cannot.
func (n Notation) Of(x float64) (w Weight, cause string) {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, " is not finite" + orUnweighted
	case x < 0 && !n.Absolute:
		return 0, " is negative; pass --absolute-weights to drop the signs, or --unweighted to use the edges alone"
	case size < 1<<53 && size == math.Trunc(size):
		return Weight(size), ""
	default:
		return Weight(math.Float64bits(-size)), ""
	}
}

// EdgeWeight is Parse for an edge. That of a loop is dropped with it, so it may be negative.
func (l *List) EdgeWeight(field []byte, sameIDs bool) (w Weight, cause string) {
	n := l.Notation
	n.Absolute = n.Absolute || sameIDs && !l.Bipartite
	return n.Parse(field)
}

// groupSpaces may stand between the thousands whatever the decimal mark is.
const groupSpaces = " '\u00a0\u202f"

// withPoint rewrites a number with a decimal point and without marks between
// the thousands. It returns nil if the marks are misplaced or could be either.
func withPoint(dst, field []byte, decimal byte) []byte {
	if decimal == 0 && bytes.LastIndexByte(field, ',') > bytes.LastIndexByte(field, '.') {
		if lex.IsGrouped(field, ',') {
			return nil
		}
		decimal = ','
	}
	mark, thousands := []byte{'.'}, byte(',')
	if decimal == ',' {
		mark[0], thousands = ',', '.'
	}
	whole, fraction, hasMark := bytes.Cut(field, mark)
	if bytes.ContainsAny(whole, groupSpaces) {
		whole = bytes.Map(func(c rune) rune {
			if strings.ContainsRune(groupSpaces, c) {
				return rune(thousands)
			}
			return c
		}, whole)
	}
	if bytes.IndexByte(whole, thousands) >= 0 && !lex.IsGrouped(whole, thousands) {
		return nil
	}
	for _, c := range whole {
		if c != thousands {
			dst = append(dst, c)
		}
	}
	if hasMark {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst
}

func OverflowAt(weights []int64, room int64) int {
	for i, w := range weights {
		room -= w
		if room < 0 {
			return i
		}
	}
	return -1
}

func (l *List) scaleWeights() {
	if !l.Weighted {
		return
	}
	scale, exact := l.makeWhole(decimal.EdgeTotal)
	if scale == 0 {
		l.Fail(0, EdgeWeightsTooLarge)
	}
	l.out.WeightScale = scale
	if !exact {
		l.Notef("weights were rounded to multiples of %g, and none to 0", 1/scale)
	}
}

// makeWhole multiplies real weights by a power of ten that keeps their total within room. That is 0 if they are too large.
func (l *List) makeWhole(room float64) (scale float64, exact bool) {
	total, left, real := 0.0, int64(csr.MaxTotalWeight), false
	for _, weights := range l.Runs {
		for _, w := range weights {
			total, left, real = total+w.Float(), max(-1, left-int64(max(0, w))), real || w < 0
		}
	}
	switch {
	case math.IsInf(total, 0), !real && left < 0:
		return 0, false
	case !real:
		return 1, true
	}
	scale, exact = decimal.Scale(func(yield func(float64) bool) {
		for _, weights := range l.Runs {
			if slices.ContainsFunc(weights, func(w Weight) bool { return !yield(w.Float()) }) {
				return
			}
		}
	}, total, room)
	l.update(func(_ [][2]int32, weights []Weight) (dropped int) {
		work.Range(l.WS, len(weights), work.Grain, func(_, lo, hi int) {
			for i, w := range weights[lo:hi] {
				weights[lo+i] = Weight(decimal.Whole(w.Float(), scale))
			}
		})
		return 0
	})
	return scale, exact
}

// asWhole needs weights that are all whole. It returns nil for none.
func asWhole(weights []Weight) []int64 {
	if len(weights) == 0 {
		return nil
	}
	return unsafe.Slice((*int64)(&weights[0]), len(weights))
}

func Whole(src *source.Source, weights []Weight) (whole []int64, scale float64, exact bool) {
	l := &List{Source: src, Weights: weights}
	scale, exact = l.makeWhole(decimal.VertexTotal)
	return asWhole(weights), scale, exact
}
