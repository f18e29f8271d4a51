package main

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/spf13/cobra"
	"github.com/ulikunitz/xz"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// A graphOutput is a graph file that a job writes. Its name tells the format and the compression.
type graphOutput struct {
	*output
	format    graphio.Format
	extension string
}

func writableFormats() []graphio.Format {
	return []graphio.Format{graphio.METIS, graphio.EdgeList, graphio.CSV, graphio.MatrixMarket}
}

// add adds -o and --to.
func (o *graphOutput) add(cmd *cobra.Command, j *job) {
	j.outputFlag("write the graph to `FILE`, or - for standard output; .gz, .zst and .xz compress it")
	choiceFlag(cmd, &o.format, "to", "the format to write (default by the extension, or else edgelist)", writableFormats()...)
}

func (o *graphOutput) claim(j *job, inputs ...string) (err error) {
	o.format = cmp.Or(o.format, graphio.FormatOf(j.output), graphio.EdgeList)
	o.extension = strings.ToLower(filepath.Ext(j.output))
	switch {
	case j.output == "":
		return usagef("%s needs -o FILE, or -o - for standard output", j.cmd.Name())
	case !slices.Contains(writableFormats(), o.format):
		return usagef("the format %s cannot be written; name the file .graph, .txt, .csv or .mtx", o.format)
	case o.extension == ".bz2" || o.extension == ".zip":
		return usagef("%s files cannot be written; use .gz, .zst or .xz", o.extension)
	}
	o.output, err = j.claim(j.output, inputs...)
	return err
}

// hasIDs reports whether the format keeps the vertices' ids rather than numbering them.
func (o *graphOutput) hasIDs() bool { return o.format == graphio.EdgeList || o.format == graphio.CSV }

// writeGraph writes the file, and notes what its format cannot hold.
func (o *graphOutput) writeGraph(j *job, ws *csr.Workspace, in *graphio.Input) error {
	g := in.Graph
	if _, isolated := degreesOf(g); isolated > 0 && o.hasIDs() {
		j.notef("an edge list cannot hold the %s without an edge, as the formats metis and mtx do", tally(isolated, "vertex", "vertices"))
	}
	if o.format != graphio.METIS && (g.VertexWeights != nil || g.Sizes != nil || len(g.ExtraWeights) > 0) {
		j.notef("the vertices' weights and sizes are left out; only the format metis holds them")
	}
	if o.format == graphio.METIS && in.WeightScale != 1 {
		j.notef("the edge weights are multiplied by %g, because those of a METIS file are whole", in.WeightScale)
	}
	return o.write(func(w io.Writer) error {
		compressor, err := o.compressor(w)
		switch {
		case err != nil:
			return err
		case compressor == nil:
			return in.Write(ws, w, o.format)
		}
		return cmp.Or(in.Write(ws, compressor, o.format), compressor.Close())
	})
}

// compressor returns nil for a file that is not compressed.
func (o *graphOutput) compressor(w io.Writer) (io.WriteCloser, error) {
	switch o.extension {
	case ".gz", ".gzip":
		return gzip.NewWriter(w), nil
	case ".zst", ".zstd":
		return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
	case ".xz":
		return xz.NewWriter(w)
	}
	return nil, nil
}
