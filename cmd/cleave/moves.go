package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cleave-graph/cleave/csr/graphio"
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

// checkMoves checks the flags that go with --initial.
func (f *partitionFlags) checkMoves(j *job) error {
	if name := j.firstGiven("drain", "max-moves", "moves"); name != "" && f.initial == "" {
		return usagef("--%s needs --initial", name)
	}
	if name := j.firstGiven("drain", "moves"); name != "" && len(f.ks) > 1 {
		return usagef("--%s takes one value of k, not a sweep", name)
	}
	return nil
}

// writeMoves writes a row for each vertex that has left its initial block.
func (j *job) writeMoves(out *output, initial []int32, r *pipeline.Result) {
	var moved, from, to []int32
	for v, old := range initial {
		home := old
		if old >= 0 && r.Renumbered != nil {
			home = r.Renumbered[old]
		}
		if old >= 0 && home != r.Block[v] {
			moved, from, to = append(moved, int32(v)), append(from, old), append(to, r.Block[v])
		}
	}
	j.writeTable(out, len(moved), idColumn(moved), graphio.Column{Name: "old", Values: from}, graphio.Column{Name: "new", Values: to})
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
