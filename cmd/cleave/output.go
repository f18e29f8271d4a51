package main

import (
	"bufio"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/outfile"
)

// standardStream stands for standard input or output in place of a file name.
const standardStream = "-"

func isStandardOutput(name string) bool {
	return name == standardStream || name == "/dev/stdout" || name == "/dev/fd/1" || name == "/proc/self/fd/1"
}

// An output is a file that a job has promised to write. Nil stands for one that was not asked for.
type output struct {
	name        string // as the user gave it
	format      graphio.Format
	byFlag      bool // --to has given the format
	compression string
	file        *outfile.File // nil for standard output
}

func (o *output) String() string {
	if o == nil {
		return ""
	}
	return o.name
}

// mainOutput describes the file of -o, or else the command's default for k blocks.
func (j *job) mainOutput(k int) *output {
	name := j.Output
	if name == "" {
		if j.suffix == "" {
			refuse("%s needs -o FILE, or -o - for standard output", j.name())
		}
		name = filepath.Base(j.args[0])
		if name == standardStream {
			name = "stdin"
		}
		name += strings.Replace(j.suffix, "K", strconv.Itoa(k), 1) + strings.TrimSuffix("."+j.To, ".")
	}
	out := describeOutput(name, j.To, j.formats)
	j.mainFormat = out.format
	return out
}

func (j *job) writesXML() bool {
	return j.mainFormat == graphio.GraphML || j.mainFormat == graphio.GEXF
}

func (j *job) claimMain(k int) *output { return j.reserve(j.mainOutput(k)) }

// claim reserves a further output, unless its name is empty.
func (j *job) claim(name, formats string) *output {
	if name == "" {
		return nil
	}
	return j.reserve(describeOutput(name, "", formats))
}

// reserve ends the job now if the file could not be written later, or if it is one of the job's inputs.
func (j *job) reserve(o *output) *output {
	if !isStandardOutput(o.name) {
		o.file = must(j.outputs.Claim(o.name, j.inputs...))
		return o
	}
	if j.JSON || j.usesStdout {
		refuse("standard output can take only one of the files, or --json")
	}
	info, err := os.Stdout.Stat()
	if err == nil && info.Mode().IsRegular() && slices.ContainsFunc(j.inputs, func(input fs.FileInfo) bool { return os.SameFile(input, info) }) {
		refuse("standard output goes to an input of this job")
	}
	j.usesStdout = true
	return o
}

// protect keeps later claims off some inputs, and off the files in those that are folders.
// It passes over what is not there; the readers will say so.
func (j *job) protect(names ...string) {
	for _, name := range names {
		info, err := os.Stat(name)
		if name == standardStream {
			info, err = os.Stdin.Stat()
		}
		if err != nil {
			continue
		}
		j.inputs = append(j.inputs, info)
		if info.IsDir() {
			_ = fs.WalkDir(os.DirFS(name), ".", func(part string, entry fs.DirEntry, err error) error {
				if err != nil || entry.IsDir() && part != "." && !strings.Contains(entry.Name(), "=") {
					return fs.SkipDir
				}
				if info, err := os.Stat(filepath.Join(name, part)); err == nil && !info.IsDir() {
					j.inputs = append(j.inputs, info)
				}
				return nil
			})
		}
	}
}

// write fills an output, unless that is nil, and lists it in the summary. Fill need not check each write.
func (j *job) write(o *output, fill func(w io.Writer) error) {
	if o == nil {
		return
	}
	buffered := func(w io.Writer) error {
		buffer := bufio.NewWriterSize(w, 64<<10)
		if err := compress(o.compression, buffer, fill); err != nil {
			return err
		}
		return buffer.Flush()
	}
	if o.file != nil {
		check(o.file.Write(buffered))
	} else if err := buffered(j.cmd.OutOrStdout()); err != nil {
		fail("cannot write to standard output: %w", files.Cause(err))
	}
	j.written = append(j.written, o.name)
}

// formatOf returns an output's format under --raw-ids.
func (j *job) formatOf(o *output) graphio.Format {
	if o.format == graphio.CSV && j.RawIDs {
		return graphio.RawCSV
	}
	return o.format
}

// writeTable writes a table about the graph that was read.
func (j *job) writeTable(o *output, rows int, columns ...graphio.Column) {
	j.write(o, func(w io.Writer) error { return j.in.WriteTable(j.ws, w, j.formatOf(o), rows, columns...) })
}

func idColumn(vertices []int32) graphio.Column {
	return graphio.Column{Name: "id", IsVertex: true, Values: vertices}
}

// writeBlocks writes the block of each vertex.
func (j *job) writeBlocks(o *output, in *graphio.Input, block []int32) {
	j.write(o, func(w io.Writer) error {
		if o.format == graphio.EdgeList && !o.byFlag {
			return in.WritePartition(j.ws, w, block)
		}
		return in.WritePartitionAs(j.ws, w, block, j.formatOf(o))
	})
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
