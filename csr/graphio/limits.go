package graphio

// The limits on input. docs/formats.md lists them for users.
const (
	// maxRowBytes bounds a line that lists all neighbours of a vertex.
	maxRowBytes = 1 << 30
	// maxLineBytes bounds every other line, and a token of GML or GraphML.
	maxLineBytes = 16 << 20
	maxIDBytes   = 64 << 10
	// maxQuotedBytes bounds a quoted field that spans lines.
	maxQuotedBytes = 64 << 10
	// maxNesting bounds the depth of GML lists and XML elements.
	maxNesting = 1000
	// maxVertexWeights bounds the ncon field of a METIS header.
	maxVertexWeights = 64
	// maxOverrides bounds how often target weights set each share. A line may set them all.
	maxOverrides = 100

	// Compressed input may expand to freeExpansion bytes, plus maxExpansion
	// times its own length. Real graphs expand 3 to 30 times.
	freeExpansion = 64 << 20
	maxExpansion  = 200
	// maxWindowBytes bounds the memory that a zstd or xz header can ask for.
	maxWindowBytes = 256 << 20

	// A header may declare freeVertices, plus verticesPerEntry for each edge that
	// follows. Vertices cost memory even if no line of the file mentions them.
	freeVertices     = 1 << 24
	verticesPerEntry = 16
)
