package order

// The column counts are those of Gilbert, Ng and Peyton, "An Efficient Algorithm
// to Compute Row and Column Counts for Sparse Cholesky Factorization". Row i of
// the factor is a subtree of the elimination tree. Adding 1 at each of its
// leaves, and taking 1 off where two consecutive leaves meet and above i, makes
// the sum over any vertex's descendants 1 if it is in that subtree and 0 if not.
// A vertex that stands for w rows adds and takes w instead.

import (
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/unionfind"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A Factor describes the Cholesky factor of an ordering. The vertices are
// numbered as columns in a postorder of the elimination tree, which changes no count.
type Factor struct {
	// Column is the column of each vertex, and Parent the parent of each column, or -1.
	Column, Parent []int32
	// Nonzeros is the sum of d, and Operations that of d(d-1), over the columns;
	// d counts a column's nonzeros below the diagonal.
	Nonzeros   int64
	Operations float64
	// Height is the most rows on a path from a root of the tree to a leaf.
	Height int
}

// Analyze describes the factor for the permutation that puts v at position[v],
// in O(m log n) time at worst. The slices are kept in the workspace.
func Analyze(ws *csr.Workspace, g *csr.Graph, position []int32) Factor {
	defer work.Mark(ws).Release()
	n := g.N()
	f := Factor{Column: work.Keep[int32](ws, n), Parent: work.Keep[int32](ws, n)}
	vertex := work.Scratch[int32](ws, n)
	invert(vertex, position)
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

// blockOperations returns the operations of a dense block of columns with so many rows below it.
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

// postorder numbers a forest whose parents follow their children, keeping the
// order of siblings. It also returns, by new number, the first of each subtree.
func postorder(ws *csr.Workspace, parent []int32) (number, first []int32) {
	n := len(parent)
	number, first = work.Scratch[int32](ws, n), work.Scratch[int32](ws, n)
	defer work.Mark(ws).Release()
	// free[1+i] is at first the number of i's descendants, and then the end of their unused numbers.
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
	latest := work.Scratch[int32](ws, n) // the last column so far with a nonzero of the matrix in each row
	work.Fill(ws, latest, -1)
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
