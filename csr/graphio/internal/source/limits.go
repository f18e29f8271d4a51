package source

import "fmt"

// The limits on input. docs/formats.md lists them for users.
const (
	// MaxRowBytes bounds a line that lists all neighbours of a vertex.
	MaxRowBytes = 1 << 30
	// MaxLineBytes bounds every other line, and a token of GML or GraphML.
	MaxLineBytes = 16 << 20
	MaxIDBytes   = 64 << 10
	// MaxNesting bounds the depth of GML lists and XML elements.
	MaxNesting = 1000
	// MaxVertexWeights bounds the ncon field of a METIS header.
	MaxVertexWeights = 64
	// maxParts bounds the files in a folder. Those of Parquet are all mapped at once.
	maxParts = 50_000

	// Compressed input may expand to freeExpansion bytes, plus MaxExpansion
	// times its own length. Real graphs expand 3 to 30 times.
	freeExpansion = 64 << 20
	MaxExpansion  = 200
	// maxWindowBytes bounds the memory that a zstd or xz header can ask for.
	maxWindowBytes = 256 << 20

	// A header may declare FreeVertices, plus VerticesPerEntry for each edge that
	// follows. Vertices cost memory even if no line of the file mentions them.
	FreeVertices     = 1 << 24
	VerticesPerEntry = 16
)

func ExpansionLimit(compressedBytes int64) int64 { return freeExpansion + MaxExpansion*compressedBytes }

func ExpandsTooMuch() error {
	return Refusal(fmt.Sprintf("it expands more than %d times, which is the limit; if that is right, decompress it first", MaxExpansion))
}
