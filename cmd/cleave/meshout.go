package main

import (
	"io"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio"
)

// An otherOutput takes the blocks of a mesh's nodes when its elements are divided, or the reverse.
type otherOutput struct {
	*output
	to         partitionFormat
	compressAs string // the name that tells the compression
}

// claimOther reserves the file name+suffix, whose format is that of the name's extension, or else that of --to if that is a table.
func (j *job) claimOther(name, suffix string, inputs ...string) (o *otherOutput, err error) {
	o = &otherOutput{compressAs: name}
	switch named := graphio.FormatOf(name); named {
	case graphio.CSV, graphio.Parquet, graphio.NPY:
		o.to = partitionFormat(named)
	case graphio.NPZ, graphio.GraphML, graphio.GEXF, graphio.VTU:
		return nil, usagef("--other-partition writes a table, so name the file .tsv, .csv, .parquet or .npy")
	default:
		if j.to != "graphml" && j.to != "gexf" && j.to != "vtu" {
			o.to = j.to
		}
	}
	if err := checkCompression(name); err != nil {
		return nil, err
	}
	o.output, err = j.claim(name+suffix, inputs...)
	return o, err
}

// writeOther derives the other partition from that of the vertices.
func (j *job) writeOther(out *otherOutput, in *input, block []int32) error {
	ws := csr.NewWorkspace(j.threads)
	defer ws.Close()
	other, block, err := in.OtherPartition(ws, block)
	if err != nil {
		return err
	}
	return out.write(func(w io.Writer) error {
		return compress(out.compressAs, w, func(w io.Writer) error {
			if out.to == "" {
				return other.WritePartition(ws, w, block)
			}
			return other.WritePartitionAs(ws, w, block, out.to.format())
		})
	})
}
