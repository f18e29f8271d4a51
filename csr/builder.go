package csr

// A Builder collects edges between ids of the caller's own, and numbers the
// vertices in the order in which their ids first appear. The zero value is empty
// and ready to use.
type Builder[ID comparable] struct {
	vertices map[ID]int32
	ids      []ID
	edges    [][2]int32
	weights  []int64 // nil while all are 1
}

// AddVertex returns the vertex with an id, which it adds if it is new.
func (b *Builder[ID]) AddVertex(id ID) int32 {
	v, known := b.vertices[id]
	if !known {
		if b.vertices == nil {
			b.vertices = map[ID]int32{}
		}
		v = int32(len(b.ids))
		b.vertices[id], b.ids = v, append(b.ids, id)
	}
	return v
}

// AddEdge adds an edge, and any end of it that is new. If all weights are 1,
// the graph is unweighted, and a repeated edge counts once.
func (b *Builder[ID]) AddEdge(from, to ID, weight int64) {
	b.edges = append(b.edges, [2]int32{b.AddVertex(from), b.AddVertex(to)})
	if weight != 1 || b.weights != nil {
		for len(b.weights) < len(b.edges)-1 {
			b.weights = append(b.weights, 1)
		}
		b.weights = append(b.weights, weight)
	}
}

// Find returns the vertex with an id, and whether there is one.
func (b *Builder[ID]) Find(id ID) (v int32, ok bool) {
	v, ok = b.vertices[id]
	return v, ok
}

// IDs returns the id of each vertex. The caller must not change them.
func (b *Builder[ID]) IDs() []ID { return b.ids }

// Graph returns [FromEdges] of what has been added so far.
func (b *Builder[ID]) Graph(ws *Workspace) (*Graph, error) {
	return FromEdges(ws, len(b.ids), b.edges, b.weights)
}

// Digraph returns [FromArcs] of what has been added so far.
func (b *Builder[ID]) Digraph(ws *Workspace) (*Digraph, error) {
	return FromArcs(ws, len(b.ids), b.edges, b.weights)
}
