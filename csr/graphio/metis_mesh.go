package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/mesh"
)

// A metisMeshReader reads the header "elements [weights]", and a line with the weights and nodes of each element.
type metisMeshReader struct {
	*reader
	elements   int
	headerLine int64
	mesh       mesh.Mesh
	weights    [][]int64
	totals     []uint64 // of each kind of weight
	// highestLine is the first with the highest node, which sets the number of nodes.
	highestLine int64
	trailing    bool
}

// oldMeshTypes has the number of nodes for each type that METIS 4 wrote in place of the number of weights.
var oldMeshTypes = [...]int{1: 3, 2: 4, 3: 8, 4: 4}

func (r *reader) readMETISMesh() error {
	line, ok := r.nextContent()
	if !ok {
		return r.noVertices()
	}
	header, cause := parseMeshHeader(line)
	if cause != "" {
		return r.errorHere("%s", cause)
	}
	p := &metisMeshReader{reader: r, elements: int(header[0]), headerLine: r.line - 1, mesh: mesh.Mesh{Offsets: []int64{0}}}
	kinds := p.weightKinds(int(header[1]))
	p.weights, p.totals = make([][]int64, kinds), make([]uint64, kinds)
	parse := func(c *chunk[integerRows]) { c.parsed.parse(c.text, int(c.lines)) }
	if err := scan(r.source, nil, parse, p.commit); err != nil {
		return err
	}
	return p.finish()
}

// parseMeshHeader returns the numbers of elements and weights, or else why the line has none.
func parseMeshHeader(line []byte) (header []int64, cause string) {
	line, _, _ = bytes.Cut(line, []byte("%"))
	switch header = append(parseCounts(bytes.Fields(line)), 0); {
	case hasPrefixFold(line, "MeshVersionFormatted"):
		return nil, "this is a Medit mesh, which is not one of the formats; gmsh FILE -0 -o FILE.msh converts it"
	case hasPrefixFold(line, "MFEM"):
		return nil, "this is an MFEM mesh, which is not one of the formats; save it for Gmsh"
	case len(header) < 2 || len(header) > 3:
		return nil, "want a METIS mesh's header with the number of elements, and perhaps of their weights, but found " + shown(line)
	case header[0] == 0:
		return nil, "the header says that there are no elements"
	case header[0] > csr.MaxVertices:
		return nil, fmt.Sprintf("%d elements are more than the limit of %d", header[0], csr.MaxVertices)
	case header[1] > maxVertexWeights:
		return nil, "the limit is " + counted(maxVertexWeights, "weight") + " per element"
	}
	return header, ""
}

// weightKinds interprets the header's second number.
func (p *metisMeshReader) weightKinds(number int) int {
	head, _ := p.firstLines()
	if number == 0 || number >= len(oldMeshTypes) ||
		slices.ContainsFunc(blanks.sample(head, false), func(row sampleRow) bool { return len(row.fields) != oldMeshTypes[number] }) {
		return number
	}
	if number == 1 { // the only number of weights that mpmetis takes
		p.notef("this may be another graph than the file means: each line was read as a weight and two nodes; " +
			"if they are triangles as METIS 4 wrote them, remove the header's 1")
		return 1
	}
	p.notef("the header's %d was read as the type of the elements, as METIS 4 wrote it, and not as a number of weights", number)
	return 0
}

func (p *metisMeshReader) commit(chunks []chunk[integerRows]) error {
	for i := range chunks {
		c := &chunks[i]
		rows := &c.parsed
		lineOf := func(row int) int64 {
			return c.line + int64(row+sort.Search(len(rows.comments), func(i int) bool { return int(rows.comments[i]) > row }))
		}
		for row := range rows.ends {
			nodes := p.mesh.NodeCount
			if cause := p.add(rows.row(row)); cause != "" {
				return p.errorAt(lineOf(row), "%s", cause)
			} else if p.mesh.NodeCount > nodes {
				p.highestLine = lineOf(row)
			}
		}
		if rows.bad != nil && p.SkipTrailing && p.mesh.ElementCount() == p.elements {
			p.trailing = true
		} else if rows.bad != nil {
			return p.errorAt(lineOf(len(rows.ends)), "want a whole number that is not negative, but found %s", shown(rows.bad))
		}
	}
	return nil
}

// add takes the numbers of a line, or returns why they are no element.
func (p *metisMeshReader) add(numbers []uint64) (cause string) {
	m := &p.mesh
	switch full := m.ElementCount() == p.elements; {
	case len(numbers) == 0:
		return ""
	case full && p.SkipTrailing:
		p.trailing = true
		return ""
	case full:
		return "there are more lines than the " + counted(p.elements, "element") + " of the header"
	case len(numbers) <= len(p.weights):
		return "the element has no node after its " + counted(len(p.weights), "weight")
	case len(m.Nodes)+len(numbers) > csr.MaxVertices:
		return tooManyNodes
	}
	for kind := range p.weights {
		if p.totals[kind] += numbers[kind]; p.totals[kind] > csr.MaxTotalWeight {
			return "the elements' weights add up to more than the limit of 2^60; scale them down"
		}
		p.weights[kind] = append(p.weights[kind], int64(numbers[kind]))
	}
	numbers = numbers[len(p.weights):]
	known, start := max(p.size, p.taken), len(m.Nodes)
	m.Nodes = lengthen(p.ws, m.Nodes, start+len(numbers), int64(p.elements)*int64(len(numbers)), known/2)
	for i, node := range numbers {
		if node == 0 {
			return "there is no node 0; this format numbers them from 1"
		} else if node > csr.MaxVertices {
			return fmt.Sprintf("the node %d is over the limit of %d", node, csr.MaxVertices)
		}
		m.Nodes[start+i], m.NodeCount = int32(node-1), max(m.NodeCount, int(node))
	}
	m.Offsets = lengthen(p.ws, m.Offsets, len(m.Offsets)+1, int64(p.elements)+1, known/2)
	m.Offsets[len(m.Offsets)-1] = int64(len(m.Nodes))
	return ""
}

func (p *metisMeshReader) finish() error {
	m := &mesh.Mesh{NodeCount: p.mesh.NodeCount, Offsets: p.mesh.Offsets, Nodes: p.mesh.Nodes}
	if m.ElementCount() < p.elements {
		return p.errorAt(p.headerLine, "the header says %s, but the file has %d; is it complete?", counted(p.elements, "element"), m.ElementCount())
	}
	if limit := freeVertices + verticesPerEntry*p.elements; m.NodeCount > max(limit, len(m.Nodes)) {
		return p.errorAt(p.highestLine, "the node %d is over the limit for a mesh of %s, which is %d", m.NodeCount, counted(p.elements, "element"), limit)
	}
	if p.trailing {
		p.notef("ignored the lines after element %d", p.elements)
	}
	if p.Common == 0 && !p.Nodal {
		p.notef("elements that share a node are neighbours; for a shared face, pass --common 2 in a plane, 3 for tetrahedra or 4 for hexahedra")
	}
	file := &meshFile{elementIDs: countedFromOne(p.elements), nodeIDs: countedFromOne(m.NodeCount)}
	if err := p.buildMesh(m, file, cmp.Or(p.Common, 1)); err != nil || len(p.weights) == 0 {
		return err
	}
	if g := p.in.Graph; p.Nodal {
		p.notef("ignored the elements' weights, as the vertices are the nodes")
	} else if g.VertexWeights = unlessAllOne(p.weights[0]); len(p.weights) > 1 {
		g.ExtraWeights = p.weights[1:]
	}
	return nil
}
