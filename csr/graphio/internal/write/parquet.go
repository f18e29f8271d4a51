package write

import (
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding"

	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	groupRows = 1 << 17 // in a row group
	batchRows = 1 << 9  // become values at a time, which keeps those in the cache
	fewValues = 1 << 12 // so many blocks are packed faster with a dictionary
)

func (c *Column) kind() parquet.Kind {
	switch {
	case c.Text != nil, c.IDs != nil && c.IDs.isText():
		return parquet.ByteArray
	case c.Real != nil, c.Scale != 0 && c.Scale != 1:
		return parquet.Double
	}
	return parquet.Int64
}

func (c *Column) fill(values []parquet.Value, lo int) {
	var integers [batchRows]int64 // with these at hand, the ids' cache misses overlap
	for i := range values {
		integers[i] = c.integer(lo + i)
	}
	kind := c.kind()
	for i, value := range integers[:len(values)] {
		switch {
		case c.Text != nil:
			values[i] = parquet.ByteArrayValue([]byte(c.Text(lo + i)))
		case kind == parquet.ByteArray:
			values[i] = parquet.ByteArrayValue(c.IDs.word(int32(value)))
		case c.Real != nil:
			values[i] = parquet.DoubleValue(c.Real(lo + i))
		case kind == parquet.Double:
			values[i] = parquet.DoubleValue(float64(value) / c.Scale)
		case c.IDs == nil:
			values[i] = parquet.Int64Value(value)
		case c.IDs.hasWords():
			value, _ = c.IDs.integer(int32(value))
			values[i] = parquet.Int64Value(value)
		default:
			values[i] = parquet.Int64Value(int64(c.IDs.Number(int32(value))))
		}
	}
}

// groups counts those of the table's columns that become values apart: each Column, and all Fields together.
func (t Table) groups() int { return len(t.Columns) + min(1, len(t.Fields)) }

// values calls use with those of each leaf in a group, for batches of the rows from lo to hi-1.
func (t Table) values(group, lo, hi int, use func(leaf, first int, values []parquet.Value)) {
	values := make([]parquet.Value, min(hi-lo, batchRows))
	for first := lo; first < hi; first += batchRows {
		leaf, count := group, min(batchRows, hi-first)
		if group < len(t.Columns) {
			t.Columns[group].fill(values[:count], first)
			use(leaf, first, values[:count])
			continue
		}
		for _, field := range t.Fields {
			for _, l := range field.Leaves {
				values = l.Decode(values[:0], t.Cells[first-t.First:][:count])
				use(leaf, first, values)
				leaf++
			}
		}
	}
}

// An orderedGroup lists its fields as they were given. A parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

// A carriedNode has the type of a column in the input, but not its name, encoding and compression.
type carriedNode struct {
	parquet.Field
	name     string
	optional bool
}

func (n carriedNode) Name() string                { return n.name }
func (n carriedNode) Optional() bool              { return n.optional }
func (n carriedNode) Required() bool              { return !n.optional && !n.Repeated() }
func (n carriedNode) Encoding() encoding.Encoding { return &parquet.Plain }
func (n carriedNode) Compression() compress.Codec { return nil }

func (n carriedNode) Fields() (fields []parquet.Field) {
	for _, f := range n.Field.Fields() {
		fields = append(fields, carriedNode{f, f.Name(), f.Optional()})
	}
	return fields
}

func (t Table) schema() *parquet.Schema {
	nodes := map[parquet.Kind]parquet.Node{parquet.Boolean: parquet.Leaf(parquet.BooleanType), parquet.Int64: parquet.Leaf(parquet.Int64Type),
		parquet.Double: parquet.Leaf(parquet.DoubleType), parquet.ByteArray: parquet.String()}
	root, names := orderedGroup{}, t.Names()
	for i, c := range t.Columns {
		node := nodes[c.kind()]
		if c.IDs != nil && !c.IDs.isUTF8() {
			node = parquet.Leaf(parquet.ByteArrayType)
		} else if c.IDs == nil && len(c.Values) > 0 && slices.Max(c.Values) < fewValues {
			node = parquet.Encoded(node, &parquet.RLEDictionary)
		}
		root.fields = append(root.fields, parquet.Group{names[i]: node}.Fields()...)
	}
	for i, name := range names[len(t.Columns):] {
		node := t.Fields[i].Node
		if node == nil {
			node = parquet.Group{name: nodes[t.Fields[i].Leaves[0].Kind]}.Fields()[0]
		}
		root.fields = append(root.fields, carriedNode{node, name, !node.Repeated() && !t.Fields[i].IsRequired()})
	}
	return parquet.NewSchema("schema", root)
}

// zstdCodec keeps its encoders, since a split may write a million small files.
var zstdCodec = &zstd.Codec{Level: zstd.SpeedFastest}

// fastSnappy takes less than half the time of parquet-go's encoder, which looks for longer matches.
type fastSnappy struct{ compress.Codec }

func (fastSnappy) Encode(dst, src []byte) ([]byte, error) { return s2.EncodeSnappy(dst, src), nil }

func (w *Writer) parquet(t Table) {
	var codec compress.Codec = zstdCodec
	if t.Fields != nil { // measures and times gain little from zstd, which takes three times as long
		codec = fastSnappy{&parquet.Snappy}
	}
	// The pages keep their bounds. Without them the index would have empty ones, by which Spark filters rows.
	file := parquet.NewWriter(w.To, t.schema(), parquet.Compression(codec), parquet.DefaultEncoding(&parquet.Plain),
		parquet.DataPageVersion(1), parquet.CreatedBy("cleave", "1", "1"), parquet.WriteBufferSize(0))
	groupRows := min(groupRows, t.fewer(fetchedRows))
	rowGroups := make([]*parquet.ConcurrentRowGroupWriter, min(work.Threads(w.WS), work.Chunks(t.Rows, groupRows)))
	for i := range rowGroups {
		rowGroups[i] = file.BeginRowGroup()
	}
	t.runs(groupRows, func(first, end int) {
		for ; first < end; first += len(rowGroups) * groupRows {
			round := rowGroups[:min(len(rowGroups), work.Chunks(end-first, groupRows))]
			work.For(w.WS, len(round)*t.groups(), func(_, task int) {
				i, group := task%len(round), t.groups()-1-task/len(round) // the fields take longest, and start first
				lo, hi := first+i*groupRows, min(end, first+(i+1)*groupRows)
				t.values(group, lo, hi, func(leaf, first int, values []parquet.Value) {
					column := round[i].ColumnWriters()[leaf]
					_, err := column.WriteRowValues(values)
					work.Must(err)
					if first+batchRows >= hi {
						work.Must(column.Flush())
					}
				})
			})
			for _, rowGroup := range round {
				_, err := rowGroup.Commit()
				work.Must(err)
			}
		}
	})
	work.Must(file.Close())
}
