package graphio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/big"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

const errShortPage = damage("a page has fewer values than its header says")

// damage is a fault in binary data.
type damage string

func (d damage) Error() string { return string(d) }

type parquetPage struct {
	column     *parquetColumn
	codec      format.CompressionCodec
	dictionary func() (*cells, error) // of its column chunk, or nil

	header   format.PageHeader
	data     []byte
	count    int // of the values, with the nulls
	encoding format.Encoding
}

// cutFrom takes the page from the start of data, and returns the rest.
func (p *parquetPage) cutFrom(data []byte, limit int64) (rest []byte, err error) {
	h := &p.header
	if data, err = decodeThrift(data, h); err != nil {
		return nil, err
	}
	switch h.Type {
	case format.DataPage:
		p.count, p.encoding = int(h.DataPageHeader.V.NumValues), h.DataPageHeader.V.Encoding
	case format.DataPageV2:
		p.count, p.encoding = int(h.DataPageHeaderV2.V.NumValues), h.DataPageHeaderV2.V.Encoding
	case format.DictionaryPage:
		p.count, p.encoding = int(h.DictionaryPageHeader.V.NumValues), format.Plain
	}
	switch {
	case p.count < 0 || h.UncompressedPageSize < 0 || h.CompressedPageSize < 0 || int(h.CompressedPageSize) > len(data):
		return nil, errors.New("a page does not fit its column")
	case max(int64(h.UncompressedPageSize), bytesPerRow*int64(p.count)) > limit:
		return nil, refusal(fmt.Sprintf("a page is larger than the limit of %d MiB; save the file with smaller row groups", limit>>20))
	}
	p.data = data[:h.CompressedPageSize]
	return data[h.CompressedPageSize:], nil
}

// decompress returns data, which has the given length once it is unpacked.
func (p *parquetPage) decompress(v *vector, data []byte, length int) (plain []byte, err error) {
	if p.codec == format.Uncompressed || length == 0 {
		return data, nil
	}
	v.buffer = sized(v.buffer, length)
	n := length
	switch p.codec {
	case format.Snappy:
		if n, err = s2.DecodedLen(data); n == length {
			_, err = s2.Decode(v.buffer, data)
		}
	case format.Zstd:
		if v.zstd == nil { // with one thread, it needs no Close
			v.zstd, _ = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		}
		v.buffer, err = v.zstd.DecodeAll(data, v.buffer[:0])
		n = len(v.buffer)
	case format.Lz4Raw:
		n, err = lz4.UncompressBlock(data, v.buffer)
	case format.Brotli:
		n, err = io.ReadFull(brotli.NewReader(bytes.NewReader(data)), v.buffer)
	case format.Gzip:
		var stream io.Reader
		if stream, err = gzip.NewReader(bytes.NewReader(data)); err == nil {
			if n, err = io.ReadFull(stream, v.buffer); err == nil {
				_, err = readSome(stream, make([]byte, 1)) // the checksum
			}
		}
	default:
		return nil, refusal(fmt.Sprintf("Parquet's compression %v is unsupported; save the file with snappy or zstd", p.codec))
	}
	if err == nil && n != length {
		err = errors.New("a page has another length than its header says")
	}
	return v.buffer, err
}

// unpack returns the page's levels and its values.
func (p *parquetPage) unpack(v *vector) (levels, values []byte, err error) {
	h, length := &p.header, int(p.header.UncompressedPageSize)
	if h.CRC != 0 && crc32.ChecksumIEEE(p.data) != uint32(h.CRC) {
		return nil, nil, errors.New("a page has the wrong checksum")
	}
	if v2 := &h.DataPageHeaderV2.V; h.Type == format.DataPageV2 {
		from := int(v2.RepetitionLevelsByteLength)
		to := from + int(v2.DefinitionLevelsByteLength)
		if from < 0 || to < from || to > min(len(p.data), length) {
			return nil, nil, errShortPage
		}
		if levels, values = p.data[from:to], p.data[to:]; !v2.IsCompressed.Valid || v2.IsCompressed.V {
			values, err = p.decompress(v, values, length-to)
		}
		return levels, values, err
	}
	if values, err = p.decompress(v, p.data, length); err != nil || h.Type != format.DataPage || p.column.defined == 0 {
		return nil, values, err
	}
	if h.DataPageHeader.V.DefinitionLevelEncoding != format.RLE {
		return nil, nil, refusal("Parquet's bit-packed levels are unsupported; save the file anew")
	}
	return cutCounted(values)
}

// cutCounted cuts off the bytes that follow their count.
func cutCounted(data []byte) (counted, rest []byte, err error) {
	if len(data) < 4 || int(binary.LittleEndian.Uint32(data)) > len(data)-4 {
		return nil, nil, errShortPage
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}

func (p *parquetPage) decodeDictionary() (*cells, error) {
	v := new(vector)
	_, values, err := p.unpack(v)
	if err == nil {
		err = p.decodeValues(v, values, p.count)
	}
	dictionary := v.own
	return &dictionary, err
}

func (p *parquetPage) decode(v *vector) error {
	levels, values, err := p.unpack(v)
	if err != nil {
		return err
	}
	defined, present := p.column.defined, p.count
	if run, n := binary.Uvarint(levels); defined > 0 && (n <= 0 || n >= len(levels) || run != uint64(2*p.count) || int32(levels[n]) != defined) {
		v.levels = sized(v.levels, p.count)
		if _, err := decodeRuns(v.levels, levels, uint(bits.Len32(uint32(defined)))); err != nil {
			return err
		}
		for _, level := range v.levels {
			present -= bit(level != defined)
		}
	}
	//lint:ignore SA1019 Spark and older programs write PlainDictionary
	isIndex := p.encoding == format.RLEDictionary || p.encoding == format.PlainDictionary
	if v.cells, v.index, v.hasNulls = &v.own, nil, present < p.count; present == 0 {
		v.own.kind = unusable
	} else if isIndex {
		err = p.decodeIndex(v, values, present)
	} else {
		err = p.decodeValues(v, values, present)
	}
	if err != nil || present == p.count {
		return err
	}
	cell := 0
	for row, level := range v.levels { // which become the index
		if v.levels[row] = -1; level == defined {
			v.levels[row] = int32(v.cell(cell))
			cell++
		}
	}
	v.index = v.levels
	return nil
}

func (p *parquetPage) decodeIndex(v *vector, data []byte, count int) (err error) {
	if p.dictionary == nil || len(data) == 0 {
		return errors.New("a page lacks its dictionary or its values")
	}
	if v.cells, err = p.dictionary(); err != nil {
		return err
	}
	v.position = sized(v.position, count)
	highest, err := decodeRuns(v.position, data[1:], uint(data[0]))
	if err != nil {
		return err
	}
	if v.index = v.position; int(highest) >= v.cells.count {
		return errors.New("a page refers to a value beyond its dictionary")
	}
	return nil
}

// decodeRuns fills dst from Parquet's mixture of repeated and bit-packed values, and returns the highest.
// Unlike the library's decoder, it stops when dst is full, so a damaged length cannot ask for gigabytes.
func decodeRuns(dst []int32, data []byte, width uint) (highest uint32, err error) {
	for len(dst) > 0 {
		header, n := binary.Uvarint(data)
		if n <= 0 || width > 32 || header >= 1<<32 {
			return 0, errShortPage
		}
		data = data[n:]
		length, step, count := int(width+7)/8, uint(0), int(header/2)
		if header%2 == 1 {
			length, step, count = min(len(data), count*int(width)), width, 8*count
		}
		run := dst[:min(count, len(dst))]
		if length > len(data) || len(run)*int(step) > 8*length {
			return 0, errShortPage
		}
		packed := data
		if len(data) < length+8 {
			packed = append(data[:length:length], make([]byte, 8)...)
		}
		highest = max(highest, unpackBits(run, unsafe.Pointer(&packed[0]), step, uint32(1<<width-1)))
		dst, data = dst[len(run):], data[length:]
	}
	return highest, nil
}

// unpackBits reads a value at every step of so many bits. It reads whole words, up to 8 bytes past the last.
func unpackBits(run []int32, packed unsafe.Pointer, step uint, mask uint32) (highest uint32) {
	var at uint
	for i := range run {
		value := uint32(binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(packed, at/8))[:])>>(at%8)) & mask
		run[i], highest, at = int32(value), max(highest, value), at+step
	}
	return highest
}

// width returns the bytes of a value, or 0 if they vary.
func (c *parquetColumn) width() int {
	switch c.element.Type.V {
	case format.Boolean, format.Int32, format.Float: // the first once it is decoded
		return 4
	case format.Int64, format.Double:
		return 8
	case format.FixedLenByteArray:
		return int(c.element.TypeLength.V)
	}
	return 0
}

// bytesOf returns the memory of numbers, which on every supported platform is little-endian.
func bytesOf[T int32 | int64](numbers []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), len(numbers)*int(unsafe.Sizeof(T(0))))
}

// decodeValues sets the vector's own cells.
func (p *parquetPage) decodeValues(v *vector, data []byte, count int) (err error) {
	c, physical, width := &v.own, p.column.element.Type.V, p.column.width()
	*c = cells{kind: p.column.kind, count: count, width: width, stride: width, words: wordList{c.words.text[:0], c.words.ends[:0]}}
	switch encoding := p.encoding; {
	case physical == format.Boolean && (encoding == format.Plain || encoding == format.RLE):
		if encoding == format.Plain { // as one packed run
			data = append(binary.AppendUvarint(nil, uint64(2*len(data)+1)), data...)
		} else if data, _, err = cutCounted(data); err != nil {
			return err
		}
		v.position = sized(v.position, count)
		c.data = bytesOf(v.position)
		_, err = decodeRuns(v.position, data, 1)
	case encoding == format.Plain && width > 0:
		c.data = data
	case encoding == format.Plain:
		for value := []byte(nil); c.words.len() < count && err == nil; c.words.append(value) {
			value, data, err = cutCounted(data)
		}
	case encoding == format.ByteStreamSplit && width > 0 && len(data) == count*width:
		v.decoded = sized(v.decoded, len(data))
		for at := range width {
			for i, b := range data[at*count:][:count] {
				v.decoded[i*width+at] = b
			}
		}
		c.data = v.decoded
	default:
		err = p.decodeDeltas(v, data)
	}
	if err != nil {
		return err
	}
	if width > 0 && len(c.data) < count*width || width == 0 && c.words.len() < count {
		return errShortPage
	}
	if c.kind == numeral || c.kind == textual && width > 0 {
		p.column.spell(c)
	}
	return nil
}

func (p *parquetPage) decodeDeltas(v *vector, data []byte) (err error) {
	c, physical := &v.own, p.column.element.Type.V
	var offsets []uint32
	switch encoding := p.encoding; {
	case encoding < format.DeltaBinaryPacked || encoding > format.DeltaByteArray:
		return refusal(fmt.Sprintf("Parquet's encoding %v of %v is unsupported", encoding, physical))
	case !deltasCount(data, c.count):
		return errShortPage
	case encoding == format.DeltaBinaryPacked && physical == format.Int32:
		v.position, err = new(delta.BinaryPackedEncoding).DecodeInt32(v.position[:0], data)
		c.data = bytesOf(v.position)
	case encoding == format.DeltaBinaryPacked && physical == format.Int64:
		v.wide, err = new(delta.BinaryPackedEncoding).DecodeInt64(v.wide[:0], data)
		c.data = bytesOf(v.wide)
	case encoding == format.DeltaByteArray && physical == format.FixedLenByteArray:
		v.decoded, err = new(delta.ByteArrayEncoding).DecodeFixedLenByteArray(v.decoded[:0], data, c.width)
		c.data = v.decoded
	case encoding == format.DeltaByteArray && physical == format.ByteArray:
		v.decoded, offsets, err = new(delta.ByteArrayEncoding).DecodeByteArray(v.decoded[:0], data, nil)
	case encoding == format.DeltaLengthByteArray && physical == format.ByteArray:
		v.decoded, offsets, err = new(delta.LengthByteArrayEncoding).DecodeByteArray(v.decoded[:0], data, nil)
	default:
		return errors.New("a page's encoding does not suit its type")
	}
	for i := 1; i < len(offsets) && err == nil; i++ {
		c.words.append(v.decoded[offsets[i-1]:offsets[i]])
	}
	return err
}

// deltasCount reports whether the header of some deltas, whose third number counts them, has the right count.
func deltasCount(data []byte, count int) bool {
	var number uint64
	for range 3 {
		var n int
		if number, n = binary.Uvarint(data); n <= 0 {
			return false
		}
		data = data[n:]
	}
	return number == uint64(count)
}

// spell turns decimals, UUIDs and text of fixed length into words.
func (c *parquetColumn) spell(values *cells) {
	const maxDecimalBytes = 64
	var words wordList
	var number, sign big.Int
	for i := range values.count {
		var raw []byte
		if values.width == 0 {
			raw = values.words.at(i)
		} else {
			raw = values.data[i*values.width:][:values.width]
		}
		switch physical := c.element.Type.V; {
		case c.isUUID:
			raw = fmt.Appendf(nil, "%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
		case values.kind == numeral && len(raw) > 0 && len(raw) <= maxDecimalBytes:
			if physical == format.Int32 || physical == format.Int64 {
				raw = slices.Clone(raw)
				slices.Reverse(raw)
			}
			if number.SetBytes(raw); raw[0] >= 0x80 {
				number.Sub(&number, sign.Lsh(big.NewInt(1), uint(8*len(raw))))
			}
			if raw = fmt.Appendf(nil, "%.*d", c.scale+1, &number); c.scale > 0 {
				raw = slices.Insert(raw, len(raw)-c.scale, '.')
			}
		}
		words.append(raw)
	}
	values.words = words
}
