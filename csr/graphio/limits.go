package graphio

import "fmt"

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
	// maxParts bounds the files in a folder. Those of Parquet are all mapped at once.
	maxParts = 50_000
	// maxPageBytes bounds a Parquet page before and after decoding, and maxFooterBytes the metadata.
	maxPageBytes, maxFooterBytes = 1 << 30, 256 << 20
	// bytesPerRow is what a row of a Parquet file counts for in its expansion.
	bytesPerRow = 8
	// maxArrayHeaderBytes bounds the header of a NumPy file, and maxArrayIDBytes an id that is written to one.
	maxArrayHeaderBytes, maxArrayIDBytes = 1<<16 - 1, 1 << 10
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

func expansionLimit(compressedBytes int64) int64 { return freeExpansion + maxExpansion*compressedBytes }

func expandsTooMuch() error {
	return refusal(fmt.Sprintf("it expands more than %d times, which is the limit; if that is right, decompress it first", maxExpansion))
}
