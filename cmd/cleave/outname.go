package main

// The one rule for the names of outputs: the last extensions choose the format and the compression.

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/cleave-graph/cleave/csr/graphio"
)

// These list, by their extensions, the formats that an output can have. The first is for a name that does not tell.
const (
	tableFormats     = "tsv|csv|parquet|npy"
	edgeBlockFormats = tableFormats + "|graphml|gexf"
	blockFormats     = edgeBlockFormats + "|vtu"
	graphFormats     = "edgelist|metis|csv|mtx|parquet|npy|npz|graphml|gexf|hmetis|patoh|cleave"
)

// otherExtensions stand for formats that graphio does not know.
const otherExtensions = `dot svg png html xlsx xlsm xlsb xls ods numbers json jsonl ndjson geojson yaml yml xml feather arrow ipc orc avro
h5 hdf5 hdf nc zarr pkl pickle gpickle pt pth safetensors mat rds rda rdata dta sav db sqlite sqlite3 duckdb gdf sif xgmml gephi lgl
vtk vtp pvtu xdmf exo stl obj ply pdf eps ps jpg jpeg gif tif tiff webp docx zip tar tgz 7z rar bz2 lz4 lzma br z snappy gz zst xz`

// formatOf returns the format that a name stands for, or "", and the extension of its compression.
func formatOf(name string) (format graphio.Format, compression string) {
	name = strings.ToLower(name)
	if last := filepath.Ext(name); slices.Contains([]string{".gz", ".gzip", ".zst", ".zstd", ".xz"}, last) {
		name, compression = strings.TrimSuffix(name, last), last
	}
	extension := strings.TrimPrefix(filepath.Ext(name), ".")
	extension = cmp.Or(map[string]string{"gv": "dot", "htm": "html"}[extension], extension)
	if slices.Contains(strings.Fields(otherExtensions), extension) {
		return graphio.Format(extension), compression
	}
	return graphio.FormatOf("." + extension), compression
}

func formatCalled(extension string) graphio.Format {
	format, _ := formatOf("." + extension)
	return format
}

// describeOutput applies the rule to a name. To is the value of --to, if that flag is about this output.
func describeOutput(name, to, choices string) *output {
	named, compression := formatOf(name)
	formats := strings.Split(choices, "|")
	switch {
	case named == "":
	case !slices.ContainsFunc(formats, func(f string) bool { return formatCalled(f) == named }):
		refuse("%s: this output cannot be written as %s; end its name in .%s, and add .gz, .zst or .xz to compress it", name, named, strings.Join(formats, ", ."))
	case to != "" && formatCalled(to) != named:
		refuse("--to %s contradicts the name %s; drop the flag, or change the extension", to, name)
	}
	return &output{name: name, format: cmp.Or(named, formatCalled(cmp.Or(to, formats[0]))), compression: compression, byFlag: to != ""}
}

// compress passes on what fill writes.
func compress(extension string, w io.Writer, fill func(w io.Writer) error) (err error) {
	var compressor io.WriteCloser
	switch extension {
	case ".gz", ".gzip":
		compressor = gzip.NewWriter(w)
	case ".zst", ".zstd":
		compressor, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
	case ".xz":
		compressor, err = xz.NewWriter(w)
	default:
		return fill(w)
	}
	if err != nil {
		return err
	}
	return cmp.Or(fill(compressor), compressor.Close())
}
