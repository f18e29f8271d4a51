package simd

import "math"

// Every product below is converted explicitly, which forbids the compiler to
// fuse it with an addition.

var portable = Path{
	Name:   "go",
	Gather: gather, GatherWeighted: gatherWeighted, Distances: distances, Project: project,
	Pull: pull, Turn: turn, Move: move,
	Multiply: multiply, Cross: cross, AddProduct: addProduct, addGaps: addGaps, screenRows: screenRows,
}

type vector = [Lanes]float32

func at(x []float32, i, stride int) *vector { return (*vector)(x[i*stride:]) }

// dot folds the two halves of the products together, and adds the rest in pairs.
func dot(a, b *vector) float32 {
	t0 := float32(a[0]*b[0]) + float32(a[4]*b[4])
	t1 := float32(a[1]*b[1]) + float32(a[5]*b[5])
	t2 := float32(a[2]*b[2]) + float32(a[6]*b[6])
	t3 := float32(a[3]*b[3]) + float32(a[7]*b[7])
	return (t0 + t1) + (t2 + t3)
}

// The gathers sum a row's even and odd arcs apart, which halves the chain
// of dependent additions. They spell out the lanes, because the compiler
// keeps scalars in registers but not arrays.

func gather(sums, x []float32, stride int, offsets []int64, adj []int32) {
	gatherWeighted(sums, x, stride, offsets, adj, nil)
}

func gatherWeighted(sums, x []float32, stride int, offsets []int64, adj []int32, weights []float32) {
	for i := range len(offsets) - 1 {
		row, sum := adj[offsets[i]:offsets[i+1]], at(sums, i, stride)
		*sum = vector{}
		for parity := range min(2, len(row)) {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			if weights == nil {
				for j := parity; j < len(row); j += 2 {
					u := at(x, int(row[j]), stride)
					s0, s1, s2, s3 = s0+u[0], s1+u[1], s2+u[2], s3+u[3]
					s4, s5, s6, s7 = s4+u[4], s5+u[5], s6+u[6], s7+u[7]
				}
			} else {
				weight := weights[offsets[i]:][:len(row)]
				for j := parity; j < len(row); j += 2 {
					u, w := at(x, int(row[j]), stride), weight[j]
					s0, s1, s2, s3 = s0+float32(w*u[0]), s1+float32(w*u[1]), s2+float32(w*u[2]), s3+float32(w*u[3])
					s4, s5, s6, s7 = s4+float32(w*u[4]), s5+float32(w*u[5]), s6+float32(w*u[6]), s7+float32(w*u[7])
				}
			}
			sum[0], sum[1], sum[2], sum[3] = sum[0]+s0, sum[1]+s1, sum[2]+s2, sum[3]+s3
			sum[4], sum[5], sum[6], sum[7] = sum[4]+s4, sum[5]+s5, sum[6]+s6, sum[7]+s7
		}
	}
}

func multiply(sums, x []float64, offsets []int64, adj []int32, weights []float64) {
	for i := range len(offsets) - 1 {
		row, sum := adj[offsets[i]:offsets[i+1]], (*[Wide]float64)(sums[i*Wide:])
		weight := weights[offsets[i]:][:len(row)]
		*sum = [Wide]float64{}
		for parity := range min(2, len(row)) {
			var s0, s1, s2, s3 float64
			for j := parity; j < len(row); j += 2 {
				u, w := (*[Wide]float64)(x[int(row[j])*Wide:]), weight[j]
				s0, s1, s2, s3 = s0+float64(w*u[0]), s1+float64(w*u[1]), s2+float64(w*u[2]), s3+float64(w*u[3])
			}
			sum[0], sum[1], sum[2], sum[3] = sum[0]+s0, sum[1]+s1, sum[2]+s2, sum[3]+s3
		}
	}
}

func distances(squares, own, x []float32, stride int, offsets []int64, adj []int32) {
	for i := range len(offsets) - 1 {
		v := at(own, i, stride)
		for arc := offsets[i]; arc < offsets[i+1]; arc++ {
			u := at(x, int(adj[arc]), stride)
			d := vector{v[0] - u[0], v[1] - u[1], v[2] - u[2], v[3] - u[3], v[4] - u[4], v[5] - u[5], v[6] - u[6], v[7] - u[7]}
			squares[arc-offsets[0]] += dot(&d, &d)
		}
	}
}

func project(heights, x []float32, stride int, direction []float32) {
	for i := range heights {
		heights[i] += dot(at(x, i, stride), (*vector)(direction))
	}
}

func pull(sums, x []float32, stride int, self, mass, force, along, square []float32) {
	f := (*vector)(force)
	for i, own := range self {
		s, v, m := at(sums, i, stride), at(x, i, stride), mass[i]
		for lane := range s {
			s[lane] += float32(own*v[lane]) - float32(m*f[lane])
		}
		along[i] += dot(s, v)
		square[i] += dot(s, s)
	}
}

func turn(along, square, length []float32, over, tiny float32) {
	stretch := 1 + over
	for i, a := range along {
		keep := tiny - float32(over*max(a, 0))
		mixed := float32(stretch * a)
		size := float32(float32(stretch*stretch)*square[i]) + float32((mixed+mixed+keep)*keep)
		// Rounding a float64 root gives the correctly rounded float32 root.
		size = float32(math.Sqrt(float64(max(size, tiny*tiny))))
		along[i], square[i], length[i] = keep/size, stretch/size, size
	}
}

func move(x, sums []float32, stride int, keep, toward, mass, length, totals []float32) {
	moment, movement := (*vector)(totals), (*vector)(totals[Lanes:])
	for i, k := range keep {
		v, s, t, m, l := at(x, i, stride), at(sums, i, stride), toward[i], mass[i], length[i]
		for lane := range v {
			next := float32(k*v[lane]) + float32(t*s[lane])
			d := next - v[lane]
			v[lane] = next
			moment[lane] += float32(m * d)
			movement[lane] += float32(l * float32(d*d))
		}
	}
}

func cross(product, a, b []float64) {
	p := (*[Wide * Wide]float64)(product)
	for i := 0; i < len(a); i += Wide {
		row := (*[Wide]float64)(b[i:])
		for j, factor := range (*[Wide]float64)(a[i:]) {
			for lane, value := range row {
				p[j*Wide+lane] += float64(factor * value)
			}
		}
	}
}

func addProduct(sums, a, matrix []float64) {
	m := (*[Wide * Wide]float64)(matrix)
	for i := 0; i < len(a); i += Wide {
		sum, row := (*[Wide]float64)(sums[i:]), (*[Wide]float64)(a[i:])
		for lane := range sum {
			for j, factor := range row {
				sum[lane] += float64(factor * m[j*Wide+lane])
			}
		}
	}
}
