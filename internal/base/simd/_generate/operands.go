package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The predicates of the VPCMP instructions.
const (
	less      = U8(1)
	lessEqual = U8(2)
	notLess   = U8(5)
)

// repeated returns a vector with the same 32 bits in every lane.
func repeated(value uint32) VecVirtual {
	v := ZMM()
	VPBROADCASTD(constant(value).(GPVirtual).As32(), v)
	return v
}

// byteTable returns a vector with the byte f(i) in lane i.
func byteTable(name string, lanes int, f func(i int) int) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for word := range lanes / 8 {
		var value uint64
		for i := range 8 {
			value |= uint64(byte(f(8*word+i))) << (8 * i)
		}
		DATA(8*word, U64(value))
	}
	return table
}

// splat returns a constant in memory with the same 32 bits in each of eight lanes.
func splat(name string, value uint32) Mem {
	return byteTable(name, 32, func(i int) int { return int(value >> (i % 4 * 8)) })
}

// apply returns the result of an AVX2 instruction in a new register.
func apply(instruction func(...Op), operands ...Op) VecVirtual {
	result := YMM()
	instruction(append(operands, result)...)
	return result
}

// bitwise is apply for the instructions that have no other form.
func bitwise(instruction func(a, b, result Op), a, b Op) VecVirtual {
	result := YMM()
	instruction(a, b, result)
	return result
}

func param(name string) Mem {
	resolved, _ := Param(name).Resolve()
	return resolved.Addr
}

func wide(source Mem) VecVirtual {
	v := ZMM()
	VMOVDQU64(source, v)
	return v
}

// maskOf returns the mask that an instruction computes, in a general register.
func maskOf(compare func(...Op), operands ...Op) Register {
	k, r := K(), GP64()
	compare(append(operands, k)...)
	KMOVQ(k, r)
	return r
}

// of returns the result of a two-operand instruction on a copy of a register.
func of(r Register, instruction func(Op, Op), operand Op) Register {
	result := GP64()
	MOVQ(r, result)
	instruction(operand, result)
	return result
}

func shifted(r Register, shift func(...Op), bits Op) Register {
	return of(r, func(a, b Op) { shift(a, b) }, bits)
}

// without returns a &^ b.
func without(a, b Register) Register {
	result := GP64()
	ANDNQ(a, b, result)
	return result
}
