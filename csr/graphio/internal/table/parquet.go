package table

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

func openParquet(data []byte) (*typedFile, error) {
	if err := checkFooter(data); err != nil {
		return nil, err
	}
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	file, leaves := new(typedFile), leavesOf(f.Root())
	for _, leaf := range leaves { // those within a structure get names such as edge.source
		file.names, file.kinds = append(file.names, []byte(strings.Join(leaf.Path(), "."))), append(file.kinds, kindOf(leaf))
	}
	groups, limit := f.Metadata().RowGroups, source.ExpansionLimit(int64(len(data)))
	for _, group := range groups {
		if group.NumRows < 0 || len(group.Columns) != len(leaves) {
			return nil, errors.New("a row group does not fit the schema")
		}
		if group.NumRows > limit/bytesPerRow-file.rows {
			return nil, source.Refusal(fmt.Sprintf("it has more than the limit of %d rows for a file of its size; if that is right, save it without compression", limit/bytesPerRow))
		}
		file.rows += group.NumRows
	}
	if file.rows != f.NumRows() {
		return nil, fmt.Errorf("it announces %d rows, but has %d", f.NumRows(), file.rows)
	}
	file.runs = func(column int) (runs []*run) {
		var row int64
		for g, group := range groups {
			pages := &parquetPages{leaf: leaves[column], chunk: f.RowGroups()[g].ColumnChunks()[column], file: data, meta: &group.Columns[column]}
			if group.NumRows > 0 {
				runs = append(runs, &run{row: row, end: row + group.NumRows, next: pages.next, done: pages.close})
			}
			row += group.NumRows
		}
		return runs
	}
	return file, nil
}

func leavesOf(column *parquet.Column) (leaves []*parquet.Column) {
	if column.Leaf() {
		return []*parquet.Column{column}
	}
	for _, child := range column.Columns() {
		leaves = append(leaves, leavesOf(child)...)
	}
	return leaves
}

func kindOf(leaf *parquet.Column) cellKind {
	const maxScale = 100
	physical, kind := leaf.Type().Kind(), signed
	var logical any
	if annotation := leaf.Type().LogicalType(); annotation != nil {
		logical = annotation.Value
	}
	switch logical := logical.(type) {
	case nil, *format.StringType, *format.EnumType, *format.UUIDType:
	case *format.IntType:
		if !logical.IsSigned {
			kind = unsigned
		}
	case *format.DecimalType:
		kind = numeral
		if uint(logical.Scale) > maxScale {
			kind = unusable
		}
	default:
		kind = unusable
	}
	switch {
	case leaf.MaxRepetitionLevel() > 0:
		return lists
	case kind == unusable, physical == parquet.Int96, physical == parquet.FixedLenByteArray && uint(leaf.Type().Length()-1) >= source.MaxIDBytes:
		return unusable
	case physical == parquet.Float, physical == parquet.Double:
		return floating
	case physical == parquet.Boolean:
		return unsigned
	case physical == parquet.Int32, physical == parquet.Int64, kind == numeral:
		return kind
	}
	return textual
}

// parquetPages makes vectors of a column within one row group.
type parquetPages struct {
	leaf  *parquet.Column
	chunk parquet.ColumnChunk
	file  []byte
	meta  *format.ColumnChunk

	unchecked, buffer []byte
	pages             parquet.Pages
	page              parquet.Page
	dictionary        *cells
	index             []int32
}

// close hands the library's buffers back, for the next run.
func (p *parquetPages) close() {
	parquet.Release(p.page)
	if p.pages != nil {
		_ = p.pages.Close()
	}
	*p = parquetPages{}
}

func (p *parquetPages) next() (v vector, err error) {
	if p.pages == nil {
		if p.unchecked, err = pagesOf(p.file, p.meta); err != nil {
			return v, err
		}
		p.pages = p.chunk.Pages()
	}
	if err := p.checkNext(); err != nil {
		return v, err
	}
	parquet.Release(p.page)
	if p.page, err = p.pages.ReadPage(); err != nil {
		return v, err
	}
	v.rows, v.hasNulls = int(p.page.NumValues()), p.page.NumNulls() > 0
	switch dictionary, present := p.page.Dictionary(), v.rows-int(p.page.NumNulls()); {
	case present == 0:
		v.cells = &cells{kind: unusable}
	case kindOf(p.leaf) >= unusable:
		return v, source.Refusal(fmt.Sprintf("column %q has another type than in the other parts", p.leaf.Name()))
	case dictionary == nil:
		v.cells = p.cellsOf(p.page, present)
	default:
		if p.dictionary == nil {
			p.dictionary = p.cellsOf(dictionary.Page(), dictionary.Len())
			if p.dictionary.kind == textual {
				p.dictionary.codes = make([]atomic.Int32, dictionary.Len())
			}
		}
		data := p.page.Data()
		v.cells, v.index = p.dictionary, data.Int32()[:present]
		var highest uint32
		for _, i := range v.index {
			highest = max(highest, uint32(i))
		}
		if int64(highest) >= int64(v.cells.count) {
			return v, errors.New("a page refers to a value beyond its dictionary")
		}
	}
	if v.hasNulls {
		p.index = lex.Sized(p.index, v.rows)
		cell := 0
		for row, level := range p.page.DefinitionLevels()[:v.rows] {
			p.index[row] = -1
			if int(level) == p.leaf.MaxDefinitionLevel() {
				p.index[row] = int32(v.cell(cell))
				cell++
			}
		}
		v.index = p.index
	}
	return v, nil
}

// cellsOf returns so many values of a page. Those that are no plain numbers become words.
func (p *parquetPages) cellsOf(page parquet.Page, count int) *cells {
	values, kind := page.Data(), p.leaf.Type().Kind()
	data, offsets := values.Data()
	c := &cells{kind: kindOf(p.leaf), count: count, data: data}
	switch kind {
	case parquet.Boolean:
		c.width, c.data = 1, make([]byte, count)
		for i := range c.data {
			c.data[i] = data[i/8] >> (i % 8) & 1
		}
	case parquet.Int32, parquet.Float:
		c.width = 4
	case parquet.Int64, parquet.Double:
		c.width = 8
	case parquet.FixedLenByteArray:
		c.width = p.leaf.Type().Length()
	}
	c.stride = c.width
	for i := 0; i < count && c.kind >= numeral; i++ {
		if kind == parquet.ByteArray {
			c.words.Append(p.spell(data[offsets[i]:offsets[i+1]]))
		} else {
			c.words.Append(p.spell(data[i*c.width:][:c.width]))
		}
	}
	return c
}

// spell turns a decimal or a UUID into text, and leaves other bytes as they are.
func (p *parquetPages) spell(raw []byte) []byte {
	const maxDecimalBytes = 64
	logical, physical := p.leaf.Type().LogicalType(), p.leaf.Type().Kind()
	if logical == nil {
		return raw
	}
	decimal, isDecimal := logical.Value.(*format.DecimalType)
	if _, isUUID := logical.Value.(*format.UUIDType); isUUID && len(raw) == 16 {
		return fmt.Appendf(nil, "%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
	} else if !isDecimal || len(raw) == 0 || len(raw) > maxDecimalBytes {
		return raw
	}
	if physical == parquet.Int32 || physical == parquet.Int64 {
		raw = slices.Clone(raw)
		slices.Reverse(raw)
	}
	number := new(big.Int).SetBytes(raw)
	if raw[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	text := fmt.Appendf(nil, "%.*d", int(decimal.Scale)+1, number)
	if decimal.Scale > 0 {
		text = slices.Insert(text, len(text)-int(decimal.Scale), '.')
	}
	return text
}
