package graphio

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/decimal"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A weight is an edge weight as it was read: a whole number, or with the sign
// bit set, the bits of a float64 that is not one.
type weight int64

func (w weight) float() float64 {
	if w >= 0 {
		return float64(w)
	}
	return -math.Float64frombits(uint64(w))
}

// A notation says how weights are written.
type notation struct {
	decimal  byte // '.' or ',', or 0 if that is not known
	absolute bool // signs are dropped
}

// parseWeight reads a weight, or returns why it cannot.
func (n notation) parseWeight(field []byte) (w weight, cause string) {
	if n.absolute && len(field) > 1 && field[0] == '-' {
		field = field[1:]
	}
	if whole, ok := parseCount(field); ok {
		return weight(whole), ""
	}
	if len(field) == 0 {
		return 0, "the weight is missing"
	}
	number := field
	if n.decimal == ',' || slices.ContainsFunc(field, func(c byte) bool { return c == ',' || c == ' ' || c == '\'' || c >= 0x80 }) {
		var buffer [32]byte
		if number = withPoint(buffer[:0], field, n.decimal); number == nil && isNumber(field) {
			return 0, "the weight " + shown(field) + " has no clear decimal mark; pass --decimal point or --decimal comma"
		}
	}
	x, err := strconv.ParseFloat(string(number), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		x, err = strconv.ParseFloat(strings.Replace(strings.ToLower(string(number)), "d", "e", 1), 64) // Fortran's exponent
	}
	if errors.Is(err, strconv.ErrSyntax) || bytes.IndexByte(number, '_') >= 0 {
		return 0, "the weight " + shown(field) + " is not a number"
	}
	if w, cause = n.weightOf(x); cause != "" {
		return 0, "the weight " + shown(field) + cause
	}
	return w, ""
}

// weightOf converts a number, or returns the end of a sentence on why it cannot.
func (n notation) weightOf(x float64) (w weight, cause string) {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return 0, " is not finite"
	case x < 0 && !n.absolute:
		return 0, " is negative; pass --absolute-weights to drop the signs, or leave out --weight-column to use the edges alone"
	case size < 1<<53 && size == math.Trunc(size):
		return weight(size), ""
	default:
		return weight(math.Float64bits(-size)), ""
	}
}

// edgeWeight is parseWeight for an edge. That of a loop is dropped with it, so it may be negative.
func (l *arcList) edgeWeight(field []byte, sameIDs bool) (w weight, cause string) {
	n := l.notation
	n.absolute = n.absolute || sameIDs && !l.Bipartite
	return n.parseWeight(field)
}

// groupSpaces may stand between the thousands whatever the decimal mark is.
const groupSpaces = " '\u00a0\u202f"

// withPoint rewrites a number with a decimal point and without marks between
// the thousands. It returns nil if the marks are misplaced or could be either.
func withPoint(dst, field []byte, decimal byte) []byte {
	if decimal == 0 && bytes.LastIndexByte(field, ',') > bytes.LastIndexByte(field, '.') {
		if isGrouped(field, ',') {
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
	if bytes.IndexByte(whole, thousands) >= 0 && !isGrouped(whole, thousands) {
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

// isGrouped reports whether a number is written like 12,345,678.
func isGrouped(number []byte, thousands byte) bool {
	for i, c := range number {
		if separator := (len(number)-i)%4 == 0; separator && c != thousands || !separator && !isDigit(c) {
			return false
		}
	}
	return len(number) > 4 && len(number)%4 != 0 && number[0] != '0'
}

// overflowAt returns the first position at which the sum of the weights exceeds room, or -1.
func overflowAt(weights []int64, room int64) int {
	for i, w := range weights {
		if room -= w; room < 0 {
			return i
		}
	}
	return -1
}

// scaleWeights makes the weights whole numbers, and sets WeightScale.
func (l *arcList) scaleWeights() error {
	if !l.weighted {
		return nil
	}
	scale, real, exact := wholeScale(func(visit func([]weight)) {
		l.each(func(_ [][2]int32, weights []weight) { visit(weights) })
	}, decimal.EdgeTotal)
	if scale == 0 {
		return l.errorAt(0, edgeWeightsTooLarge)
	}
	if real {
		l.update(func(_ [][2]int32, weights []weight) int {
			makeWhole(l.ws, weights, scale)
			return len(weights)
		})
	}
	if l.in.WeightScale = scale; !exact {
		l.notef("weights were rounded to multiples of %g, and none to 0", 1/scale)
	}
	return nil
}

// wholeScale returns the power of ten for the weights that each visits, which keeps
// the total of real ones within room. It is 0 if they are too large.
func wholeScale(each func(visit func([]weight)), room float64) (scale float64, real, exact bool) {
	total, left := 0.0, int64(csr.MaxTotalWeight)
	each(func(weights []weight) {
		for _, w := range weights {
			total, real, left = total+w.float(), real || w < 0, max(-1, left-int64(max(0, w)))
		}
	})
	switch {
	case math.IsInf(total, 0), !real && left < 0:
		return 0, real, false
	case !real:
		return 1, false, true
	}
	scale, exact = decimal.Scale(func(yield func(float64) bool) {
		more := true
		each(func(weights []weight) {
			for i := 0; more && i < len(weights); i++ {
				more = yield(weights[i].float())
			}
		})
	}, total, room)
	return scale, true, exact
}

// makeWhole multiplies weights in place.
func makeWhole(ws *csr.Workspace, weights []weight, scale float64) {
	work.Range(ws, len(weights), work.Grain, func(_, lo, hi int) {
		for i, w := range weights[lo:hi] {
			weights[lo+i] = weight(decimal.Whole(w.float(), scale))
		}
	})
}

// asWhole returns weights that are all whole, or nil if there are none.
func asWhole(weights []weight) []int64 {
	if len(weights) == 0 {
		return nil
	}
	return unsafe.Slice((*int64)(&weights[0]), len(weights))
}

// AppendWeight appends an edge weight, or a sum of them, in the file's units.
func (in *Input) AppendWeight(dst []byte, scaled int64) []byte {
	if in.WeightScale == 1 {
		return appendCount(dst, scaled)
	}
	x := float64(scaled) / in.WeightScale
	if x != 0 && (x < 1e-9 || x > 1e18) {
		return strconv.AppendFloat(dst, x, 'g', 15, 64) // such a scale is not exact
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}
