package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// screenRows takes eight neighbours a step. A short row that does not ascend
// is then compared with each of its neighbours, which must match once.
func screenRows() {
	firstFactor, secondFactor := splat("firstFactor", 0x9e3779b1), splat("secondFactor", 0x85ebca6b)
	// The eight lanes from 16-i on have ones in the first i.
	masks := byteTable("masks", 128, func(i int) int { return i/64 - 1 })
	turn := byteTable("turn", 32, func(i int) int { return (i/4 + 7) % 8 * (1 - min(i%4, 1)) })
	TEXT("screenRowsAVX2", NOSPLIT, "func(offsets []int64, adj []int32, first, n, key uint32) (checksum uint32, passed int)")
	Doc("screenRowsAVX2 is the twin of screenRows.")
	Pragma("noescape")
	offsets, adj, last, row, middle := base("offsets"), base("adj"), length("offsets"), constant(0), GP64()
	LEAQ(masks.Offset(64), middle)
	v, highest, key := apply(VBROADCASTSS, param("first")), apply(VBROADCASTSS, param("n")), apply(VBROADCASTSS, param("key"))
	none, sums := load(masks), zero(YMM())
	VPADDD(none, highest, highest)
	mixed := func(x VecVirtual, factor Mem) VecVirtual {
		product := apply(VPMULLD, factor, x)
		VPXOR(apply(VPSRLD, Imm(15), product), product, product)
		return product
	}
	hashes := func(x VecVirtual) (a, b VecVirtual) {
		a = mixed(bitwise(VPXOR, key, x), firstFactor)
		return a, mixed(a, secondFactor)
	}
	// leading returns the address of a mask for so many lanes, up to most.
	leading := func(lanes Register, most uint32) Mem {
		taken := constant(most)
		CMPQ(lanes, taken)
		CMOVQLT(lanes, taken)
		NEGQ(taken)
		return element(middle, taken)
	}
	masked := func(source Mem, mask VecVirtual) VecVirtual {
		loaded := YMM()
		VPMASKMOVD(source, mask, loaded)
		return loaded
	}
	DECQ(last)
	loop("row", row, last, 1, func() {
		first, degree := GP64(), GP64()
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8}, first)
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, degree)
		SUBQ(first, degree)
		arc, left := of(first, ADDQ, Imm(0)), of(degree, ADDQ, Imm(0))
		// Only the sign bits of faults and disorder count.
		previous, sumA, sumB, faults, disorder := bitwise(VPOR, none, none), zero(YMM()), zero(YMM()), zero(YMM()), zero(YMM())

		Label("step")
		inRow := load(leading(left, 8))
		u := masked(element(adj, arc), inRow)
		found := apply(VPSUBD, u, highest)
		VPOR(u, found, found)
		VPOR(apply(VPCMPEQD, v, u), found, found)
		VPAND(inRow, found, found)
		VPOR(found, faults, faults)
		turned := YMM()
		VPERMD(u, load(turn), turned)
		VPBLENDD(Imm(1), previous, turned, found)
		VMOVDQA(turned, previous)
		VPCMPGTD(found, u, found)
		VPANDN(inRow, found, found)
		VPOR(found, disorder, disorder)
		a, b := hashes(u)
		VPADDD(bitwise(VPAND, inRow, a), sumA, sumA)
		VPADDD(bitwise(VPAND, inRow, b), sumB, sumB)
		ADDQ(Imm(8), arc)
		SUBQ(Imm(8), left)
		JG(LabelRef("step"))

		a, b = hashes(v)
		VPADDD(apply(VPMULLD, a, sumB), sums, sums)
		VPSUBD(apply(VPMULLD, b, sumA), sums, sums)
		VPSUBD(none, v, v)
		VTESTPS(faults, faults)
		JNZ(LabelRef("done"))
		VTESTPS(disorder, disorder)
		JZ(LabelRef("passed"))
		CMPQ(degree, Imm(16))
		JG(LabelRef("done"))

		mask := leading(degree, 16)
		var halves, matches [2]VecVirtual
		for i := range halves {
			inRow := load(mask.Offset(vectorBytes * i))
			halves[i] = masked(element(adj, first).Offset(vectorBytes*i), inRow)
			VPOR(bitwise(VPXOR, none, inRow), halves[i], halves[i])
			matches[i] = zero(YMM())
		}
		Label("neighbour")
		neighbour := apply(VPBROADCASTD, element(adj, first))
		for i, half := range halves {
			VPADDD(apply(VPCMPEQD, neighbour, half), matches[i], matches[i])
		}
		INCQ(first)
		DECQ(degree)
		JNZ(LabelRef("neighbour"))
		VPMINSD(matches[0], matches[1], matches[0])
		VPSUBD(none, matches[0], matches[0])
		VTESTPS(matches[0], matches[0])
		JNZ(LabelRef("done"))
		Label("passed")
	})
	Label("done")
	total, checksum := XMM(), GP32()
	VEXTRACTI128(Imm(1), sums, total)
	VPADDD(sums.AsX(), total, total)
	VPHADDD(total, total, total)
	VPHADDD(total, total, total)
	VMOVD(total, checksum)
	Store(checksum, Return("checksum"))
	Store(row, Return("passed"))
	end()
}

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
