package main

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
)

// A shape is a family of graphs on which partitioners tend to take quadratic time.
type shape struct {
	name string
	// counts returns the vertices and edges of the member with about size edges,
	// or with size vertices if it has no edges.
	counts func(size int) (n, m int)
	// row visits the neighbours of v among n vertices.
	row func(v, n int, visit func(u int))
}

func worstShapes() []shape {
	tree := func(size int) (n, m int) { return size + 1, size }
	others := func(v, from, to int, visit func(int)) {
		for u := from; u < to; u++ {
			if u != v {
				visit(u)
			}
		}
	}
	return []shape{
		{"star", tree, func(v, n int, visit func(int)) {
			if v > 0 {
				n = 1
			}
			others(v, 0, n, visit)
		}},
		{"path", tree, func(v, n int, visit func(int)) { others(v, max(0, v-1), min(n, v+2), visit) }},
		{"clique", func(size int) (n, m int) {
			n = 1 + int(math.Sqrt(float64(2*size)))
			return n, n * (n - 1) / 2
		}, func(v, n int, visit func(int)) { others(v, 0, n, visit) }},
		{"components", func(size int) (n, m int) { return 2 * size, size }, func(v, _ int, visit func(int)) { visit(v ^ 1) }},
		{"isolated", func(size int) (n, m int) { return size, 0 }, func(int, int, func(int)) {}},
	}
}

// write writes the member of the given size as a METIS file.
func (s shape) write(path string, size int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	n, m := s.counts(size)
	fmt.Fprintln(w, n, m)
	for v := range n {
		s.row(v, n, func(u int) { w.Write(append(strconv.AppendInt(w.AvailableBuffer(), int64(u+1), 10), ' ')) })
		w.WriteByte('\n')
	}
	return errors.Join(w.Flush(), file.Close())
}
