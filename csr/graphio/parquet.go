package graphio

// Parquet files are read with parquet-go's metadata and decoders, but not through its
// top package. That reads a column's pages only one after the other, takes memory as
// their headers say, and links Protocol Buffers into every program.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const parquetMagic = "PAR1"

type parquetFile struct {
	data    []byte
	meta    format.FileMetaData
	columns []parquetColumn
	table   *columnFile
}

// A parquetColumn is a leaf of the schema.
type parquetColumn struct {
	element *format.SchemaElement
	kind    cellKind
	defined int32 // the level of a value that is not null
	scale   int   // of a decimal
	isUUID  bool
}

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

func openParquet(data []byte) (*columnFile, error) {
	const tail = 4 + len(parquetMagic)
	switch {
	case bytes.HasSuffix(data, []byte("PARE")):
		return nil, refusal("encrypted Parquet is unsupported")
	case len(data) < len(parquetMagic)+tail || !bytes.HasSuffix(data, []byte(parquetMagic)):
		return nil, io.ErrUnexpectedEOF
	}
	end := len(data) - tail
	length := int(binary.LittleEndian.Uint32(data[end:]))
	if length > end {
		return nil, errors.New("the metadata is longer than the file")
	} else if length > maxFooterBytes {
		return nil, refusal(fmt.Sprintf("its metadata is longer than the limit of %d MiB", maxFooterBytes>>20))
	}
	f := &parquetFile{data: data}
	if _, err := decodeThrift(data[end-length:end], &f.meta); err != nil {
		return nil, err
	}
	table := &columnFile{pieces: f.pieces}
	f.table = table
	if err := f.readSchema(table); err != nil {
		return nil, err
	}
	for _, group := range f.meta.RowGroups {
		if group.NumRows < 0 || len(group.Columns) != len(f.columns) {
			return nil, errors.New("a row group does not fit the schema")
		}
		if limit := expansionLimit(int64(len(data))) / bytesPerRow; group.NumRows > limit-table.rows {
			return nil, refusal(fmt.Sprintf("it has more than the limit of %d rows for a file of its size; if that is right, save it without compression", limit))
		}
		table.rows += group.NumRows
	}
	if table.rows != f.meta.NumRows {
		return nil, fmt.Errorf("it announces %d rows, but has %d", f.meta.NumRows, table.rows)
	}
	return table, nil
}

// readSchema lists the leaves. Those within a structure get names such as edge.source.
func (f *parquetFile) readSchema(table *columnFile) error {
	type group struct {
		left, defined int32
		prefix        string
		repeated      bool
	}
	if len(f.meta.Schema) < 2 {
		return refusal("the table has no columns")
	}
	open := []group{{left: f.meta.Schema[0].NumChildren.V}}
	for i := range f.meta.Schema[1:] {
		for len(open) > 0 && open[len(open)-1].left <= 0 {
			open = open[:len(open)-1]
		}
		if len(open) == 0 || len(open) > maxNesting {
			return errors.New("the schema is no tree, or too deep")
		}
		e, parent := &f.meta.Schema[1+i], &open[len(open)-1]
		parent.left--
		name := parent.prefix + e.Name
		g := group{e.NumChildren.V, parent.defined + int32(bit(e.RepetitionType.V != format.Required)), name[:min(len(name), peekBytes)] + ".",
			parent.repeated || e.RepetitionType.V == format.Repeated}
		if g.left > 0 || !e.Type.Valid {
			open = append(open, g)
			continue
		}
		column := parquetColumn{element: e, defined: g.defined}
		if !g.repeated {
			column.findKind()
		}
		f.columns, table.names, table.kinds = append(f.columns, column), append(table.names, []byte(name)), append(table.kinds, column.kind)
	}
	return nil
}

func (c *parquetColumn) findKind() {
	e := c.element
	converted := func(from, to deprecated.ConvertedType) bool {
		return e.ConvertedType.Valid && e.ConvertedType.V >= from && e.ConvertedType.V <= to
	}
	isUnsigned, isDecimal := converted(deprecated.Uint8, deprecated.Uint64), converted(deprecated.Decimal, deprecated.Decimal)
	c.scale = int(e.Scale.V)
	switch logical := e.LogicalType.Value.(type) {
	case nil, *format.StringType, *format.EnumType:
	case *format.IntType:
		isUnsigned = !logical.IsSigned
	case *format.DecimalType:
		isDecimal, c.scale = true, int(logical.Scale)
	case *format.UUIDType:
		c.isUUID = e.Type.V == format.FixedLenByteArray && e.TypeLength.V == 16
	default:
		return
	}
	const maxScale = 100
	switch physical := e.Type.V; {
	case converted(deprecated.Date, deprecated.TimestampMicros), physical == format.Int96, physical > format.FixedLenByteArray, physical < 0:
	case physical == format.Float, physical == format.Double:
		c.kind = floating
	case physical == format.FixedLenByteArray && (e.TypeLength.V < 1 || e.TypeLength.V > maxIDBytes), isDecimal && uint(c.scale) > maxScale:
	case isUnsigned && physical < format.Int96, physical == format.Boolean:
		c.kind = unsigned
	case isDecimal:
		c.kind = numeral
	case physical == format.Int32, physical == format.Int64:
		c.kind = signed
	default:
		c.kind = textual
	}
}

// pieces makes one of each data page.
func (f *parquetFile) pieces(column int, rows int64) (pieces []piece, err error) {
	var row int64
	for g := 0; g < len(f.meta.RowGroups) && row < rows; g++ {
		group := &f.meta.RowGroups[g]
		if group.NumRows == 0 {
			continue
		}
		chunk, end := &group.Columns[column], row+group.NumRows
		start, length := chunk.MetaData.DataPageOffset, chunk.MetaData.TotalCompressedSize
		if dictionary := chunk.MetaData.DictionaryPageOffset; dictionary > 0 && dictionary < start {
			start = dictionary
		}
		switch {
		case chunk.FilePath != "" || chunk.CryptoMetadata.Value != nil:
			return nil, refusal("columns that are encrypted, or lie in other files, are unsupported")
		case f.columns[column].kind == unusable:
			return nil, refusal(fmt.Sprintf("column %d has another type than in the other parts, or only nulls", column+1))
		case start < 0 || length < 0 || length > int64(len(f.data))-start:
			return nil, errors.New("a column lies outside the file")
		}
		var dictionary func() (*cells, error)
		for data := f.data[start:][:length]; row < min(end, rows); {
			p := &parquetPage{column: &f.columns[column], codec: chunk.MetaData.Codec, dictionary: dictionary}
			if data, err = p.cutFrom(data, min(maxPageBytes, expansionLimit(int64(len(f.data))))); err != nil {
				return nil, err
			}
			if p.header.Type == format.DictionaryPage {
				dictionary = sync.OnceValues(p.decodeDictionary)
			} else if row += int64(p.count); row > end {
				return nil, errors.New("a column has more values than its row group")
			} else if p.count > 0 {
				pieces = append(pieces, piece{row - int64(p.count), p.count, p.decode})
			}
		}
		if f.table.evict != nil {
			f.table.evict()
		}
	}
	return pieces, nil
}
