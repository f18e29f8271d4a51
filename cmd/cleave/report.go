package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cleave-graph/cleave/internal/base/files"
)

// A report collects a job's result, both for --json and as a summary.
type report struct {
	size, keys     object // the graph's, and the result's
	objects        bytes.Buffer
	summary        bytes.Buffer
	noted, written []string

	start           time.Time
	reading, solved time.Duration
}

// An object has keys and values by turns, and keeps their order in JSON. A key whose value is nil is left out.
type object []any

// writeJSON serves the many objects of a large k four times as fast as a json.Marshaler, whose text is parsed again.
func writeJSON(w *bytes.Buffer, value any) {
	switch value := value.(type) {
	case object:
		w.WriteByte('{')
		for pair := range slices.Chunk(value, 2) {
			if pair[1] != nil {
				w.WriteString(`"` + pair[0].(string) + `":`)
				writeJSON(w, pair[1])
				w.WriteByte(',')
			}
		}
		closeList(w, '}')
	case []object:
		w.WriteByte('[')
		for _, element := range value {
			writeJSON(w, element)
			w.WriteByte(',')
		}
		closeList(w, ']')
	case figure:
		w.WriteString(string(value))
	case int, int64:
		w.Write(strconv.AppendInt(w.AvailableBuffer(), reflect.ValueOf(value).Int(), 10))
	default:
		w.Write(must(json.Marshal(value)))
	}
}

// closeList puts a bracket in place of any last comma.
func closeList(w *bytes.Buffer, bracket byte) {
	w.Truncate(len(bytes.TrimSuffix(w.Bytes(), []byte(","))))
	w.WriteByte(bracket)
}

// only returns a value if its key is wanted, and else nil.
func only(wanted bool, value any) any {
	if wanted {
		return value
	}
	return nil
}

func nonzero[T comparable](value T) any { return only(value != *new(T), value) }

// put adds keys and values to the result's object.
func (r *report) put(pairs ...any) { r.keys = append(r.keys, pairs...) }

// row adds a label and its text to the summary. The format is that of sprintf.
func (r *report) row(label, format string, args ...any) {
	fmt.Fprintf(&r.summary, "%-12s %s\n", label, sprintf(format, args...))
}

// end adds the rows with the files and the times.
func (r *report) end() {
	if r.written != nil {
		r.row("wrote", "%s", strings.Join(r.written, ", "))
	}
	r.row("time", "%.3f s (read %.3f, solve %.3f)", seconds(time.Since(r.start)), seconds(r.reading), seconds(r.solved))
}

func seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

// setSize gives the keys n and m. The m of a hypergraph is always its number of nets.
func (j *job) setSize(n int, m int64) {
	j.size = object{"n", n, "m", m}
	if j.in != nil && j.in.Hypergraph != nil {
		h := j.in.Hypergraph
		j.size = object{"n", n, "m", h.M(), "nets", h.M(), "pins", len(h.Pins)}
	}
}

// endObject prints the keys so far, if there are any, after those that every object about a graph has.
func (j *job) endObject() {
	var common object
	if j.size != nil {
		read, passes := j.diskTraffic()
		times := object{"read", seconds(j.reading), "solve", seconds(j.solved), "total", seconds(time.Since(j.start))}
		common = object{"seconds", times, "notes", append([]string{}, j.noted...), "passes", nonzero(passes), "bytes_read", nonzero(read)}
	}
	if j.JSON && j.keys != nil {
		writeJSON(&j.objects, slices.Concat(j.size, common, j.keys))
		j.objects.WriteByte('\n')
	}
	j.keys = nil
}

// finishReport ends the last object, and starts the summary with what was read.
func (j *job) finishReport() {
	j.endObject()
	rows := j.summary.String()
	j.summary.Reset()
	if j.in != nil {
		j.describeInput()
	}
	j.summary.WriteString(rows)
}

// flush prints the report. It goes to standard error if a file went to standard output.
func (j *job) flush() error {
	w, text := j.cmd.OutOrStdout(), &j.summary
	if j.usesStdout {
		w = j.cmd.ErrOrStderr()
	}
	if j.JSON || j.Quiet {
		text = &j.objects
	}
	done := make(chan error, 1)
	go func() { // a pager may never read on
		_, err := text.WriteTo(w)
		if err != nil {
			err = fmt.Errorf("cannot print the result: %w", files.Cause(err))
		}
		done <- err
	}()
	return j.await(done)
}

// notef tells the user something beside the result, on standard error and in the JSON. The format is that of sprintf.
func (j *job) notef(format string, args ...any) { j.notes(sprintf(format, args...)) }

func (j *job) notes(notes ...string) {
	j.noted = append(j.noted, notes...)
	for _, note := range notes {
		j.printNote(note)
	}
}

func (j *job) printNote(note string) {
	if !j.Quiet {
		j.bar.clear()
		fmt.Fprintln(j.cmd.ErrOrStderr(), "note:", note)
	}
}

// sprintf is fmt.Sprintf, except that %d puts commas between the thousands. %v does not.
func sprintf(format string, args ...any) string {
	args = slices.Clone(args)
	for i, arg := range args {
		if value := reflect.ValueOf(arg); value.CanInt() {
			args[i] = count(value.Int())
		}
	}
	return fmt.Sprintf(format, args...)
}

type count int64

func (c count) Format(f fmt.State, verb rune) {
	if verb == 'd' {
		fmt.Fprint(f, humanize.Comma(int64(c)))
	} else {
		fmt.Fprint(f, int64(c))
	}
}

// tally writes a count with the singular or the plural after it.
func tally[T int | int32 | int64](count T, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return sprintf("%d %s", count, many)
}

// A figure is a number in the file's units. In a summary a whole one has commas.
type figure string

func (f figure) String() string {
	if whole, err := json.Number(f).Int64(); err == nil {
		return humanize.Comma(whole)
	}
	return string(f)
}
