package graphio

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/internal/base/work"
)

// groupRows is the length of a row group, in which each column is one page.
const groupRows = 1 << 17

func (t *outTable) parquetSchema() []format.SchemaElement {
	schema := []format.SchemaElement{{Name: "schema", NumChildren: thrift.New(int32(len(t.columns)))}}
	for _, c := range t.columns {
		e := format.SchemaElement{Name: c.Name, Type: thrift.New(format.Int64), RepetitionType: thrift.New(format.Required)}
		switch t.kindOf(c) {
		case floating:
			e.Type.V = format.Double
		case textual:
			if e.Type.V = format.ByteArray; t.in.IDs.traits().isUTF8 {
				e.ConvertedType, e.LogicalType.Value = thrift.New(deprecated.UTF8), new(format.StringType)
			}
		}
		schema = append(schema, e)
	}
	return schema
}

// writeParquet encodes the row groups in parallel. Their places are known only for the metadata, which comes last.
func (t *outTable) writeParquet(w io.Writer) error {
	rows := min(groupRows, maxPageBytes/4/(8+t.in.IDs.traits().bytes))
	meta := format.FileMetaData{Version: 1, Schema: t.parquetSchema(), NumRows: int64(t.rows), CreatedBy: "cleave",
		RowGroups: make([]format.RowGroup, work.Chunks(t.rows, rows))}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithWindowSize(8*groupRows), // a page of numbers
		zstd.WithEncoderConcurrency(max(1, min(len(meta.RowGroups), work.Threads(t.ws)))))
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, parquetMagic); err != nil {
		return err
	}
	type page struct{ plain, packed []byte }
	pages := sync.Pool{New: func() any { return new(page) }}
	err = t.writeRuns(newChunkWriter(t.ws, w), rows, func(dst []byte, lo, hi int) []byte {
		group := &meta.RowGroups[lo/rows]
		p := pages.Get().(*page)
		defer pages.Put(p)
		for i, c := range t.columns {
			plain := t.appendPlain(slices.Grow(p.plain[:0], 8*(hi-lo)), c, lo, hi)
			packed := encoder.EncodeAll(plain, p.packed[:0])
			*p = page{plain, packed}
			header := encodeThrift(&format.PageHeader{Type: format.DataPage, UncompressedPageSize: int32(len(plain)), CompressedPageSize: int32(len(packed)),
				DataPageHeader: thrift.New(format.DataPageHeader{NumValues: int32(hi - lo), DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE})})
			dst = append(append(dst, header...), packed...)
			group.NumRows, group.TotalByteSize = int64(hi-lo), group.TotalByteSize+int64(len(header)+len(plain))
			group.Columns = append(group.Columns, format.ColumnChunk{MetaData: format.ColumnMetaData{
				Type: meta.Schema[1+i].Type.V, Encoding: []format.Encoding{format.Plain}, PathInSchema: []string{c.Name}, Codec: format.Zstd,
				NumValues: group.NumRows, TotalUncompressedSize: int64(len(header) + len(plain)), TotalCompressedSize: int64(len(header) + len(packed)),
			}})
		}
		return dst
	})
	if err != nil {
		return err
	}
	offset := int64(len(parquetMagic))
	for g, group := range meta.RowGroups {
		meta.RowGroups[g].Ordinal = int16(min(g, 1<<15-1))
		for i := range group.Columns {
			group.Columns[i].MetaData.DataPageOffset = offset
			offset += group.Columns[i].MetaData.TotalCompressedSize
		}
	}
	footer := encodeThrift(&meta)
	_, err = w.Write(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), parquetMagic...))
	return err
}

func encodeThrift[T any](structure *T) []byte {
	data, err := thrift.Marshal(new(thrift.CompactProtocol), structure)
	if err != nil {
		panic(fmt.Sprint("graphio: ", err)) // only a writer can fail, and this one is a buffer
	}
	return data
}

func (t *outTable) appendPlain(dst []byte, c Column, lo, hi int) []byte {
	isText := t.kindOf(c) == textual
	for row := lo; row < hi; row++ {
		if !isText {
			dst = binary.LittleEndian.AppendUint64(dst, t.number(c, row))
			continue
		}
		start := len(dst) + 4
		dst = t.in.IDs.appendName(append(dst, 0, 0, 0, 0), int32(c.At(row)))
		binary.LittleEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	}
	return dst
}
