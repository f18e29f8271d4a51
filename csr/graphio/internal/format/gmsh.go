package format

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr/graphio/internal/build"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/csr/mesh"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A gmshReader reads versions 2 and 4.1 of Gmsh's format. A record is a line of text or a run of binary fields.
type gmshReader struct {
	*reader
	section   string
	order     binary.ByteOrder // nil for text
	sizeBytes int              // of a binary count or tag
	inBinary  bool             // this part of the section
	rest      []byte           // of a line

	version               int      // 2 or 4
	file                  MeshFile // its NodeIDs are all of the file, once the elements start
	mesh                  mesh.Mesh
	nodeTags, elementTags []int32
	dimension             int // the highest
	lower                 int // elements that are points, or lie on a higher one
	copies                int // elements that repeat the one before
}

func startsGmsh(head []byte) bool {
	start := lex.Trim(head)
	return bytes.HasPrefix(start, []byte("$MeshFormat")) || bytes.HasPrefix(start, []byte("$Comments")) && bytes.Contains(start, []byte("\n$MeshFormat"))
}

const oldGmsh = "version %s of Gmsh's format is unsupported; gmsh FILE -0 -format msh41 -o NEW.msh converts it"

func (r *reader) readGmsh() {
	const longestName = 100
	g := &gmshReader{reader: r, mesh: mesh.Mesh{Offsets: []int64{0}}}
	for line := g.nextFilledLine(); len(line) > 0; line = g.nextFilledLine() {
		g.section = string(line[1:min(len(line), longestName)])
		switch {
		case g.version == 0 && g.section == "NOD":
			g.fail(oldGmsh, "1")
		case g.version == 0 && (line[0] != '$' || g.section != "MeshFormat" && g.section != "Comments"):
			g.fail("a Gmsh mesh starts with $MeshFormat, and this with %s; other programs' .msh files are not one of the formats", lex.Shown(line))
		case line[0] != '$' || len(line) > longestName || bytes.HasPrefix(line, []byte("$End")):
			g.fail("want the start of a section, such as $Nodes, but found %s", lex.Shown(line))
		case g.section == "MeshFormat":
			g.readFormat()
		case g.section == "Nodes", g.section == "ParametricNodes" && g.version == 2:
			if g.mesh.NodeCount > 0 {
				g.fail("$%s must come before $Elements", g.section)
			}
			g.readBlocks("nodes", g.readNodes)
		case g.section == "Elements":
			if g.mesh.NodeCount == 0 {
				g.numberNodes()
			}
			g.readBlocks("elements", g.readElements)
		default:
			g.skipSection()
		}
	}
	g.finish()
}

func (g *gmshReader) readFormat() {
	g.nextRecord()
	version := g.word()
	isBinary, sizeBytes := g.integer() != 0, g.integer()
	switch number, _ := strconv.ParseFloat(string(version), 64); number {
	case 2, 2.1, 2.2:
		g.version, g.sizeBytes = 2, 4
	case 4.1:
		g.version, g.sizeBytes = 4, int(sizeBytes)
	default:
		g.fail(oldGmsh, lex.Shown(version))
	}
	if isBinary && sizeBytes != 8 && (sizeBytes != 4 || g.version == 2) {
		g.fail("binary numbers of %d bytes are unsupported", sizeBytes)
	}
	g.order = nil
	if isBinary {
		g.order = binary.LittleEndian
		if one := g.field(4); one == 1<<24 {
			g.order = binary.BigEndian
		} else if one != 1 {
			g.fail("the binary data does not start with the number 1; was the file copied as text?")
		}
	}
	g.endSection()
}

// readBlocks reads $Nodes or $Elements; readBlock returns how many it has read. Version 2 has
// its first record in text, and does not count the blocks. There a block is one node, or in text one element.
func (g *gmshReader) readBlocks(noun string, readBlock func() int32) {
	g.inBinary = g.order != nil && g.version == 4
	g.nextRecord()
	var blocks, total int32
	if g.version == 4 {
		blocks, total, _, _ = g.count(), g.count(), g.count(), g.count()
	} else {
		total = g.count()
	}
	g.inBinary = g.order != nil
	left := int64(total)
	for ; blocks > 0 || g.version == 2 && left > 0; blocks-- {
		g.nextRecord()
		left -= int64(readBlock())
	}
	if left != 0 {
		g.fail("the blocks of $%s do not have as many %s as its first line says", g.section, noun)
	}
	g.endSection()
}

func (g *gmshReader) readNodes() int32 {
	if g.version == 2 {
		g.nodeTags = append(g.nodeTags, g.count())
		g.readPoint()
		if g.section == "ParametricNodes" {
			dimension, _ := g.integer(), g.integer()
			g.skipParameters(dimension % 3) // a node within a volume has none
		}
		return 1
	}
	dimension, _, parametric, count := g.integer(), g.integer(), g.integer() != 0, g.count()
	for i := range count {
		if i == 0 || len(g.rest) == 0 { // some programs put all tags on one line
			g.nextRecord()
		}
		g.nodeTags = append(g.nodeTags, g.count())
	}
	for range count {
		g.nextRecord()
		g.readPoint()
		if parametric {
			g.skipParameters(dimension)
		}
	}
	return count
}

func (g *gmshReader) readPoint() {
	p := [3]float64{g.real(), g.real(), g.real()}
	if slices.ContainsFunc(p[:], func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		g.fail("the coordinates %v are not finite", p)
	}
	g.file.Points = append(g.file.Points, p)
}

func (g *gmshReader) skipParameters(count int64) {
	for range min(count, 3) {
		g.real()
	}
}

func (g *gmshReader) readElements() (count int32) {
	var kind gmshType
	var labels int32
	switch {
	case g.version == 4:
		_, _, kind, count = g.integer(), g.integer(), g.readType(), g.count()
	case g.inBinary:
		kind, count, labels = g.readType(), g.count(), g.count()
	default:
		g.readElement(g.count(), g.readType(), g.count())
		return 1
	}
	for range count {
		g.nextRecord()
		g.readElement(g.count(), kind, labels)
	}
	return count
}

type gmshType struct {
	shape shape
	nodes uint16
}

func (g *gmshReader) readType() gmshType {
	number := g.integer()
	for s := range gmshTypes {
		if nodes := &gmshTypes[s]; number >= 0 && number < int64(len(nodes)) && nodes[number] > 0 {
			return gmshType{shape(s), nodes[number]}
		}
	}
	g.fail("elements of Gmsh's type %d are unsupported", number)
	return gmshType{}
}

func (g *gmshReader) readElement(tag int32, kind gmshType, labels int32) {
	for range labels { // of groups and partitions
		g.integer()
	}
	m, f := &g.mesh, &g.file
	g.dimension = max(g.dimension, kind.shape.dimension())
	start := len(m.Nodes)
	for range kind.nodes {
		nodeTag := g.count()
		node := f.NodeIDs.FindPlain(nodeTag)
		if node < 0 {
			g.fail("element %d has the node %d, which is not in $Nodes", tag, nodeTag)
		}
		m.Nodes = append(m.Nodes, node)
	}
	switch last := len(f.shapes) - 1; {
	case kind.shape == point:
		m.Nodes, g.lower = m.Nodes[:start], g.lower+1
	case g.version == 2 && last >= 0 && f.shapes[last] == kind.shape && sameNodes(m.Nodes[m.Offsets[last]:start], m.Nodes[start:]):
		m.Nodes, g.copies = m.Nodes[:start], g.copies+1
	default:
		m.Offsets = append(m.Offsets, int64(len(m.Nodes)))
		f.shapes, g.elementTags = append(f.shapes, kind.shape), append(g.elementTags, tag)
	}
}

// sameNodes ignores their order, which Gmsh reverses for a negative physical group.
func sameNodes(a, b []int32) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(node int32) bool { return !slices.Contains(b, node) })
}

func (g *gmshReader) sortByTag(some, tags []int32, noun string) (sortedTags []int32) {
	slices.SortFunc(some, func(a, b int32) int { return int(tags[a] - tags[b]) })
	tags = picked(tags, some)
	for i := 1; i < len(tags); i++ {
		if tags[i] == tags[i-1] {
			g.Fail(0, "two %s have the number %d", noun, tags[i])
		}
	}
	return tags
}

func picked[T any](values []T, indices []int32) []T {
	if len(indices) == len(values) && slices.IsSorted(indices) {
		return values
	}
	result := make([]T, len(indices))
	for i, from := range indices {
		result[i] = values[from]
	}
	return result
}

func (g *gmshReader) numberNodes() {
	if len(g.nodeTags) == 0 {
		g.fail("there are no nodes before $Elements; has the geometry been meshed?")
	}
	order := make([]int32, len(g.nodeTags))
	work.Iota(g.WS, order)
	g.nodeTags = g.sortByTag(order, g.nodeTags, "nodes")
	g.file.Points, g.file.NodeIDs, g.mesh.NodeCount = picked(g.file.Points, order), build.NumberedBy(g.nodeTags), len(order)
}

// finish keeps the elements that are parts of the mesh, in the order of their tags, and their nodes.
func (g *gmshReader) finish() {
	if g.dimension == 0 {
		g.Fail(0, "the file has no elements of one dimension or more; has the geometry been meshed?")
	}
	m, f := new(g.mesh), new(g.file)
	parts := g.parts(m, f, g.dimension)
	f.ElementIDs = build.NumberedBy(g.sortByTag(parts, g.elementTags, "elements"))
	g.lower += len(f.shapes) - len(parts)
	if len(parts) < len(f.shapes) || !slices.IsSorted(parts) {
		f.shapes = picked(f.shapes, parts)
		m = withElements(m, len(parts), func(e int) []int32 { return g.mesh.Nodes[g.mesh.Offsets[parts[e]]:g.mesh.Offsets[parts[e]+1]] })
	}
	isUsed, used := make([]int32, m.NodeCount), make([]int32, m.NodeCount)
	for _, node := range m.Nodes {
		isUsed[node] = 1
	}
	work.Iota(g.WS, used)
	used = slices.DeleteFunc(used, func(node int32) bool { return isUsed[node] == 0 })
	m.NodeCount = work.Renumber(g.WS, m.Nodes, isUsed)
	f.Points, f.NodeIDs = picked(f.Points, used), build.NumberedBy(picked(g.nodeTags, used))
	if g.lower > 0 {
		g.Notef("ignored %s of a dimension below %d that only mark points or boundaries", lex.Counted(g.lower, "element"), g.dimension)
	}
	if g.copies > 0 {
		g.Notef("ignored %s with the nodes of the one before, as Gmsh writes for each further physical group", lex.Counted(g.copies, "element"))
	}
	if unused := len(isUsed) - len(used); unused > 0 && g.o.Nodal {
		g.Notef("ignored %s outside the elements", lex.Counted(unused, "node"))
	}
	g.buildMesh(m, f, g.dimension) // a face of an element in d dimensions has at least d corners
}

// gmshTypes has the number of nodes for each shape and type: the complete and the incomplete Lagrange elements of every order.
var gmshTypes = [...][138]uint16{
	point:   {15: 1},
	segment: {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
	triangle: {2: 3, 9: 6, 21: 10, 23: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66, 20: 9, 22: 12, 24: 15, 52: 18, 53: 21, 54: 24,
		55: 27, 56: 30},
	quadrilateral: {3: 4, 10: 9, 36: 16, 37: 25, 38: 36, 47: 49, 48: 64, 49: 81, 50: 100, 51: 121, 16: 8, 39: 12, 40: 16, 41: 20, 57: 24, 58: 28,
		59: 32, 60: 36, 61: 40},
	tetrahedron: {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 71: 84, 72: 120, 73: 165, 74: 220, 75: 286, 137: 16, 32: 22, 33: 28, 79: 34, 80: 40,
		81: 46, 82: 52, 83: 58},
	pyramid: {7: 5, 14: 14, 118: 30, 119: 55, 120: 91, 121: 140, 122: 204, 123: 285, 124: 385, 19: 13, 125: 21, 126: 29, 127: 37, 128: 45,
		129: 53, 130: 61, 131: 69},
	prism: {6: 6, 13: 18, 90: 40, 91: 75, 106: 126, 107: 196, 108: 288, 109: 405, 110: 550, 18: 15, 111: 24, 112: 33, 113: 42, 114: 51,
		115: 60, 116: 69, 117: 78},
	hexahedron: {5: 8, 12: 27, 92: 64, 93: 125, 94: 216, 95: 343, 96: 512, 97: 729, 98: 1000, 17: 20, 99: 32, 100: 44, 101: 56, 102: 68,
		103: 80, 104: 92, 105: 104},
}

// fail names the position in binary data, which has no lines.
func (g *gmshReader) fail(format string, args ...any) {
	if g.order != nil {
		g.Fail(0, "near byte %d: %s", g.Taken, fmt.Sprintf(format, args...))
	}
	g.FailHere(format, args...)
}

func (g *gmshReader) failAtEnd() { g.fail("the file ends within $%s; is it complete?", g.section) }

func (g *gmshReader) nextFilledLine() (line []byte) {
	for more := true; more && len(line) == 0; {
		line, more = g.NextLine()
	}
	return line
}

func (g *gmshReader) nextRecord() {
	if len(g.rest) > 0 {
		g.fail("the line goes on with %s, which is more than $%s has here", lex.Shown(lex.Trim(g.rest)), g.section)
	}
	if !g.inBinary {
		g.rest = g.nextFilledLine()
		if len(g.rest) == 0 {
			g.failAtEnd()
		}
	}
}

func (g *gmshReader) word() (word []byte) {
	if len(g.rest) == 0 {
		g.fail("the line has too few numbers for this place in $%s", g.section)
	}
	word, g.rest, _ = lex.Blanks.Cut(g.rest)
	if bytes.HasPrefix(word, []byte("$")) {
		g.fail("%s comes before all that the counts in $%s announce", lex.Shown(word), g.section)
	}
	return word
}

// field takes a width of 4 or 8 bytes.
func (g *gmshReader) field(width int) uint64 {
	if len(g.Window) < width && len(g.Head()) < width {
		g.failAtEnd()
	}
	if g.Taken%source.ChunkBytes < int64(width) {
		g.Checkpoint()
	}
	data := g.Window
	g.Consume(width)
	if width == 4 {
		return uint64(g.order.Uint32(data))
	}
	return g.order.Uint64(data)
}

func (g *gmshReader) integer() (value int64) {
	if g.inBinary {
		return int64(int32(g.field(4)))
	}
	end, most := 0, min(len(g.rest), 18)
	for ; end < most && lex.IsDigit(g.rest[end]); end++ {
		value = 10*value + int64(g.rest[end]-'0')
	}
	if end > 0 && (end == len(g.rest) || g.rest[end] == ' ') { // as most words are
		g.rest = g.rest[min(end+1, len(g.rest)):]
		return value
	}
	word := g.word()
	value, err := strconv.ParseInt(string(word), 10, 64)
	if err != nil {
		g.fail("want a whole number, but found %s", lex.Shown(word))
	}
	return value
}

// A count or a tag is a size_t in version 4.
func (g *gmshReader) count() int32 {
	var value int64
	if g.inBinary && g.sizeBytes == 8 {
		value = int64(g.field(8))
	} else {
		value = g.integer()
	}
	if value < 0 || value >= math.MaxInt32 {
		g.fail("want a count or number from 0 to the limit of %d, but found %d", math.MaxInt32-1, value)
	}
	return int32(value)
}

func (g *gmshReader) real() float64 {
	if g.inBinary {
		return math.Float64frombits(g.field(8))
	}
	word := g.word()
	value, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		g.fail("want a coordinate, but found %s", lex.Shown(word))
	}
	return value
}

func (g *gmshReader) endSection() {
	g.inBinary = false
	g.nextRecord()
	if string(g.rest) != "$End"+g.section {
		g.fail("want $End%s after all that its counts announce, but found %s", g.section, lex.Shown(g.rest))
	}
	g.rest = nil
}

// A section that is skipped may be binary, and so have no lines.
func (g *gmshReader) skipSection() {
	closer := []byte("$End" + g.section)
	for !bytes.Contains(g.Head(), closer) {
		if len(g.Head()) < source.HeadBytes {
			g.failAtEnd()
		}
		g.Skip(source.HeadBytes - len(closer))
		g.Checkpoint()
	}
	g.Skip(bytes.Index(g.Head(), closer))
	g.NextLine()
}
