package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/cleave-graph/cleave/csr/graphio"
	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/internal/base/outfile"
)

const standardStream = "-"

func isStandardOutput(name string) bool {
	return name == standardStream || name == "/dev/stdout" || name == "/dev/fd/1" || name == "/proc/self/fd/1"
}

// An output is a file that a job has promised to write. Nil stands for one that was not asked for.
type output struct {
	name        string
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

func (j *job) claim(name, formats string) *output {
	if name == "" {
		return nil
	}
	return j.reserve(describeOutput(name, "", formats))
}

// reserve ends the job now if the file could not be written later, or is an input.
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

// write fills an output, unless that is nil. Fill need not check each write.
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
		check(cannotWrite("to standard output", err))
	}
	j.written = append(j.written, o.name)
}

func (j *job) formatOf(o *output) graphio.Format {
	if o.format == graphio.CSV && j.RawIDs {
		return graphio.RawCSV
	}
	return o.format
}

func (j *job) writeTable(o *output, rows int, columns ...graphio.Column) {
	j.write(o, func(w io.Writer) error { return j.in.WriteTable(j.ws, w, j.formatOf(o), rows, columns...) })
}

func idColumn(vertices []int32) graphio.Column {
	return graphio.Column{Name: "id", IsVertex: true, Values: vertices}
}

func (j *job) writeBlocks(o *output, in *graphio.Input, block []int32) {
	j.write(o, func(w io.Writer) error {
		if o.format == graphio.EdgeList && !o.byFlag {
			return in.WritePartition(j.ws, w, block)
		}
		return in.WritePartitionAs(j.ws, w, block, j.formatOf(o))
	})
}

func cannotWrite(what string, err error) error {
	return fmt.Errorf("cannot write %s: %w", what, files.Cause(err))
}

func modeOf(path string) fs.FileMode {
	info, err := os.Stat(path)
	if err != nil {
		return fs.ModeIrregular
	}
	return info.Mode()
}

// These are the extensions that an output can have. The first is for a name that does not tell.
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

// describeOutput lets the last extensions of a name choose the format and the compression.
// To is the value of --to, if that flag is about this output.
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

func compress(extension string, w io.Writer, fill func(w io.Writer) error) error {
	var compressor io.WriteCloser
	switch extension {
	case ".gz", ".gzip":
		compressor = gzip.NewWriter(w)
	case ".zst", ".zstd":
		compressor = must(zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true)))
	case ".xz":
		compressor = must(xz.NewWriter(w))
	default:
		return fill(w)
	}
	return cmp.Or(fill(compressor), compressor.Close())
}
