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
	format graphio.Format
}

func writableFormats() []graphio.Format {
	return []graphio.Format{graphio.METIS, graphio.EdgeList, graphio.CSV, graphio.MatrixMarket,
		graphio.Parquet, graphio.NPY, graphio.NPZ, graphio.GraphML, graphio.GEXF, graphio.Binary}
}

// add adds -o and --to.
func (o *graphOutput) add(cmd *cobra.Command, j *job) {
	j.tempFlag()
	j.outputFlag("write the graph to `FILE`, or - for standard output; .gz, .zst and .xz compress it")
	choiceFlag(cmd, &o.format, "to", "the format to write (default by the extension, or else edgelist)", writableFormats()...)
}

func (o *graphOutput) claim(j *job, inputs ...string) (err error) {
	o.format = cmp.Or(o.format, graphio.FormatOf(j.output), graphio.EdgeList)
	switch {
	case j.output == "":
		return usagef("%s needs -o FILE, or -o - for standard output", j.cmd.Name())
	case !slices.Contains(writableFormats(), o.format):
		return usagef("the format %s cannot be written; name the file .cleave, .graph, .txt, .csv, .mtx, .parquet, .npy, .npz, .graphml or .gexf", o.format)
	}
	if first, _ := o.firstNumber(); first == 0 && j.cmd.Flags().Changed("planted") {
		return usagef("--planted numbers the vertices from 1, and the format %s from 0; write Parquet or a text", o.format)
	}
	if err := checkCompression(j.output); err != nil {
		return err
	}
	o.output, err = j.claim(j.output, inputs...)
	return err
}

// streams reports whether the format can be written from rows that are on the disk.
func (o *graphOutput) streams() bool {
	return o.format != graphio.NPZ && o.format != graphio.GraphML && o.format != graphio.GEXF
}

// firstNumber returns the number that the format gives to the first vertex, unless it keeps the ids.
func (o *graphOutput) firstNumber() (first int64, numbered bool) {
	switch o.format {
	case graphio.METIS, graphio.MatrixMarket:
		return 1, true
	case graphio.NPY, graphio.NPZ:
		return 0, true
	}
	return 1, false
}

// writeGraph writes the file, and notes what its format cannot hold.
func (o *graphOutput) writeGraph(j *job, ws *csr.Workspace, in *graphio.Input) error {
	g := in.Graph
	listsEdges := slices.Contains([]graphio.Format{graphio.EdgeList, graphio.CSV, graphio.Parquet, graphio.NPY}, o.format)
	if _, isolated := degreesOf(g); isolated > 0 && listsEdges {
		j.notef("an edge list cannot hold the %s without an edge, as the formats metis, mtx and npz do", tally(isolated, "vertex", "vertices"))
	}
	if o.format != graphio.METIS && o.format != graphio.Binary && (g.VertexWeights != nil || g.Sizes != nil || len(g.ExtraWeights) > 0) {
		j.notef("the vertices' weights and sizes are left out; only the formats metis and cleave hold them")
	}
	switch {
	case o.format == graphio.METIS:
		in = in.FitMETIS()
		j.notes(in.Notes)
	case o.format == graphio.NPY && g.EdgeWeights != nil:
		j.notef("the edge weights are left out; the format npz holds them")
	case o.format == graphio.CSV:
		j.noteFormulas(in)
	}
	return o.write(func(w io.Writer) error {
		return compress(o.name, w, func(w io.Writer) error { return in.Write(ws, w, o.format) })
	})
}

func checkCompression(name string) error {
	if extension := strings.ToLower(filepath.Ext(name)); extension == ".bz2" || extension == ".zip" {
		return usagef("%s files cannot be written; use .gz, .zst or .xz", extension)
	}
	return nil
}

// compress passes on what fill writes, compressed as a file's name says.
func compress(name string, w io.Writer, fill func(w io.Writer) error) (err error) {
	var compressor io.WriteCloser
	switch strings.ToLower(filepath.Ext(name)) {
	case ".gz", ".gzip":
		compressor = gzip.NewWriter(w)
	case ".zst", ".zstd":
		compressor, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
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
