package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// addGaps takes one group a step. Each waits for the last, so wider vectors have little to gain.
func addGaps() {
	TEXT("addGapsAVX2", NOSPLIT, "func(values []int32, controls, data []byte, table *[4352]byte, previous uint32) (highest uint32)")
	Doc("addGapsAVX2 is the twin of addGaps.")
	Pragma("noescape")
	values, controls, data, table := base("values"), base("controls"), base("data"), Load(Param("table"), GP64())
	previous, highest, x, other := XMM(), XMM(), XMM(), XMM()
	VBROADCASTSS(param("previous"), previous)
	VPXOR(highest, highest, highest)
	count(length("controls"), 1, func(group Register) {
		control, bytes := GP64(), GP64()
		MOVBQZX(Mem{Base: controls, Index: group, Scale: 1}, control)
		MOVBQZX(Mem{Base: table, Index: control, Scale: 1, Disp: 256 * 16}, bytes)
		SHLQ(Imm(4), control)
		VMOVDQU(Mem{Base: data}, x)
		ADDQ(bytes, data)
		VPSHUFB(Mem{Base: table, Index: control, Scale: 1}, x, x)
		VPSLLD(Imm(31), x, other)
		VPSRAD(Imm(31), other, other)
		VPSRLD(Imm(1), x, x)
		VPXOR(other, x, x)
		for _, shift := range []uint64{4, 8} {
			VPSLLDQ(Imm(shift), x, other)
			VPADDD(other, x, x)
		}
		VPADDD(previous, x, x)
		VPSHUFD(Imm(0xff), x, previous)
		VPMAXUD(x, highest, highest)
		VMOVDQU(x, Mem{Base: values})
		ADDQ(Imm(16), values)
	})
	for _, order := range []uint64{0x4e, 0xb1} {
		VPSHUFD(Imm(order), highest, other)
		VPMAXUD(other, highest, highest)
	}
	result := GP32()
	VMOVD(highest, result)
	Store(result, Return("highest"))
	RET()
}
