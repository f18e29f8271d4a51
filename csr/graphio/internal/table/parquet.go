package table

// parquet-go takes as much memory as a file's numbers say, so those are checked before it reads the metadata or a page.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/cleave-graph/cleave/csr/graphio/internal/cell"
	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const (
	maxPageBytes, maxFooterBytes = 1 << 30, 256 << 20
	// bytesPerRow is what a row counts for in a file's expansion.
	bytesPerRow = 8
)

func openParquet(data []byte) *typedFile {
	checkFooter(data)
	f, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	work.Must(err)
	file, leaves := &typedFile{root: f.Root()}, cell.LeavesOf(f.Root())
	groups, limit := f.Metadata().RowGroups, source.ExpansionLimit(int64(len(data)))/bytesPerRow
	for _, group := range groups {
		require(group.NumRows >= 0 && len(group.Columns) == len(leaves), "a row group does not fit the schema")
		if group.NumRows > limit-file.rows {
			unsupported("it has more than the limit of %d rows for a file of its size; if that is right, save it without compression", limit)
		}
		file.rows += group.NumRows
	}
	require(file.rows == f.NumRows(), fmt.Sprintf("it announces %d rows, but has %d", f.NumRows(), file.rows))
	for i, leaf := range leaves {
		file.names = append(file.names, strings.Join(leaf.Path(), ".")) // such as edge.source within a structure
		file.columns = append(file.columns, typedColumn{kindOf(leaf), func() (runs []*run) {
			for g, group := range groups {
				if group.NumRows > 0 {
					pages := &parquetPages{leaf: leaf, chunk: f.RowGroups()[g].ColumnChunks()[i], file: data, meta: &group.Columns[i]}
					runs = append(runs, &run{pages: pages, rows: group.NumRows})
				}
			}
			return runs
		}})
	}
	return file
}

// listsWithin refuses a list that has more items than there are bytes, before it is allocated.
type listsWithin struct {
	thrift.BytesReader
	bytes int
}

func (r listsWithin) ReadList() (thrift.List, error) {
	list, err := r.BytesReader.ReadList()
	require(int(list.Size) <= r.bytes-r.BytesRead(), "a list is longer than the metadata")
	return list, err
}

func decodeThrift(data []byte, structure any) (rest []byte) {
	reader := listsWithin{new(thrift.CompactProtocol).NewReaderFromBytes(data), len(data)}
	work.Must(thrift.NewDecoder(reader).Decode(structure))
	return data[reader.BytesRead():]
}

func checkFooter(data []byte) {
	end := len(data) - 4 - len(source.ParquetMagic)
	if bytes.HasSuffix(data, []byte("PARE")) {
		unsupported("encrypted Parquet is unsupported")
	}
	requireLength(end >= len(source.ParquetMagic) && bytes.HasSuffix(data, []byte(source.ParquetMagic)))
	length := int(binary.LittleEndian.Uint32(data[end:]))
	require(length <= end, "the metadata is longer than the file")
	if length > maxFooterBytes {
		unsupported("its metadata is longer than the limit of %d MiB", maxFooterBytes>>20)
	}
	var meta format.FileMetaData
	decodeThrift(data[end-length:end], &meta)
	children := 0
	for _, element := range meta.Schema {
		children += max(0, int(element.NumChildren.V))
	}
	require(children == len(meta.Schema)-1 && children > 0, "the schema is no tree, or has no columns")
}

func kindOf(leaf *parquet.Column) cellKind {
	const maxScale = 100
	physical, kind := leaf.Type().Kind(), signed
	switch logical := cell.Logical(leaf.Type()).(type) {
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
		return boolean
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
	dictionary        vector
	index             []int32
}

// close hands the library's buffers back. Nil has none.
func (p *parquetPages) close() {
	if p != nil && p.pages != nil {
		parquet.Release(p.page)
		_ = p.pages.Close()
		*p = parquetPages{}
	}
}

func (p *parquetPages) open() {
	meta := &p.meta.MetaData
	if p.meta.FilePath != "" || p.meta.CryptoMetadata.Value != nil {
		unsupported("columns that are encrypted, or lie in other files, are unsupported")
	}
	switch meta.Codec {
	case format.Uncompressed, format.Snappy, format.Gzip, format.Brotli, format.Zstd, format.Lz4Raw:
	default:
		unsupported("Parquet's compression %v is unsupported; save the file with snappy or zstd", meta.Codec)
	}
	start, length := cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset), meta.TotalCompressedSize
	require(start >= 0 && length >= 0 && length <= int64(len(p.file))-start, "a column lies outside the file")
	p.unchecked, p.pages = p.file[start:][:length], p.chunk.Pages()
}

// nextPage returns io.EOF after the last.
func (p *parquetPages) nextPage() (err error) {
	if p.pages == nil {
		p.open()
	}
	limit := min(maxPageBytes, source.ExpansionLimit(int64(len(p.file))))
	for kind := format.DictionaryPage; kind == format.DictionaryPage && len(p.unchecked) > 0; {
		var h format.PageHeader
		rest := decodeThrift(p.unchecked, &h)
		require(h.UncompressedPageSize >= 0 && h.CompressedPageSize >= 0 && int(h.CompressedPageSize) <= len(rest), "a page does not fit its column")
		values := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues)
		if max(int64(h.UncompressedPageSize), bytesPerRow*int64(values)) > limit {
			unsupported("a page is larger than the limit of %d MiB; save the file with smaller row groups", limit>>20)
		}
		require(p.fitsHeader(&h, rest[:h.CompressedPageSize]), "a page holds more than its header says")
		kind, p.unchecked = h.Type, rest[h.CompressedPageSize:]
	}
	parquet.Release(p.page)
	p.page, err = p.pages.ReadPage()
	return err
}

// fitsHeader reports whether a page unpacks within the size that its header says, and has no longer runs of indexes than values.
func (p *parquetPages) fitsHeader(h *format.PageHeader, page []byte) bool {
	codec, size := p.meta.MetaData.Codec, int(h.UncompressedPageSize)
	values, encoding := h.DataPageHeader.V.NumValues, h.DataPageHeader.V.Encoding
	if v2 := &h.DataPageHeaderV2.V; h.Type == format.DataPageV2 {
		values, encoding, page = v2.NumValues, v2.Encoding, page[v2.RepetitionLevelsByteLength+v2.DefinitionLevelsByteLength:]
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			codec = format.Uncompressed
		}
	}
	var frame zstd.Header
	switch length, _ := s2.DecodedLen(page); {
	case len(page) == 0:
		return true
	case codec == format.Snappy && length > size, codec == format.Zstd && frame.Decode(page) == nil && frame.FrameContentSize > uint64(size):
		return false
	case codec == format.Lz4Raw:
		p.buffer = lex.Sized(p.buffer, size)
		if _, err := lz4.UncompressBlock(page, p.buffer); err != nil {
			return false
		}
	}
	//lint:ignore SA1019 Spark and older programs write PlainDictionary
	if encoding != format.RLEDictionary && encoding != format.PlainDictionary {
		return true
	}
	p.buffer = lex.Sized(p.buffer, size)
	page, err := parquet.LookupCompressionCodec(codec).Decode(p.buffer[:0], page)
	for _, level := range []int{p.leaf.MaxRepetitionLevel(), p.leaf.MaxDefinitionLevel()} {
		if err == nil && h.Type == format.DataPage && level > 0 {
			page = page[4+binary.LittleEndian.Uint32(page):]
		}
	}
	return err == nil && (len(page) == 0 || runsFit(page[1:], uint64(page[0]), uint64(values)))
}

// runsFit reports whether a mixture of repeated and bit-packed values of some width has at most about so many.
func runsFit(runs []byte, width, values uint64) bool {
	const padding = 1 << 12
	for left := values + padding; len(runs) > 0; {
		header, n := binary.Uvarint(runs)
		count, length := header/2, (width+7)/8
		if header%2 == 1 {
			count, length = 8*count, count*width
		}
		if n <= 0 || header >= 1<<32 || count > left {
			return false
		}
		left, runs = left-count, runs[min(uint64(n)+length, uint64(len(runs))):]
	}
	return true
}

func (p *parquetPages) next() (v vector) {
	work.Must(p.nextPage())
	rows, nulls := int(p.page.NumValues()), int(p.page.NumNulls())
	switch dictionary := p.page.Dictionary(); {
	case nulls == rows:
		v.kind = unusable
	case kindOf(p.leaf) >= unusable:
		unsupported("column %q has another type than in the other parts", p.leaf.Name())
	case dictionary == nil:
		v = p.vectorOf(p.page, rows-nulls)
	default:
		if p.dictionary.rows == 0 {
			p.dictionary = p.vectorOf(dictionary.Page(), dictionary.Len())
			if p.dictionary.kind == textual {
				p.dictionary.codes = make([]atomic.Int32, dictionary.Len())
			}
		}
		data := p.page.Data()
		v = p.dictionary
		v.index = data.Int32()[:rows-nulls]
		var highest uint32
		for _, i := range v.index {
			highest = max(highest, uint32(i))
		}
		require(int64(highest) < int64(v.rows), "a page refers to a value beyond its dictionary")
	}
	v.rows, v.hasNulls = rows, nulls > 0
	if v.hasNulls {
		p.index = lex.Sized(p.index, rows)
		present := 0
		for row, level := range p.page.DefinitionLevels()[:rows] {
			p.index[row] = -1
			if int(level) == p.leaf.MaxDefinitionLevel() {
				p.index[row] = int32(v.cell(present))
				present++
			}
		}
		v.index = p.index
	}
	return v
}

// vectorOf makes words of the values that are no plain numbers.
func (p *parquetPages) vectorOf(page parquet.Page, count int) vector {
	values, kind := page.Data(), p.leaf.Type().Kind()
	data, offsets := values.Data()
	v := vector{kind: kindOf(p.leaf), rows: count, data: data, width: cell.WidthOf(p.leaf.Type())}
	if kind == parquet.Boolean {
		v.width, v.data = 1, make([]byte, count)
		for i := range v.data {
			v.data[i] = data[i/8] >> (i % 8) & 1
		}
	}
	v.stride = v.width
	require(len(v.data) >= count*v.width, "a page has fewer values than it says")
	for i := 0; i < count && v.kind >= numeral; i++ {
		if kind == parquet.ByteArray {
			v.words.Append(cell.Spell(p.leaf.Type(), data[offsets[i]:offsets[i+1]]))
		} else {
			v.words.Append(cell.Spell(p.leaf.Type(), data[i*v.width:][:v.width]))
		}
	}
	return v
}
