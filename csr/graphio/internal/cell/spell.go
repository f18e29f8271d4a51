package cell

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cleave-graph/cleave/csr/graphio/internal/lex"
)

func Logical(t parquet.Type) any {
	if annotation := t.LogicalType(); annotation != nil {
		return annotation.Value
	}
	return nil
}

// Spell turns the bytes of a decimal or a UUID into text, and leaves others as they are.
func Spell(t parquet.Type, raw []byte) []byte {
	const maxDecimalBytes, maxScale = 64, 100
	if _, isUUID := Logical(t).(*format.UUIDType); isUUID && len(raw) == 16 {
		return fmt.Appendf(nil, "%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
	}
	decimal, isDecimal := Logical(t).(*format.DecimalType)
	if !isDecimal || len(raw) == 0 || len(raw) > maxDecimalBytes || uint(decimal.Scale) > maxScale {
		return raw
	}
	if t.Kind() == parquet.Int32 || t.Kind() == parquet.Int64 {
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

// A converter appends what becomes of a value in Parquet's plain encoding.
type converter func(dst, raw []byte) []byte

// spellerOf returns the converter to text, in which times follow ISO 8601. It tells whether the results are strings.
func spellerOf(t parquet.Type) (_ converter, isString bool) {
	const secondsPerDay, julianDayOf1970 = 86400, 2440588
	switch logical := Logical(t).(type) {
	case *format.DecimalType, *format.UUIDType:
		return func(dst, raw []byte) []byte { return append(dst, Spell(t, raw)...) }, false
	case *format.DateType:
		return func(dst, raw []byte) []byte {
			return time.Unix(integer(raw)*secondsPerDay, 0).UTC().AppendFormat(dst, time.DateOnly)
		}, false
	case *format.TimeType:
		return func(dst, raw []byte) []byte { return timeOf(raw, logical.Unit).AppendFormat(dst, "15:04:05.999999999") }, false
	case *format.TimestampType:
		return func(dst, raw []byte) []byte {
			return appendTime(dst, timeOf(raw, logical.Unit), logical.IsAdjustedToUTC)
		}, false
	case *format.IntType:
		if !logical.IsSigned {
			return func(dst, raw []byte) []byte {
				return strconv.AppendUint(dst, uint64(integer(raw))&(1<<logical.BitWidth-1), 10)
			}, false
		}
	}
	switch t.Kind() {
	case parquet.Boolean:
		words := [2][]byte{append(make([]byte, 0, 16), "false"...), append(make([]byte, 0, 16), "true"...)}
		return func(dst, raw []byte) []byte { return Append(dst, words[raw[0]]) }, false
	case parquet.Int32, parquet.Int64:
		return func(dst, raw []byte) []byte { return AppendInteger(dst, integer(raw)) }, false
	case parquet.Int96: // Spark's timestamps: the nanoseconds, and the day
		return func(dst, raw []byte) []byte {
			return appendTime(dst, time.Unix((integer(raw[8:])-julianDayOf1970)*secondsPerDay, integer(raw[:8])).UTC(), false)
		}, false
	case parquet.Float, parquet.Double:
		return appendFloat, false
	}
	return func(dst, raw []byte) []byte {
		if !utf8.Valid(raw) || bytes.IndexByte(raw, 0) >= 0 {
			return fmt.Appendf(dst, `\x%x`, raw)
		}
		return append(dst, raw...)
	}, true
}

func integer(raw []byte) int64 {
	if len(raw) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(raw)))
	}
	return int64(binary.LittleEndian.Uint64(raw))
}

// AppendInteger is a faster strconv.AppendInt.
func AppendInteger(dst []byte, value int64) []byte {
	if value < 0 {
		return strconv.AppendInt(dst, value, 10)
	}
	return lex.AppendCount(dst, value)
}

func timeOf(raw []byte, unit format.TimeUnit) time.Time {
	ticks, length := integer(raw), int64(unit.Value.Duration())
	return time.Unix(ticks/(1e9/length), ticks%(1e9/length)*length).UTC()
}

func appendTime(dst []byte, t time.Time, isUTC bool) []byte {
	dst = t.AppendFormat(dst, time.RFC3339Nano)
	if isUTC {
		return dst
	}
	return bytes.TrimSuffix(dst, []byte("Z"))
}

// appendFloat gives a whole number a point, so that it is read back as a float.
func appendFloat(dst, raw []byte) []byte {
	x, bits := math.Float64frombits(uint64(integer(raw))), 8*len(raw)
	if bits == 32 {
		x = float64(math.Float32frombits(uint32(integer(raw))))
	}
	switch size := math.Abs(x); {
	case size < 1e15 && x == math.Trunc(x):
		return strconv.AppendFloat(dst, x, 'f', 1, bits)
	case size < 1e15 && size > 1e-5:
		return strconv.AppendFloat(dst, x, 'f', -1, bits)
	case math.IsInf(x, 1):
		return append(dst, "Inf"...)
	}
	return strconv.AppendFloat(dst, x, 'e', -1, bits)
}
