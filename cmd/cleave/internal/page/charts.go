package page

import (
	"fmt"
	"html/template"
	"image"
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/cmd/cleave/internal/picture"
	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	chartWidth, barsHeight = 480, 170 // in units of about a pixel

	maxBars          = 240 // beyond it, a bar shows the least and the most of several blocks
	maxSpacedBars    = 80
	maxNumberedCells = 12
	maxLinearCells   = 32 // in a larger matrix, a few cells would outshine the rest
	maxBorders       = 128
)

// A chart's drawing has numbers only, so it needs no escaping.
type chart struct {
	Title, Aside, Axis string
	Height             int
	strings.Builder
}

func (c *chart) Drawing() template.HTML {
	return template.HTML(fmt.Sprintf(`%s<text x="%d" y="%d">%s</text>`, c, chartWidth/2, c.Height+32, c.Axis))
}

// ViewBox leaves room for the labels of the axes.
func (c *chart) ViewBox() string { return fmt.Sprint(-52, -10, chartWidth+64, c.Height+46) }

func (c *chart) label(x, y float64, class string, value int64) {
	fmt.Fprintf(c, `<text class=%q x="%.1f" y="%.1f">%s</text>`, class, x, y+4, abbreviated(float64(value)))
}

// The limits and floors of bars may be nil.
func bars(title string, values, limits, floors []int64) *chart {
	k, sum := len(values), 0.0
	for _, x := range values {
		sum += float64(x)
	}
	aside := fmt.Sprintf("from %s to %s, mean %s", grouped(slices.Min(values)), grouped(slices.Max(values)), abbreviated(sum/float64(k)))
	if floors != nil {
		aside += "; dashed: floor and limit"
	} else if limits != nil {
		aside += "; the dashed line is the limit"
	}
	top, perBar := slices.Max(slices.Concat(values, limits)), work.Chunks(k, maxBars)
	axis := "block"
	if perBar > 1 {
		axis = fmt.Sprintf("block (a bar shows the least and, lighter, the most of %d)", perBar)
	}
	w := &chart{Title: title, Aside: aside, Axis: axis, Height: barsHeight}
	y := func(value int64) float64 { return barsHeight * (1 - float64(value)/float64(max(top, 1))) }
	for value, step := int64(0), roundStep(top, 5); value <= top; value += step {
		fmt.Fprintf(w, `<path class="rule" d="M0 %.1fh%d"/>`, y(value), chartWidth)
		w.label(-6, y(value), "left", value)
	}
	pitch, gap := chartWidth/float64(k), 0.0
	if k <= maxSpacedBars {
		gap = pitch / 10
	}
	for first := 0; first < k; first += perBar {
		end := min(k, first+perBar)
		left, width := float64(first)*pitch, float64(end-first)*pitch
		bar := func(class string, b int, broken bool) {
			if broken {
				class = "over"
			}
			fmt.Fprintf(w, `<rect class=%q x="%.2f" y="%.1f" width="%.2f" height="%.1f"><title>block %d: %s</title></rect>`+"\n",
				class, left+gap, y(values[b]), width-2*gap, barsHeight-y(values[b]), b, grouped(values[b]))
		}
		group := values[first:end]
		most, least := first+slices.Index(group, slices.Max(group)), first+slices.Index(group, slices.Min(group))
		over, under := false, false
		for b := first; b < end; b++ {
			over = over || limits != nil && values[b] > limits[b]
			under = under || floors != nil && values[b] < floors[b]
		}
		if most != least {
			bar("most", most, over)
		}
		bar("bar", least, under || over && most == least)
	}
	for _, bounds := range [][]int64{limits, floors} {
		fmt.Fprint(w, `<polyline class="limit" points="`)
		for b := 0; b < len(bounds); b += perBar {
			fmt.Fprintf(w, " %.2f,%.1f %.2f,%.1[2]f", float64(b)*pitch, y(bounds[b]), float64(min(k, b+perBar))*pitch)
		}
		fmt.Fprint(w, `"/>`)
	}
	w.number(k)
	return w
}

// number labels the items below the chart, and also at its left if it is square.
func (c *chart) number(items int) {
	most := int64(8)
	if items <= 20 {
		most = 20
	}
	for i, step := int64(0), roundStep(int64(items), most); i < int64(items); i += step {
		at := (float64(i) + 0.5) * chartWidth / float64(items)
		c.label(at, float64(c.Height+11), "", i)
		if c.Height == chartWidth {
			c.label(-6, at, "left", i)
		}
	}
}

func roundStep(span, steps int64) int64 {
	for power := int64(1); ; power *= 10 {
		for _, step := range []int64{power, 2 * power, 5 * power} {
			if (span+steps-1)/steps <= step {
				return step
			}
		}
	}
}

// abbreviated writes a number in at most five characters, such as 12.5k.
func abbreviated(x float64) string {
	for _, suffix := range []string{"", "k", "M", "G", "T", "P"} {
		if x < 999.5 {
			return fmt.Sprintf("%.3g%s", x, suffix)
		}
		x /= 1000
	}
	return fmt.Sprintf("%.3gE", x)
}

func (t *traffic) heatMap() *chart {
	m := &t.volumes
	w := m.chart("Volume from block to block", "the row sends to the column", "blocks", "receiving block")
	if m.items <= maxNumberedCells {
		pitch, top := chartWidth/float64(m.side), slices.Max(m.sums)
		for cell, sum := range m.sums {
			class := "dark"
			if m.shade(sum, top) > 150 {
				class = "light"
			}
			if row, column := cell/m.side, cell%m.side; row != column {
				w.label((float64(column)+0.5)*pitch, (float64(row)+0.5)*pitch, class, sum)
			}
		}
	}
	return w
}

func (t *traffic) adjacencyChart() *chart {
	m := &t.adjacency
	w := m.chart("Adjacency matrix, ordered by block", "edges", "vertices", "vertex, in order of blocks")
	if k := len(t.starts) - 1; k <= maxBorders {
		pitch := chartWidth / float64(m.items)
		for b := range k {
			fmt.Fprintf(w, `<rect class="border" x="%.1f" y="%.1[1]f" width="%.1f" height="%.1[2]f"/>`,
				float64(t.starts[b])*pitch, float64(t.starts[b+1]-t.starts[b])*pitch)
		}
	}
	return w
}

func (m *matrix) chart(title, meaning, items, axis string) *chart {
	top := slices.Max(m.sums)
	legend := meaning + "; darkest " + grouped(top)
	if m.side > maxLinearCells {
		legend += ", log scale"
	}
	if m.perCell > 1 {
		legend += fmt.Sprintf(", %s %s a cell", grouped(m.perCell), items)
	}
	palette := color.Palette{color.White}
	for i := range 255 {
		blend := func(light, dark int) uint8 { return uint8(light + (dark-light)*i/254) }
		palette = append(palette, color.RGBA{blend(0xd6, 0x08), blend(0xe6, 0x30), blend(0xf5, 0x6b), 0xff})
	}
	cells := image.NewPaletted(image.Rect(0, 0, m.side, m.side), palette)
	for cell, sum := range m.sums {
		cells.Pix[cell] = m.shade(sum, top)
	}
	w := &chart{Title: title, Aside: legend, Axis: axis, Height: chartWidth}
	side := float64(chartWidth*m.side*m.perCell) / float64(m.items) // the last cells may be only partly filled
	picture.WriteImage(w, cells, side, side)
	fmt.Fprintf(w, `<rect class="rule" width="%d" height="%[1]d"/>`, chartWidth)
	w.number(m.items)
	return w
}

// Only an empty cell has the shade 0, which is white.
func (m *matrix) shade(sum, top int64) uint8 {
	switch {
	case sum == 0:
		return 0
	case m.side <= maxLinearCells:
		return 1 + uint8(254*(float64(sum)/float64(top)))
	}
	return 1 + uint8(254*math.Log1p(float64(sum))/math.Log1p(float64(top)))
}

const maxCells = 500

// A matrix sums values over items by items. Neighbouring items share a cell beyond maxCells, about one for each pixel.
type matrix struct {
	items, perCell, side int
	sums                 []int64
}

func newMatrix(items int) matrix {
	perCell := work.Chunks(items, maxCells)
	side := work.Chunks(items, perCell)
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

type traffic struct {
	volumes        matrix  // from block to block
	adjacency      matrix  // edges, with the vertices in order of their blocks
	starts         []int32 // each block's first position in that order, and n
	pairs, senders []flow  // the topRows largest, descending
}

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
