package write

import (
	"slices"
	"strconv"

	"github.com/cleave-graph/cleave/csr"
	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/stream"
	"github.com/cleave-graph/cleave/internal/base/work"
)

type Column struct {
	Name   string
	Values []int32
	At     func(row int) int64
	Real   func(row int) float64
	Text   func(row int) string
	// IDs, unless nil, name the integers. Scale, unless 0, makes them edge weights.
	IDs   *IDs
	Scale float64
}

func (c *Column) integer(row int) int64 {
	if c.At != nil {
		return c.At(row)
	}
	return c.stored(row)
}

func (c *Column) stored(row int) int64 {
	if c.Values != nil {
		return int64(c.Values[row])
	}
	return int64(row)
}

type Table struct {
	Rows    int
	Columns []Column
	Fields  []*cell.Field
	// CellBytes is about what the cells of a row take.
	CellBytes int
	// IsVector makes NumPy's array of one field a vector, in place of records.
	IsVector bool
	// Fetch, unless nil, puts the rows from lo to hi-1 into the Part. Its calls go through the rows in order, perhaps several times.
	Fetch func(lo, hi int)
	*Part
}

// A Part has the rows of a table from First on. Writing them uses up their Cells.
type Part struct {
	First int
	Ends  [][2]int32
	Cells [][]byte
}

func (p *Part) End(end int, name string, ids *IDs) Column {
	return Column{Name: name, IDs: ids, At: func(row int) int64 { return int64(p.Ends[row-p.First][end]) }}
}

// ArcTable has the sources, the targets and any weights of arcs. The first two are numbers if ids is nil.
func (w *Writer) ArcTable(d *csr.Digraph, ids *IDs) Table {
	var weights []int64
	part, mark := new(Part), work.Mark(w.WS)
	t := Table{Rows: int(d.M()), Columns: []Column{part.End(0, "source", ids), part.End(1, "target", ids)}, Part: part}
	t.Fetch = func(lo, hi int) {
		mark.Release()
		part.First = lo
		part.Ends, weights = stream.Ends(w.WS, stream.RowsOf[csr.Graph](d), lo, hi)
	}
	if d.Weights != nil {
		t.Columns = append(t.Columns, Column{Name: "weight", Scale: w.Scale, At: func(arc int) int64 { return weights[arc-part.First] }})
	}
	return t
}

// Names returns those of the table's columns. One that is taken gets an underscore.
func (t Table) Names() (names []string) {
	add := func(name string) {
		for slices.Contains(names, name) {
			name += "_"
		}
		names = append(names, name)
	}
	for _, c := range t.Columns {
		add(c.Name)
	}
	for _, f := range t.Fields {
		add(f.Name)
	}
	return names
}

const fetchedRows = 1 << 19 // at a time, roughly

// fewer returns as many of the table's rows as take the memory of so many usual ones.
func (t Table) fewer(rows int) int {
	const usualBytes = 32
	return max(1, rows/(1+t.CellBytes/usualBytes))
}

// runs calls visit in order, with rows that have been fetched. Each run but the last is a multiple of grain.
func (t Table) runs(grain int, visit func(first, end int)) {
	step := t.Rows
	if t.Fetch != nil {
		step = grain * work.Chunks(t.fewer(fetchedRows), grain)
	}
	for first := 0; first < t.Rows; first += step {
		end := min(t.Rows, first+step)
		if t.Fetch != nil {
			t.Fetch(first, end)
		}
		visit(first, end)
	}
}

// tableChunks writes the table in pieces, which format makes of the rows from lo to hi-1.
func (w *Writer) tableChunks(t Table, format func(dst []byte, lo, hi int) []byte) {
	grain := t.fewer(work.Grain)
	t.runs(grain, func(first, end int) {
		w.chunks(work.Chunks(end-first, grain), func(dst []byte, chunk int) []byte {
			return format(dst, first+chunk*grain, min(end, first+(chunk+1)*grain))
		})
	})
}

func (w *Writer) Table(t Table, form cell.Form) {
	switch form {
	case cell.Parquet:
		w.parquet(t)
	case cell.NPY:
		w.npy(t)
	case cell.Tabs:
		w.text(t, form)
	default:
		w.header(t.Names(), form)
		w.text(t, form)
	}
}

func (w *Writer) header(names []string, form cell.Form) {
	var line []byte
	for _, name := range names {
		line = append(form.AppendText(line, []byte(name), false), form.Separator())
	}
	w.printf("%s\n", line[:len(line)-1])
}

func (w *Writer) text(t Table, form cell.Form) {
	separator, quoted := form.Separator(), make([]bool, len(t.Columns))
	for i, c := range t.Columns {
		quoted[i] = form != cell.Tabs && c.IDs != nil && c.IDs.isText()
	}
	w.tableChunks(t, func(dst []byte, lo, hi int) []byte {
		dst = slices.Grow(dst, (3*len(t.Columns)+t.CellBytes)*(hi-lo))
		for row := lo; row < hi; row++ {
			for i := range t.Columns {
				c := &t.Columns[i]
				value := c.stored(row) // as c.integer, which is too large to be inlined
				if c.At != nil {
					value = c.At(row)
				}
				switch {
				case c.IDs != nil && (quoted[i] || c.IDs.hasWords()):
					dst = appendID(dst, c.IDs.word(int32(value)), form, quoted[i])
				case c.IDs != nil:
					dst = lex.AppendCount(dst, c.IDs.Number(int32(value)))
				case c.Scale != 0:
					dst = AppendWeight(dst, value, c.Scale)
				case c.Real != nil:
					dst = strconv.AppendFloat(dst, c.Real(row), 'g', -1, 64)
				case c.Text != nil:
					dst = form.AppendText(dst, []byte(c.Text(row)), false)
				default:
					dst = cell.AppendInteger(dst, value)
				}
				dst = append(dst, separator)
			}
			dst = dst[:len(dst)-1]
			if t.Fields != nil {
				dst = append(dst, t.Cells[row-t.First]...)
			}
			dst = append(dst, '\n')
		}
		return dst
	})
}
