package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

const (
	// maxPageBytes bounds a page before and after decoding, and maxFooterBytes the metadata.
	maxPageBytes, maxFooterBytes = 1 << 30, 256 << 20
	// bytesPerRow is what a row counts for in a file's expansion.
	bytesPerRow = 8
)

// listsWithin refuses a list that has more items than there are bytes, before it is allocated.
type listsWithin struct {
	thrift.BytesReader
	bytes int
}

func (r listsWithin) ReadList() (thrift.List, error) {
	list, err := r.BytesReader.ReadList()
	if int(list.Size) > r.bytes-r.BytesRead() {
		return list, errors.New("a list is longer than the metadata")
	}
	return list, err
}

// decodeThrift reads the structure at the start of data, and returns what follows it.
func decodeThrift[T any](data []byte, structure *T) (rest []byte, err error) {
	reader := listsWithin{new(thrift.CompactProtocol).NewReaderFromBytes(data), len(data)}
	err = thrift.NewDecoder(reader).Decode(structure)
	return data[reader.BytesRead():], err
}

// checkFooter refuses metadata for which the library would take too much memory.
func checkFooter(data []byte) error {
	const tail = 4 + len(source.ParquetMagic)
	switch {
	case bytes.HasSuffix(data, []byte("PARE")):
		return source.Refusal("encrypted Parquet is unsupported")
	case len(data) < len(source.ParquetMagic)+tail || !bytes.HasSuffix(data, []byte(source.ParquetMagic)):
		return io.ErrUnexpectedEOF
	}
	end := len(data) - tail
	length := int(binary.LittleEndian.Uint32(data[end:]))
	if length > end {
		return errors.New("the metadata is longer than the file")
	} else if length > maxFooterBytes {
		return source.Refusal(fmt.Sprintf("its metadata is longer than the limit of %d MiB", maxFooterBytes>>20))
	}
	var meta format.FileMetaData
	if _, err := decodeThrift(data[end-length:end], &meta); err != nil {
		return err
	}
	children := 0
	for _, element := range meta.Schema {
		children += max(0, int(element.NumChildren.V))
	}
	if children != len(meta.Schema)-1 || children == 0 {
		return errors.New("the schema is no tree, or has no columns")
	}
	return nil
}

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
			pages := &parquetPages{leaf: leaves[column], chunk: f.RowGroups()[g].ColumnChunks()[column]}
			pages.check = func() error { return checkPages(data, &group.Columns[column], min(maxPageBytes, limit)) }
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

// checkPages refuses a column's pages before the library takes the memory that their headers ask for.
func checkPages(data []byte, chunk *format.ColumnChunk, limit int64) (err error) {
	meta := &chunk.MetaData
	start, length := cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset), meta.TotalCompressedSize
	switch {
	case chunk.FilePath != "" || chunk.CryptoMetadata.Value != nil:
		return source.Refusal("columns that are encrypted, or lie in other files, are unsupported")
	case !slices.Contains([]format.CompressionCodec{format.Uncompressed, format.Snappy, format.Gzip, format.Brotli, format.Zstd, format.Lz4Raw}, meta.Codec):
		return source.Refusal(fmt.Sprintf("Parquet's compression %v is unsupported; save the file with snappy or zstd", meta.Codec))
	case start < 0 || length < 0 || length > int64(len(data))-start:
		return errors.New("a column lies outside the file")
	}
	for data = data[start:][:length]; len(data) > 0; {
		var h format.PageHeader
		if data, err = decodeThrift(data, &h); err != nil {
			return err
		}
		values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues)
		if h.CompressedPageSize < 0 || int(h.CompressedPageSize) > len(data) {
			return errors.New("a page does not fit its column")
		} else if max(int64(h.UncompressedPageSize), bytesPerRow*int64(values)) > limit {
			return source.Refusal(fmt.Sprintf("a page is larger than the limit of %d MiB; save the file with smaller row groups", limit>>20))
		}
		data = data[h.CompressedPageSize:]
	}
	return nil
}

// parquetPages makes vectors of a column within one row group.
type parquetPages struct {
	leaf  *parquet.Column
	chunk parquet.ColumnChunk
	check func() error

	pages      parquet.Pages
	page       parquet.Page
	dictionary *cells
	index      []int32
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
		if err := p.check(); err != nil {
			return v, err
		}
		p.pages = p.chunk.Pages()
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
