package order

// The column counts are those of Gilbert, Ng and Peyton, "An Efficient Algorithm to Compute Row
// and Column Counts for Sparse Cholesky Factorization". Row i of the factor is a subtree of the
// elimination tree. Add 1 at each of its leaves, and take 1 off where consecutive leaves meet and
// above i. The sum over a vertex's descendants is then 1 in that subtree and 0 outside it.
// A vertex of w rows adds and takes w instead.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Factor describes a Cholesky factor. Its columns are in a postorder of the elimination tree, which changes no count.
type Factor struct {
	Column []int32 // of each vertex
	Parent []int32 // of each column, or -1
	// With d nonzeros below the diagonal, a column adds d to Nonzeros and d(d-1) to Operations.
	Nonzeros   int64
	Operations float64
	Height     int // the most rows on a path from a root to a leaf
}

// Analyze takes O(m log n) time at worst. The slices live in the workspace.
func Analyze(ws *csr.Workspace, g *csr.Graph, position []int32) Factor {
	defer work.Mark(ws).Release()
	n := g.N()
	f := Factor{Column: work.Keep[int32](ws, n), Parent: work.Keep[int32](ws, n)}
	vertex := work.Inverse(ws, position)
	parent := eliminationTree(ws, g, position, vertex)
	column, first := postorder(ws, parent)
	for i, p := range parent {
		if p >= 0 {
			p = column[p]
		}
		f.Column[vertex[i]], f.Parent[column[i]] = column[i], p
	}
	invert(vertex, f.Column)
	count, height := f.countSteps(ws, g, vertex, first), first
	clear(height)
	for j, p := range f.Parent {
		rows := Rows(g, vertex[j])
		below := int64(count[j]) - rows
		f.Nonzeros += rows*below + rows*(rows-1)/2
		f.Operations += blockOperations(rows, below)
		height[j] += int32(rows)
		f.Height = max(f.Height, int(height[j]))
		if p >= 0 {
			count[p] += count[j]
			height[p] = max(height[p], height[j])
		}
	}
	return f
}

// blockOperations counts those of a dense block of columns with so many rows below it.
func blockOperations(columns, below int64) float64 {
	s, b := float64(columns), float64(below)
	return float64(s*b*(b+s-2)) + float64(s*(s-1)*(s-2))/3
}

func invert(inverse, permutation []int32) {
	for i, x := range permutation {
		inverse[x] = int32(i)
	}
}

// eliminationTree returns the parent of each position, by Liu's algorithm.
func eliminationTree(ws *csr.Workspace, g *csr.Graph, position, vertex []int32) []int32 {
	parent := work.Scratch[int32](ws, len(vertex))
	defer work.Mark(ws).Release()
	trees := unionfind.New(work.Scratch[int32](ws, len(vertex)))
	for j := range int32(len(vertex)) {
		work.Poll(ws, j)
		parent[j] = -1
		for _, u := range g.Neighbors(vertex[j]) {
			if i := position[u]; i < j {
				if root := trees.Find(i); root != j {
					parent[root], trees[root] = j, j
				}
			}
		}
	}
	return parent
}

// postorder renumbers a forest whose parents follow their children, keeping the order
// of siblings. first has, by new number, the start of each subtree.
func postorder(ws *csr.Workspace, parent []int32) (number, first []int32) {
	n := len(parent)
	number, first = work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	defer work.Mark(ws).Release()
	// free[1+i] first counts i's descendants, and is then the end of their unused numbers.
	free := work.Zeroed[int32](ws, 1+n)
	for i, p := range parent {
		free[1+p] += free[1+i] + 1
	}
	for i := n - 1; i >= 0; i-- {
		descendants, end := free[1+i], &free[1+parent[i]]
		number[i] = *end - 1
		*end -= descendants + 1
		first[number[i]], free[1+i] = *end, number[i]
	}
	return number, first
}

// countSteps returns numbers whose sum over a column's subtree counts its nonzeros, with the diagonal.
func (f *Factor) countSteps(ws *csr.Workspace, g *csr.Graph, vertex, first []int32) []int32 {
	n := len(vertex)
	step := work.Zeroed[int32](ws, n)
	defer work.Mark(ws).Release()
	done := unionfind.New(work.Scratch[int32](ws, n))
	latest := work.Filled[int32](ws, n, -1) // the last column so far with a nonzero of the matrix in each row
	for j := range int32(n) {
		work.Poll(ws, j)
		own := int32(Rows(g, vertex[j]))
		if first[j] == j {
			step[j] += own
		}
		for _, u := range g.Neighbors(vertex[j]) {
			if i := f.Column[u]; i > j {
				if before := latest[i]; before < first[j] { // j is a leaf of row i
					rows := int32(Rows(g, u))
					step[j] += rows
					if before >= 0 {
						step[done.Find(before)] -= rows
					}
				}
				latest[i] = j
			}
		}
		if p := f.Parent[j]; p >= 0 {
			step[p] -= own
			done[j] = p
		}
	}
	return step
}
