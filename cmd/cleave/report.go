package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/cleave-graph/cleave/internal/base/files"
	"github.com/cleave-graph/cleave/pipeline"
)

type report struct {
	size, keys       object // the graph's, and the result's
	objects, summary bytes.Buffer
	noted, written   []string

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

func closeList(w *bytes.Buffer, bracket byte) {
	w.Truncate(len(bytes.TrimSuffix(w.Bytes(), []byte(","))))
	w.WriteByte(bracket)
}

func only(wanted bool, value any) any {
	if wanted {
		return value
	}
	return nil
}

func nonzero[T comparable](value T) any { return only(value != *new(T), value) }

func (r *report) put(pairs ...any) { r.keys = append(r.keys, pairs...) }

// row adds a line to the summary. Its format, as that of notef, is sprintf's.
func (r *report) row(label, format string, args ...any) {
	fmt.Fprintf(&r.summary, "%-12s %s\n", label, sprintf(format, args...))
}

func (r *report) end() {
	if r.written != nil {
		r.row("wrote", "%s", strings.Join(r.written, ", "))
	}
	r.row("time", "%.3f s (read %.3f, solve %.3f)", seconds(time.Since(r.start)), seconds(r.reading), seconds(r.solved))
}

func seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

func (j *job) setSize(n int, m int64) {
	j.size = object{"n", n, "m", m}
	if j.in != nil && j.in.Hypergraph != nil {
		h := j.in.Hypergraph
		j.size = object{"n", n, "m", h.M(), "nets", h.M(), "pins", len(h.Pins)}
	}
}

// endObject prints the keys so far, after those that every object about a graph has.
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

func (j *job) finishReport() {
	j.endObject()
	rows := j.summary.String()
	j.summary.Reset()
	if j.in != nil {
		j.describeInput()
	}
	j.summary.WriteString(rows)
}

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

// notef tells the user something beside the result.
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

const (
	progressSteps    = 1000
	progressDelay    = 100 * time.Millisecond // a shorter job shows no bar
	progressInterval = 50 * time.Millisecond
)

// A progressBar follows a job, and draws only on a terminal.
type progressBar struct {
	lock     sync.Mutex // a signal closes the bar while the job reports
	terminal io.Writer
	latest   pipeline.Progress
	next     time.Time // of the next drawing
	bar      *progressbar.ProgressBar
}

func (p *progressBar) attach(w io.Writer) {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal, p.next = w, time.Now().Add(progressDelay)
	}
}

func (p *progressBar) position() string {
	p.lock.Lock()
	defer p.lock.Unlock()
	step := "computation"
	switch {
	case p.latest.Fraction == 0 || p.latest.Fraction == 1:
		return ""
	case p.latest.Phase == "read":
		step = "reading"
	}
	return fmt.Sprintf(" after %.0f%% of the %s", 100*p.latest.Fraction, step)
}

func (p *progressBar) during(phase string) func(fraction float64) {
	return func(fraction float64) { p.show(pipeline.Progress{Phase: phase, Fraction: fraction}) }
}

func (p *progressBar) show(progress pipeline.Progress) {
	p.lock.Lock()
	defer p.lock.Unlock()
	p.latest = progress
	if p.terminal == nil || time.Now().Before(p.next) {
		return
	}
	p.next = time.Now().Add(progressInterval)
	if p.bar == nil {
		p.bar = progressbar.NewOptions(progressSteps, progressbar.OptionSetWriter(p.terminal),
			progressbar.OptionSetWidth(30), progressbar.OptionSetPredictTime(false),
			progressbar.OptionShowDescriptionAtLineEnd())
	}
	p.bar.Describe(progress.Phase)
	// A full bar would refuse further drawings. A failed one is not worth an error.
	_ = p.bar.Set(min(int(progress.Fraction*progressSteps), progressSteps-1))
}

// clear takes the bar off the screen until the next report, and close for good.
func (p *progressBar) clear() {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

func (p *progressBar) close() {
	p.lock.Lock()
	p.terminal = nil
	p.lock.Unlock()
	p.clear()
}
