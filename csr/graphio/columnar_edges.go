package graphio

// The pieces of a table that is stored by column go straight into the arcs, in parallel.

import (
	"math"

	"github.com/cleave-graph/cleave/internal/base/ondisk"
	"github.com/cleave-graph/cleave/internal/base/work"
)

func (r *reader) readColumns() error {
	c, err := r.openColumns(r.in.Format)
	if err != nil {
		return err
	}
	return r.readEdgeTable(c)
}

// readEdgeTable reads a table with a row for each arc.
func (r *reader) readEdgeTable(c *columnTable) error {
	if c.rows() == 0 {
		return r.errorAt(0, "the table has no rows")
	}
	l, err := c.sample(sampleRows)
	if err != nil {
		return err
	}
	t := &table{arcList: r.newArcList(), delimiter: '\t'}
	if err := t.chooseColumns(l, 0); err != nil {
		return err
	}
	columns := []int{t.tail, t.head, t.weight}[:2+bit(t.weighted)]
	if err := c.checkUsable(l, columns); err != nil {
		return err
	}
	if doubt := c.files[0].doubt; doubt != "" {
		r.notef("%s", doubt)
	}
	err = t.checkPlausible(l, func() int64 { return 0 }, func(rows int) []sampleRow {
		if longer, err := c.sample(rows); err == nil { // else the fault comes up again, or is in a column that is not needed
			return longer.rows
		}
		return l.rows
	})
	if err != nil {
		return err
	}
	r.in.Directed, r.StringIDs = true, r.StringIDs || c.kind(t.tail) == textual || c.kind(t.head) == textual
	if err := t.readPieces(c, columns); err != nil {
		return err
	}
	t.noteIgnored(l)
	return t.finish(&layout{}, nil)
}

// A pieceResult is what a piece leaves for the serial step.
type pieceResult struct {
	unknown wordList // ids that are not in the word table, which is frozen during a round
	rows    []int32  // of those
	highest int32
}

// readPieces fills the arcs in rounds. These grow, so that most ids are known before many are looked up.
func (t *table) readPieces(c *columnTable, columns []int) error {
	const maxRound = 512
	spills := t.overflows(int(c.rows()))
	if !spills {
		if err := t.grow(int(c.rows())); err != nil {
			return err
		}
	}
	tasks, err := c.tasks(columns, math.MaxInt64)
	if err != nil {
		return err
	}
	round := maxRound
	if t.StringIDs {
		round = 4
	}
	for ; len(tasks) > 0; round = min(2*round, maxRound) {
		some := tasks[:min(len(tasks), round)]
		if spills {
			if some, err = t.makeRoom(c, some); err != nil {
				return err
			}
		}
		results := make([]pieceResult, len(some))
		err := c.run(some, func(i int, v *vector) error {
			if some[i].of == 2 {
				return t.storeWeights(some[i].piece, v)
			}
			return t.storeIDs(some[i], v, &results[i])
		})
		if err != nil {
			return err
		}
		for i, result := range results {
			work.Check(t.ws)
			t.highest = max(t.highest, result.highest)
			for at, row := range result.rows {
				arc := some[i].row + int64(row)
				if t.arcs[int(arc)-t.spooled][some[i].of], err = t.code(result.unknown.at(at), arc+1); err != nil {
					return err
				}
			}
		}
		work.Progress(t.ws, t.textShare*float64(some[len(some)-1].row)/float64(c.rows()))
		clear(some) // lets go of their dictionaries
		tasks = tasks[len(some):]
	}
	if spills {
		c.evict()
	}
	if t.StringIDs && t.words.len() > 0 {
		t.renumberWords()
	}
	return nil
}

// makeRoom spools the rows before some tasks, and returns as many of those as then have room.
func (t *table) makeRoom(c *columnTable, tasks []task) ([]task, error) {
	first := tasks[0].row
	t.flush(int(first) - t.spooled)
	c.evict()
	end := int64(t.count())
	for i, next := range tasks {
		if next.row-first >= int64(ondisk.Batch(t.Memory)) {
			tasks = tasks[:i]
			break
		}
		end = max(end, next.row+int64(next.rows))
	}
	return tasks, t.grow(int(end) - t.count())
}

func (t *table) storeIDs(p task, v *vector, result *pieceResult) error {
	arcs := t.arcs[int(p.row)-t.spooled:][:p.rows]
	if highest, ok := v.copyNumbers(arcs, p.of); ok {
		result.highest = int32(highest)
		return nil
	}
	var id []byte
	for row := range arcs {
		count, plain := v.count(row)
		number := int32(count)
		if !plain || count > math.MaxInt32 {
			if id = v.appendText(id[:0], row); len(id) == 0 && (v.cell(row) < 0 || v.cells.kind != textual) {
				id = append(id, noValue...)
			} else if v.cells.kind != textual && !isInteger(id) {
				return t.errorAt(p.row+int64(row)+1, "the id %s is not an integer", shown(id))
			}
			number, plain = plainID(id)
		}
		if plain {
			arcs[row][p.of], result.highest = number, max(result.highest, number)
		} else if word := t.words.find(id); word >= 0 {
			arcs[row][p.of] = ^word
		} else {
			result.unknown.append(id)
			result.rows = append(result.rows, int32(row))
		}
	}
	return nil
}

func (l *arcList) storeWeights(p piece, v *vector) error {
	weights, buffer := l.weights[int(p.row)-l.spooled:][:p.rows], make([]byte, 32)
	for row := range weights {
		var cause string
		if weights[row], cause = v.weight(row, l.notation, buffer); cause != "" {
			return l.errorAt(p.row+int64(row)+1, "%s", cause)
		}
	}
	return nil
}
