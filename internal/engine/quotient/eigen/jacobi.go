package eigen

import (
	"cmp"
	"math"
	"slices"
)

// A matrix is small and dense, and stored by rows.
type matrix [][]float64

func newMatrix(rows, columns int) matrix {
	m, values := make(matrix, rows), make([]float64, rows*columns)
	for i := range m {
		m[i] = values[i*columns:][:columns]
	}
	return m
}

// times returns m times the transpose of other.
func (m matrix) times(other matrix) matrix {
	product := newMatrix(len(m), len(other))
	for i, row := range m {
		for j, column := range other {
			for k, value := range row {
				product[i][j] += float64(value * column[k])
			}
		}
	}
	return product
}

// decompose returns the eigenvalues of a symmetric matrix in rising order, and
// their eigenvectors as rows, by cyclic Jacobi rotations. It overwrites a.
func decompose(a matrix) (values []float64, vectors matrix) {
	const maxSweeps = 60 // about 8 are needed
	n := len(a)
	vectors = newMatrix(n, n+1)
	for i := range n {
		vectors[i][i] = 1
		for j := range i {
			a[i][j] = a[j][i]
		}
	}
	for sweep, rotated := 0, true; rotated && sweep < maxSweeps; sweep++ {
		rotated = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				if math.Abs(a[p][q]) > 0x1p-56*math.Sqrt(math.Abs(a[p][p]*a[q][q])) {
					annihilate(a, vectors, p, q)
					rotated = true
				}
			}
		}
	}
	// Each vector carries its value through the sort.
	for i := range vectors {
		vectors[i][n] = a[i][i]
	}
	slices.SortStableFunc(vectors, func(x, y []float64) int { return cmp.Compare(x[n], y[n]) })
	for i, vector := range vectors {
		values, vectors[i] = append(values, vector[n]), vector[:n]
	}
	return values, vectors
}

// annihilate rotates coordinates p and q so that a[p][q] becomes 0.
func annihilate(a, vectors matrix, p, q int) {
	cotangent := (a[q][q] - a[p][p]) / float64(2*a[p][q])
	tangent := math.Copysign(1/(math.Abs(cotangent)+math.Sqrt(float64(cotangent*cotangent)+1)), cotangent)
	cos := 1 / math.Sqrt(float64(tangent*tangent)+1)
	sin := float64(tangent * cos)
	rotate := func(x, y *float64) {
		*x, *y = float64(cos**x)-float64(sin**y), float64(sin**x)+float64(cos**y)
	}
	for k := range a {
		rotate(&a[p][k], &a[q][k])
		rotate(&vectors[p][k], &vectors[q][k])
	}
	for k := range a {
		rotate(&a[k][p], &a[k][q])
	}
	a[p][q], a[q][p] = 0, 0
}
