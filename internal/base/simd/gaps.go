package simd

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sync"
)

// AppendGaps appends the code of some values (Lemire, Kurz and Rupp, "Stream VByte").
//
// Each value's difference from the one before becomes 0, 1, 2, 3, ... for 0, -1, 1, -2, ...,
// and takes one to four bytes, the lowest first. Ahead of all those stands a control
// byte for each group of four values, with their lengths less one, from its low bits up.
func AppendGaps(code []byte, values []int32, previous int32) []byte {
	start, groups := len(code), (len(values)+3)/4
	code = slices.Grow(code, groups+4*len(values))
	controls, data, used := code[start:start+groups], code[start+groups:cap(code)], 0
	clear(controls)
	for i, value := range values {
		gap := uint32((value-previous)<<1 ^ (value-previous)>>31)
		more := (bits.Len32(gap|1) - 1) >> 3
		binary.LittleEndian.PutUint32(data[used:], gap)
		controls[i>>2] |= byte(more << (2 * (i & 3)))
		used, previous = used+1+more, value
	}
	return code[:start+groups+used]
}

// DecodeGaps fills values from the start of a code of [AppendGaps]. It returns what
// follows, and the highest value without its sign. It is not ok if the code is too short.
func (p *Path) DecodeGaps(values []int32, code []byte, previous int32) (rest []byte, highest uint32, ok bool) {
	groups := (len(values) + 3) / 4
	if len(code) < groups {
		return nil, 0, false
	}
	// The last three groups give the others their 16 bytes. They are decoded from a copy with room.
	early := max(0, len(values)/4-3)
	controls, data, last := code[:groups], code[groups:], values[4*early:]
	earlyBytes, lastBytes := 4*early+sumOfPairs(controls[:early]), len(last)
	for i := range last {
		lastBytes += int(controls[early+i/4] >> (2 * (i & 3)) & 3)
	}
	if len(data) < earlyBytes+lastBytes {
		return nil, 0, false
	}
	if early > 0 {
		highest = p.addGaps(values, controls[:early], data, gapTables(), uint32(previous))
		previous = values[4*early-1]
	}
	var padded [4 * 16]byte
	var decoded [16]int32
	copy(padded[:], data[earlyBytes:])
	addGaps(decoded[:], controls[early:], padded[:], nil, uint32(previous))
	for i := range last {
		last[i], highest = decoded[i], max(highest, uint32(decoded[i]))
	}
	return data[earlyBytes+lastBytes:], highest, true
}

// sumOfPairs adds up the numbers of two bits in some bytes.
func sumOfPairs(controls []byte) (sum int) {
	const highBits = 0xaaaaaaaaaaaaaaaa
	for ; len(controls) >= 8; controls = controls[8:] {
		word := binary.LittleEndian.Uint64(controls)
		sum += bits.OnesCount64(word) + bits.OnesCount64(word&highBits)
	}
	for _, control := range controls {
		sum += bits.OnesCount8(control) + bits.OnesCount8(control&(highBits&0xff))
	}
	return sum
}

// A gapTable has, for each control byte, the shuffle that spreads a group's bytes
// over four lanes; and then for each the number of those bytes.
type gapTable = [256*16 + 256]byte

var gapTables = sync.OnceValue(func() *gapTable {
	const zero = 0xff
	var table gapTable
	for control := range 256 {
		shuffle, used := table[16*control:][:16], &table[16*256+control]
		for i := range shuffle {
			shuffle[i] = zero
			if i%4 <= control>>(i/4*2)&3 {
				shuffle[i] = *used
				*used++
			}
		}
	}
	return &table
})

func addGaps(values []int32, controls, data []byte, _ *gapTable, previous uint32) (highest uint32) {
	at := 0
	for group, control := range controls {
		four := (*[4]int32)(values[4*group:])
		for i := range four {
			more := int(control >> (2 * i) & 3)
			gap := binary.LittleEndian.Uint32(data[at:]) << (24 - 8*more) >> (24 - 8*more)
			previous += gap>>1 ^ -(gap & 1)
			four[i], highest, at = int32(previous), max(highest, previous), at+1+more
		}
	}
	return highest
}
