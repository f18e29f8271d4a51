package table

import (
	"math"
	"slices"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// ReadTyped puts the values straight into the arcs, in parallel.
func (e *Edges) ReadTyped(t *Table) {
	count := t.typed.nodes
	if t.typed.rows() == 0 && count == 0 && e.Vertices == nil {
		t.Fail(0, "the table has no rows")
	}
	e.start(t)
	e.chooseColumns()
	columns := []int{e.tail, e.head, e.weight}[:2+bit(e.weight >= 0)]
	e.checkUsable(columns)
	e.checkFirstRows()
	e.newList()
	list := e.list
	list.StringIDs = list.StringIDs || t.typed.kind(e.tail) == textual || t.typed.kind(e.head) == textual
	e.fill(columns)
	switch fits := list.Words.Len() == 0 && int64(list.Highest) < count && !list.Bipartite; {
	case fits:
		list.CheckEvidence(count, 0, 0)
		list.Highest = int32(count - 1)
		for v := range int32(count) {
			list.Declare(v, 0)
		}
	case count > 0 && t.typed.statesNodes && !list.MakesNets():
		t.Fail(0, "the archive says that there are %s, but the edges do not number them from 0 to %d", lex.Counted(count, "node"), count-1)
	}
	if e.KeepColumns && among("parquet npy", t.typed.format) {
		e.Layout = t.layout(e.tail, e.head, e.weight, t.width, e.Build).orNil()
	}
	if e.Layout == nil {
		e.noteIgnored()
	}
	e.finish()
}

// fill sets the arcs in rounds. If ids are kept as words, as text and integers beyond 31 bits are, the rounds grow,
// so that most ids are known before many are looked up.
func (e *Edges) fill(columns []int) {
	const firstRound, maxRound = 1 << 14, 1 << 24
	t, list, rows := e.typed, e.list, e.typed.rows()
	round, most := int64(maxRound), int64(maxRound)
	spills := list.Overflows(int(rows))
	if spills {
		most = int64(ondisk.Batch(list.Memory))
	} else {
		list.Extend(int(rows))
	}
	isWord := func(id string) bool {
		_, plain := lex.PlainID(id)
		return !plain
	}
	if list.StringIDs || some(e.cells(e.tail), isWord) || some(e.cells(e.head), isWord) {
		round = firstRound
	}
	// The codes of the integers that are words, so that those need not be formatted again.
	wide := map[int64]int32{}
	runs := t.runs(columns, rows)
	for end := int64(0); end < rows; round *= 2 {
		round = min(round, most)
		end = min(rows, end+round)
		if spills {
			list.Extend(int(end) - list.Count())
		}
		runs = slices.DeleteFunc(runs, func(r *run) bool { return r.rows == 0 })
		e.fillRound(runs[:countOf(runs, func(r *run) bool { return r.row < end })], end, wide)
		if spills {
			for _, mapping := range t.mappings {
				offheap.Evict(mapping)
			}
		}
		work.Progress(t.WS, t.TextShare*float64(end)/float64(rows))
	}
	if list.StringIDs && list.Words.Len() > 0 {
		list.RenumberWords()
	}
}

// unknownIDs are left for the serial step.
type unknownIDs struct {
	ids     lex.Words // that are not in the word table, which is frozen during a round
	rows    []int64   // of those
	highest int32
}

func (e *Edges) fillRound(runs []*run, end int64, wide map[int64]int32) {
	list, unknown := e.list, make([]unknownIDs, len(runs))
	first := int64(list.Count() - len(list.Arcs)) // of the rows in memory
	e.typed.read(runs, end, func(i int, v *vector) {
		r := runs[i]
		if r.of < 2 {
			e.storeIDs(list.Arcs[r.row-first:][:v.rows], r, v, wide, &unknown[i])
			return
		}
		weights, buffer := list.Weights[r.row-first:], make([]byte, 32)
		for row := range v.rows {
			w, cause := v.weight(row, list.Notation, buffer)
			if cause != "" {
				e.Fail(r.row+int64(row)+1, "%s", cause)
			}
			weights[row] = w
		}
	})
	for i, u := range unknown {
		work.Check(e.WS)
		list.Highest = max(list.Highest, u.highest)
		for at, row := range u.rows {
			code, cause := list.Code(u.ids.At(at), row+1, nil)
			if cause != "" {
				e.Fail(row+1, "%s", cause)
			}
			list.Arcs[row-first][runs[i].of] = code
			if id, ok := lex.Whole(u.ids.At(at)); ok && !list.StringIDs {
				wide[id] = code
			}
		}
	}
}

func (e *Edges) storeIDs(arcs [][2]int32, r *run, v *vector, wide map[int64]int32, unknown *unknownIDs) {
	if highest, ok := v.copyNumbers(arcs, r.of); ok {
		unknown.highest = max(unknown.highest, int32(highest))
		return
	}
	for row := range arcs { // in a loop of their own, the misses of the caches overlap
		switch cell := v.cell(row); {
		case cell >= 0 && v.codes != nil:
			arcs[row][r.of] = v.codes[cell].Load()
		case cell >= 0 && v.kind == signed:
			arcs[row][r.of] = wide[int64(v.bits(cell))]
		default:
			arcs[row][r.of] = 0
		}
	}
	var id []byte
	for row := range arcs {
		code := &arcs[row][r.of]
		if *code < 0 {
			continue
		}
		cell, line := v.cell(row), r.row+int64(row)+1
		if cell >= 0 && v.kind == floating && math.Abs(v.float(cell)) >= [2]float64{1 << 24, 1 << 53}[v.width/8] {
			e.Fail(line, "the id %s may be rounded, as floating-point numbers of %d bits cannot tell such ids apart; save them as integers", v.appendText(nil, row), 8*v.width)
		}
		count, plain := v.count(row)
		*code = int32(count)
		if !plain || count > math.MaxInt32 {
			id = v.appendText(id[:0], row)
			if len(id) == 0 && (cell < 0 || v.kind != textual) {
				id = append(id, lex.NoValue...)
			} else if v.kind != textual && !lex.IsInteger(id) {
				e.Fail(line, "the id %s is not an integer", lex.Shown(id))
			}
			*code, plain = lex.PlainID(id)
		}
		if plain {
			unknown.highest = max(unknown.highest, *code)
			continue
		}
		*code = ^e.list.Words.Find(id)
		if *code == 0 {
			unknown.ids.Append(id)
			unknown.rows = append(unknown.rows, line-1)
		} else if cell >= 0 && v.codes != nil {
			v.codes[cell].Store(*code)
		}
	}
}
