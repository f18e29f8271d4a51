package picture

import (
	"fmt"
	"slices"

	"github.com/cleave-graph/cleave/csr"
)

// palette starts with the colours that are easiest to tell apart.
var palette = [...]uint32{
	0x3b7cb8, 0xf08c2e, 0x4ea65a, 0xd9484a, 0x8f6bc0, 0x3fbfcb, 0xe6c229, 0xe87fbf, 0x96604a, 0xa5cf4c,
	0x1f4788, 0x0f7f72, 0xa61e63, 0x94bfee, 0xf7b79a, 0x7d7f1c, 0xc6a9ea, 0x8fdcb4, 0xb8560f, 0x5c2d82,
}

// ink is the colour of cut edges and of shared vertices.
const ink = 0x1d2733

// colourBlocks gives each block in turn the colour with which it has the shortest
// border, given the graph of the blocks. Few blocks get the palette in order.
func colourBlocks(blocks *csr.Graph) []uint8 {
	colour := make([]uint8, blocks.N())
	for b := range int32(blocks.N()) {
		var border [len(palette)]int64 // starting at b's own turn
		for arc := blocks.Offsets[b]; arc < blocks.Offsets[b+1]; arc++ {
			if other := blocks.Adj[arc]; other < b {
				border[(int(colour[other])+len(palette)-int(b)%len(palette))%len(palette)] += blocks.EdgeWeight(arc)
			}
		}
		colour[b] = uint8((int(b) + slices.Index(border[:], slices.Min(border[:]))) % len(palette))
	}
	return colour
}

func (p *painter) hex(block int32) string { return fmt.Sprintf("#%06x", palette[p.colour[block]]) }
