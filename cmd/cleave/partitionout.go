package main

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// A partitionFormat is a value of --to. The empty one is the text that suits the input.
type partitionFormat string

func (f partitionFormat) extension() string {
	if f == "" {
		return ""
	}
	return "." + string(f)
}

func (f partitionFormat) format() graphio.Format {
	return cmp.Or(graphio.FormatOf(f.extension()), graphio.EdgeList)
}

// blocksFlags adds -o and --to, for a command that writes a partition.
func (j *job) blocksFlags(usage string) {
	j.outputFlag(usage)
	formats := []partitionFormat{"tsv", "csv", "parquet", "npy", "graphml", "gexf"}
	if j.cmd.Name() != "vertexcut" { // a mesh has no place for the blocks of edges
		formats = append(formats, "vtu")
	}
	choiceFlag(j.cmd, &j.to, "to", "the format to write (default by the extension, or else text with tabs)", formats...)
}

// choosePartitionFormat settles --to by the output's name, and has the graph read as that format needs it.
func (j *job) choosePartitionFormat(graph *graphFlags) error {
	switch named := graphio.FormatOf(j.output); {
	case j.to != "":
	case named == graphio.CSV:
		j.notef("%s has tabs between its columns, and no header; --to csv writes commas", j.output)
	case named == graphio.NPZ:
		return usagef("a partition is one array, so name the file .npy")
	case slices.Contains([]graphio.Format{graphio.Parquet, graphio.NPY, graphio.GraphML, graphio.GEXF, graphio.VTU}, named):
		j.to = partitionFormat(named)
	}
	if j.to == "graphml" || j.to == "gexf" {
		graph.options.KeepArcs = true
	}
	if j.to == "" {
		return nil
	}
	return checkCompression(j.output)
}

// writePartition writes the block of each vertex.
func (j *job) writePartition(out *output, in *input, block []int32) error {
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	return out.write(func(w io.Writer) error {
		if j.to == "" {
			return in.WritePartition(ws, w, block)
		}
		return j.writeAs(w, in, func(w io.Writer, format graphio.Format) error { return in.WritePartitionAs(ws, w, block, format) })
	})
}

// writeAs calls write with the format of --to, and under that flag with the compression that the output's name asks for.
func (j *job) writeAs(w io.Writer, in *input, write func(w io.Writer, format graphio.Format) error) error {
	if j.to == "" {
		return write(w, graphio.EdgeList)
	}
	if j.to == "csv" {
		j.noteFormulas(in.Input)
	}
	return compress(j.output, w, func(w io.Writer) error { return write(w, j.to.format()) })
}

// noteFormulas warns of ids that a spreadsheet would compute. They are written as they are, or they would be other ids.
func (j *job) noteFormulas(in *graphio.Input) {
	for v := int32(0); in.IDs.IsText() && int(v) < in.Graph.N(); v++ {
		if id := in.IDs.Name(v); len(id) > 1 && strings.Contains("=+-@", id[:1]) {
			j.notef("a spreadsheet may take ids such as %.60q for formulas; import their column as text", id)
			return
		}
	}
}
