package table

import (
	"bytes"
	"encoding/binary"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
	"github.com/cleave-graph/cleave/internal/base/work"
)

const maxArrayHeaderBytes = 1<<16 - 1

// An array is the content of a .npy file.
type array struct {
	shape   []int
	fortran bool
	names   []string // of the fields, if the elements are records
	fields  []vector // each has all elements
}

// arrayFields matches a type such as '<i8', and in a record its name before it.
var arrayFields = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:\('([^']*)', )?'([<>|=])([A-Za-z])(\d{0,6})(?:\[\w+\])?'([,)]?)`)
})

var arrayKinds = map[string]cellKind{"i1": signed, "i2": signed, "i4": signed, "i8": signed, "u1": unsigned, "u2": unsigned, "u4": unsigned, "u8": unsigned,
	"b1": boolean, "f4": floating, "f8": floating}

func openArray(data []byte) *array {
	const versionAt, lengthAt = 6, 8
	require(source.Magic(data) == source.NumPyMagic, "it is no array of NumPy")
	switch {
	case len(data) < lengthAt+4:
		work.Must(io.ErrUnexpectedEOF)
	case data[versionAt] > 2:
		unsupported("version %d of NumPy's format is unsupported; give the fields names in ASCII", data[versionAt])
	case data[versionAt] == 2 && binary.LittleEndian.Uint32(data[lengthAt:]) > maxArrayHeaderBytes:
		unsupported("its header is longer than the limit of %d bytes", maxArrayHeaderBytes)
	}
	rest := bytes.NewReader(data)
	file, err := npy.NewReader(rest)
	work.Must(err)
	about, data := file.Header.Descr, data[len(data)-rest.Len():]
	a, stride, count := &array{shape: about.Shape, fortran: about.Fortran}, 0, 1
	for _, match := range arrayFields().FindAllStringSubmatch(about.Type, maxColumns) {
		name, order, letter, size := match[1], match[2], match[3], match[4]
		if letter == "O" || match[5] == "," {
			unsupported("it holds Python objects or nested arrays, which are unsupported; save numbers, or text after astype(str)")
		}
		field := vector{kind: unusable, data: data[min(stride, len(data)):], bigEndian: order == ">", utf32: letter == "U"}
		if kind, ok := arrayKinds[letter+size]; ok {
			field.kind = kind
		} else if among("U S", letter) {
			field.kind = textual
		}
		field.width, _ = strconv.Atoi(size)
		field.width <<= 2 * bit(field.utf32)
		a.names, a.fields, stride = append(a.names, name), append(a.fields, field), stride+field.width
	}
	if stride == 0 || strings.Count(about.Type, "('") > len(a.fields) {
		unsupported("the type %.100s is unsupported", about.Type)
	}
	for _, side := range a.shape {
		if side < 0 || side > 0 && count > len(data)/stride/side {
			work.Must(io.ErrUnexpectedEOF)
		}
		count *= side
	}
	if len(data) < count*stride {
		work.Must(io.ErrUnexpectedEOF)
	} else if len(data) > count*stride {
		unsupported("more data follows the array; save one array in a file")
	}
	for i := range a.fields {
		a.fields[i].stride, a.fields[i].rows = stride, count
	}
	if slices.Equal(a.names, []string{""}) {
		a.names = nil
	}
	return a
}

// table makes columns of the fields of records, of the rows of a flat array, or else of its columns.
func (a *array) table() *typedFile {
	file := &typedFile{names: a.names, rows: int64(a.fields[0].rows)}
	if len(a.shape) == 1 {
		for _, field := range a.fields {
			file.columns = append(file.columns, columnOf(field))
		}
		return file
	}
	if len(a.shape) != 2 || a.names != nil {
		unsupported("the array has the shape %v, but edges are 2 by m or m by 2", a.shape)
	}
	rows, width := a.shape[0], a.shape[1]
	isFlat := rows == 2 && width > 1 || rows == 3 && width > 3
	if isFlat {
		rows, width = width, rows
	}
	if width > profileColumns || width > 3 && width >= rows {
		unsupported("the array is %d by %d, but edges are 2 by m or m by 2; save an adjacency matrix with scipy.sparse.save_npz", rows, width)
	}
	for i := range width {
		v := a.fields[0]
		if isFlat != a.fortran {
			v.first = i * rows
		} else {
			v.data, v.stride = v.data[min(i*v.stride, len(v.data)):], width*v.stride
		}
		v.rows = rows
		file.columns = append(file.columns, columnOf(v))
	}
	file.rows, file.isSquare = int64(rows*min(1, width)), rows == 3 && width == 3
	return file
}
