package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"unicode/utf8"

	"codeberg.org/sbinet/npyio/npy"

	"github.com/cleave-graph/cleave/csr/graphio/internal/source"
)

// maxArrayHeaderBytes bounds the header of a NumPy file.
const maxArrayHeaderBytes = 1<<16 - 1

// An array is the content of a .npy file.
type array struct {
	shape   []int
	fortran bool
	fields  []arrayField // one without a name, unless the elements are records
	width   int          // of an element
	count   int
	data    []byte
}

type arrayField struct {
	name          []byte
	order, letter byte // as in <i8
	width, offset int
}

// arrayFields matches a type such as '<i8', and in a record its name before it.
var arrayFields = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:\('([^']*)', )?'([<>|=])([A-Za-z])(\d{0,6})(?:\[\w+\])?'([,)]?)`)
})

func openArray(data []byte) (*array, error) {
	const versionAt, lengthAt = 6, 8
	if source.Magic(data) != source.NumPyMagic {
		return nil, errors.New("it is no array of NumPy")
	} else if len(data) < lengthAt+4 {
		return nil, io.ErrUnexpectedEOF
	}
	if data[versionAt] > 2 {
		return nil, source.Refusal(fmt.Sprintf("version %d of NumPy's format is unsupported; give the fields names in ASCII", data[versionAt]))
	} else if data[versionAt] == 2 && binary.LittleEndian.Uint32(data[lengthAt:]) > maxArrayHeaderBytes {
		return nil, source.Refusal(fmt.Sprintf("its header is longer than the limit of %d bytes", maxArrayHeaderBytes))
	}
	rest := bytes.NewReader(data)
	file, err := npy.NewReader(rest)
	if err != nil {
		return nil, err
	}
	about := file.Header.Descr
	a := &array{shape: about.Shape, fortran: about.Fortran, count: 1, data: data[len(data)-rest.Len():]}
	for _, match := range arrayFields().FindAllStringSubmatch(about.Type, maxColumns) {
		width, _ := strconv.Atoi(match[4])
		f := arrayField{name: []byte(match[1]), order: match[2][0], letter: match[3][0], width: width << (2 * bit(match[3] == "U")), offset: a.width}
		if f.letter == 'O' || match[5] == "," {
			return nil, source.Refusal("it holds Python objects or nested arrays, which are unsupported; save numbers, or text after astype(str)")
		}
		a.fields, a.width = append(a.fields, f), a.width+f.width
	}
	if a.width == 0 || bytes.Count([]byte(about.Type), []byte("('")) > len(a.fields) {
		return nil, source.Refusal(fmt.Sprintf("the type %.100s is unsupported", about.Type))
	}
	for _, side := range a.shape {
		if side < 0 || side > 0 && a.count > len(a.data)/a.width/side {
			return nil, io.ErrUnexpectedEOF
		}
		a.count *= side
	}
	if extra := len(a.data) - a.count*a.width; extra < 0 {
		return nil, io.ErrUnexpectedEOF
	} else if extra > 0 {
		return nil, source.Refusal("more data follows the array; save one array in a file")
	}
	return a, nil
}

func (f *arrayField) kind() cellKind {
	switch isWhole := slices.Contains([]int{1, 2, 4, 8}, f.width); {
	case f.letter == 'i' && isWhole:
		return signed
	case (f.letter == 'u' || f.letter == 'b') && isWhole:
		return unsigned
	case f.letter == 'f' && (f.width == 4 || f.width == 8):
		return floating
	case f.letter == 'U' || f.letter == 'S':
		return textual
	}
	return unusable
}

// An arrayColumn is a field of every so many elements, from a first one.
type arrayColumn struct {
	*array
	field       *arrayField
	first, step int
}

func (a *array) flat() arrayColumn { return arrayColumn{a, &a.fields[0], 0, 1} }

// load returns some rows.
func (c arrayColumn) load(row, rows int) vector {
	f := c.field
	own := &cells{kind: f.kind(), count: rows, width: f.width, stride: c.step * c.width}
	if rows == 0 {
		return vector{cells: own}
	}
	own.data = c.data[(c.first+row*c.step)*c.width+f.offset:]
	var order binary.ByteOrder = binary.LittleEndian
	if f.order == '>' {
		order = binary.BigEndian
	}
	var decoded []byte
	for i := 0; i < rows && (own.kind == textual || f.order == '>'); i++ {
		raw := own.data[i*own.stride:][:f.width]
		if own.kind != textual {
			decoded = append(decoded, raw...)
			slices.Reverse(decoded[i*f.width:])
			continue
		}
		if f.letter == 'U' {
			for decoded = decoded[:0]; len(raw) > 0; raw = raw[4:] {
				decoded = utf8.AppendRune(decoded, rune(order.Uint32(raw)))
			}
			raw = decoded
		}
		own.words.Append(bytes.TrimRight(raw, "\x00"))
	}
	if f.order == '>' {
		own.data, own.stride = decoded, f.width
	}
	return vector{cells: own, rows: rows}
}

// arrayTable returns the table with the given columns.
func arrayTable(columns []arrayColumn, names [][]byte, rows int) *typedFile {
	file := &typedFile{names: names, rows: int64(rows), runs: func(column int) []*run { return evenRuns(rows, columns[column].load) }}
	for _, c := range columns {
		file.kinds = append(file.kinds, c.field.kind())
	}
	return file
}

func openArrayFile(data []byte) (*typedFile, error) {
	a, err := openArray(data)
	if err != nil {
		return nil, err
	}
	return a.table()
}

// table makes columns of the fields of records, of the rows of a flat array, or else of its columns.
func (a *array) table() (*typedFile, error) {
	var columns []arrayColumn
	var names [][]byte
	switch isRecords := len(a.fields) > 1 || len(a.fields[0].name) > 0; {
	case len(a.shape) == 1:
		for i := range a.fields {
			columns = append(columns, arrayColumn{a, &a.fields[i], 0, 1})
			if isRecords {
				names = append(names, a.fields[i].name)
			}
		}
		return arrayTable(columns, names, a.count), nil
	case len(a.shape) != 2 || isRecords:
		return nil, source.Refusal(fmt.Sprintf("the array has the shape %v, but edges are 2 by m or m by 2", a.shape))
	}
	rows, width := a.shape[0], a.shape[1]
	isFlat := rows == 2 && width > 1 || rows == 3 && width > 3
	if isFlat {
		rows, width = width, rows
	}
	if width > profileColumns || width > 3 && width >= rows {
		return nil, source.Refusal(fmt.Sprintf("the array is %d by %d, but edges are 2 by m or m by 2; save an adjacency matrix with scipy.sparse.save_npz", rows, width))
	}
	for i := range width {
		if isFlat != a.fortran {
			columns = append(columns, arrayColumn{a, &a.fields[0], i * rows, 1})
		} else {
			columns = append(columns, arrayColumn{a, &a.fields[0], i, width})
		}
	}
	table := arrayTable(columns, nil, rows*min(1, width))
	if rows == 3 && width == 3 {
		table.doubt = doubt{"an array of 3 by 3 can be read either way", "transpose it if its columns are the edges"}
	}
	return table, nil
}
