package page

import (
	"slices"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// maxCells is the most rows and columns of a matrix on the page, about one for
// each pixel. Beyond it, neighbouring blocks or vertices share a cell.
const maxCells = 500

// A matrix sums values over items by items, in at most maxCells by maxCells cells.
type matrix struct {
	items, perCell, side int
	sums                 []int64
}

func newMatrix(items int) matrix {
	perCell := (items + maxCells - 1) / maxCells
	side := (items + perCell - 1) / perCell
	return matrix{items, perCell, side, make([]int64, side*side)}
}

func (m *matrix) add(row, column int32, value int64) {
	m.sums[int(row)/m.perCell*m.side+int(column)/m.perCell] += value
}

// A flow is the volume from one block to another, or from a vertex to all blocks.
type flow struct {
	from, to int32
	volume   int64
}

// traffic holds the pictures and rankings of the page.
type traffic struct {
	volumes        matrix  // from block to block
	adjacency      matrix  // edges, with the vertices in order of their blocks
	starts         []int32 // each block's first position in that order, and n
	pairs, senders []flow  // the topRows largest, descending
}

// surveyTraffic takes one pass over the edges, block by block.
func surveyTraffic(ws *csr.Workspace, g *csr.Graph, block []int32, k int) *traffic {
	t := &traffic{volumes: newMatrix(k), adjacency: newMatrix(g.N()), starts: make([]int32, k+1)}
	order, position := make([]int32, g.N()), make([]int32, g.N())
	work.Bucket(ws, block, t.starts, order)
	for i, v := range order {
		position[v] = int32(i)
	}
	lastSender, sent := slices.Repeat([]int32{-1}, k), make([]int64, k)
	var receivers []int32
	for from := range int32(k) {
		for _, v := range order[t.starts[from]:t.starts[from+1]] {
			sender := flow{from: v}
			for _, u := range g.Neighbors(v) {
				t.adjacency.add(position[v], position[u], 1)
				if to := block[u]; to != from && lastSender[to] != v && g.Size(v) > 0 {
					if sent[to] == 0 {
						receivers = append(receivers, to)
					}
					lastSender[to] = v
					sent[to] += g.Size(v)
					sender.volume += g.Size(v)
				}
			}
			t.senders = rankFlow(t.senders, sender)
		}
		for _, to := range receivers {
			t.volumes.add(from, to, sent[to])
			t.pairs = rankFlow(t.pairs, flow{from, to, sent[to]})
			sent[to] = 0
		}
		receivers = receivers[:0]
	}
	return t
}

// rankFlow inserts f into the list of the largest flows, if it belongs there.
func rankFlow(top []flow, f flow) []flow {
	at := len(top)
	for at > 0 && top[at-1].volume < f.volume {
		at--
	}
	if f.volume == 0 || at == topRows {
		return top
	}
	return slices.Insert(top[:min(len(top), topRows-1)], at, f)
}
