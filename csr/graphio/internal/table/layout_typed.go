package table

import (
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/internal/base/offheap"
	"github.com/cleave-graph/cleave/internal/base/work"
)

// A batch of a typed table has about batchBytes, and at most batchRows rows.
const batchBytes, batchRows = 1 << 20, 1 << 14

func (r *rereading) readTyped() {
	table := OpenTyped(r.Source)
	t := table.typed
	if table.width <= slices.Max(slices.Concat(r.ends, r.further)) {
		r.changed()
	}
	columns := r.typedFields(table)
	var batch cell.Batch
	rows := 1 << 6
	for part, file := range t.files {
		path := t.pathAt(t.starts[part])
		var readers []cell.Reader
		for i, column := range columns {
			readers = append(readers, file.cellReader(r.fields[i], column))
		}
		if keys := r.keyCells(path); keys != nil {
			readers = append(readers, cell.RowByRow(func(dst []byte) []byte { return append(dst, keys...) }))
		}
		for left := int(file.rows); left > 0; {
			count := min(rows, left)
			batch.Reset(len(readers))
			t.runSteps(len(readers), func(int) string { return path }, func(i int) { readers[i](&batch.Cells[i], count) })
			r.take(&batch)
			offheap.Evict(t.mappings[part])
			size := 0
			for _, cells := range batch.Cells {
				size += len(cells.Text) + 8*count
			}
			left, rows = left-count, max(1, min(count*batchBytes/size, batchRows))
		}
	}
}

// typedFields sets the fields, and returns their columns. In Parquet, those are the root's, each of which may have several leaves.
func (r *rereading) typedFields(table *Table) (columns []int) {
	t := table.typed
	if t.format != "parquet" {
		for _, column := range r.further {
			if t.kind(column) >= unusable {
				t.Fail(0, "column %s holds neither numbers nor text; save the table as Parquet"+orBare, table.describe(column))
			}
		}
		r.fields = mapped(r.names, r.form.WordField)
		return r.further
	}
	nodes := t.files[0].root.Columns()
	var columnOf []int // each leaf
	for column, node := range nodes {
		columnOf = append(columnOf, slices.Repeat([]int{column}, len(cell.LeavesOf(node)))...)
	}
	for _, leaf := range r.further {
		column := columnOf[leaf]
		if slices.Contains(columns, column) {
			continue
		}
		node := nodes[column]
		for part, file := range t.files {
			switch other := file.root.Columns()[column]; {
			case isNull(node):
				node = other
			case file.rows > 0 && !isNull(other) && !sameType(node, other):
				t.Fail(0, "column %q has another type in %s than in the parts before"+orBare, node.Name(), t.pathAt(t.starts[part]))
			}
		}
		r.fields, columns = append(r.fields, r.form.ParquetField(node)), append(columns, column)
	}
	return columns
}

// isNull reports the type that pandas gives to a column in which a part has no value.
func isNull(node parquet.Node) bool {
	_, isNull := cell.Logical(node.Type()).(*format.NullType)
	return isNull
}

// sameType lets a plain column be required in one part and optional in another.
func sameType(a, b parquet.Node) bool {
	return parquet.EqualNodes(a, b) || a.Leaf() && b.Leaf() && !a.Repeated() && !b.Repeated() && parquet.EqualTypes(a.Type(), b.Type())
}

func (f *typedFile) cellReader(field *cell.Field, column int) cell.Reader {
	if f.root == nil {
		return arrayReader(field, f.columns[column].runs())
	}
	return field.ParquetReader(f.root.Columns()[column], func(leaf *parquet.Column) cell.Pages {
		groups := f.columns[leaf.Index()].runs()
		return func() parquet.Page {
			for ; len(groups) > 0; groups = groups[1:] {
				if err := groups[0].pages.nextPage(); err != io.EOF {
					work.Must(err)
					return groups[0].pages.page
				}
				groups[0].pages.close()
			}
			return nil
		}
	})
}

func arrayReader(field *cell.Field, runs []*run) cell.Reader {
	var left vector
	var word []byte
	return cell.RowByRow(func(dst []byte) []byte {
		if left.rows == 0 {
			left, runs = runs[0].left, runs[1:]
		}
		v := left.cut(1)
		word = v.appendText(word[:0], 0)
		if v.kind == floating && lex.IsInteger(word) {
			word = append(word, ".0"...)
		}
		return field.AppendWord(dst, word, v.kind == textual)
	})
}
