package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/pipeline"
)

// A moveLimit is the value of --max-moves: a number of vertices, or a percentage.
type moveLimit struct {
	text    string
	count   int
	percent float64
}

func (l *moveLimit) Type() string   { return "N" }
func (l *moveLimit) String() string { return l.text }

func (l *moveLimit) Set(text string) (err error) {
	*l = moveLimit{text: text}
	if number, ok := strings.CutSuffix(text, "%"); ok {
		l.percent, err = strconv.ParseFloat(number, 64)
	} else {
		l.count, err = wholeNumber(text, 0)
	}
	if err != nil || !(l.percent >= 0 && l.percent <= 100) {
		return errors.New("want a number of vertices, or a percentage up to 100, such as 5%")
	}
	return nil
}

// of returns the limit, or nil if there is none. A percentage is of the vertices that have an initial block.
func (l *moveLimit) of(initial []int32) *int {
	if l.text == "" {
		return nil
	}
	old := 0
	for _, b := range initial {
		if b >= 0 {
			old++
		}
	}
	return new(l.count + int(l.percent*float64(old)/100*(1+0x1p-50)))
}

// claimMoves checks the flags that go with --initial, and reserves the file of --moves, if there is one.
func (f *partitionFlags) claimMoves(j *job, path string) (*output, error) {
	for _, name := range []string{"drain", "max-moves", "moves"} {
		switch {
		case !j.cmd.Flags().Changed(name):
		case f.initial == "":
			return nil, usagef("--%s needs --initial", name)
		case len(f.ks) > 1 && name != "max-moves":
			return nil, usagef("--%s takes one value of k, not a sweep", name)
		}
	}
	if f.moves == "" {
		return nil, nil
	}
	return j.claim(f.moves, path, f.targets, f.fixed, f.initial)
}

// writeMoves writes a line for each vertex that has left its initial block.
func writeMoves(w io.Writer, in *input, initial []int32, r *pipeline.Result) (err error) {
	var line []byte
	for v, old := range initial {
		home := old
		if old >= 0 && r.Renumbered != nil {
			home = r.Renumbered[old]
		}
		if old >= 0 && home != r.Block[v] && err == nil {
			line = fmt.Appendf(in.IDs.Append(line[:0], int32(v)), "\t%d\t%d\n", old, r.Block[v])
			_, err = w.Write(line)
		}
	}
	return err
}

// A renumbering is a block that has taken the number of a drained one.
type renumbering struct {
	Old int   `json:"old"`
	New int32 `json:"new"`
}

// noteRenumbered returns the blocks that go on under another number, and notes them.
func noteRenumbered(j *job, r *pipeline.Result) (list []renumbering) {
	var words []string
	for old, now := range r.Renumbered {
		if now >= 0 && int(now) != old {
			list, words = append(list, renumbering{old, now}), append(words, fmt.Sprintf("%d is now %d", old, now))
		}
	}
	if list != nil {
		j.notef("blocks count from 0 to k-1, so block %s; that counts as no move", strings.Join(words, ", "))
	}
	return list
}
