package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"time"
)

// common holds the keys that the JSON object of every command on a graph has.
// Embed it in the command's own struct.
type common struct {
	N       int     `json:"n"`
	M       int64   `json:"m"`
	Seconds seconds `json:"seconds"`
	diskTraffic
}

type seconds struct {
	Read  float64 `json:"read"`
	Solve float64 `json:"solve"`
	Total float64 `json:"total"`
}

// common returns the sizes with the times so far, so call it last.
func (j *job) common(n int, m int64) common {
	round := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }
	return common{n, m, seconds{round(j.reading), round(j.solved), round(time.Since(j.start))}, j.input.diskTraffic()}
}

// report prints the object under --json, nothing under --quiet, and otherwise
// the summary.
func (j *job) report(object any, describe func(s *summary)) error {
	if j.json {
		return json.NewEncoder(&j.printed).Encode(object)
	}
	if !j.quiet {
		describe(&summary{&j.printed})
	}
	return nil
}

// A summary is the readable form of a result: a label and a value on each row.
type summary struct{ io.Writer }

func (s *summary) row(label, format string, args ...any) {
	fmt.Fprintf(s, "%-12s %s\n", label, fmt.Sprintf(format, args...))
}

// times adds the row that ends a summary.
func (s *summary) times(t seconds) {
	s.row("time", "%.3f s (read %.3f, solve %.3f)", t.Total, t.Read, t.Solve)
}

// grouped writes a count with commas between the thousands.
func grouped[T int | int32 | int64](count T) string {
	digits := strconv.FormatInt(int64(count), 10)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}
