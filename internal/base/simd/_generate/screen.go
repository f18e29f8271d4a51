package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// screenRowsWide takes sixteen neighbours a step, under a mask at the end of a row.
func screenRowsWide() {
	TEXT("screenRowsAVX512", NOSPLIT, "func(offsets []int64, adj []int32, first, n, key uint32) (checksum uint32, passed int)")
	Doc("screenRowsAVX512 is the twin of screenRows.")
	Pragma("noescape")
	broadcast := func(name string) VecVirtual {
		v := ZMM()
		VPBROADCASTD(Load(Param(name), GP32()), v)
		return v
	}
	offsets, adj, last, row, allLanes := base("offsets"), base("adj"), length("offsets"), constant(0), constant(0xffff)
	v, n, key := broadcast("first"), broadcast("n"), broadcast("key")
	one, none, firstFactor, secondFactor, sums := repeated(1), repeated(0xffffffff), repeated(0x9e3779b1), repeated(0x85ebca6b), repeated(0)
	mixed := func(x, factor VecVirtual) VecVirtual {
		product, high := ZMM(), ZMM()
		VPMULLD(factor, x, product)
		VPSRLD(Imm(15), product, high)
		VPXORD(high, product, product)
		return product
	}
	hashes := func(x VecVirtual) (a, b VecVirtual) {
		keyed := ZMM()
		VPXORD(key, x, keyed)
		a = mixed(keyed, firstFactor)
		return a, mixed(a, secondFactor)
	}
	DECQ(last)
	loop("row", row, last, 1, func() {
		arc, left, previous, sumA, sumB := GP64(), GP64(), ZMM(), ZMM(), ZMM()
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8}, arc)
		MOVQ(Mem{Base: offsets, Index: row, Scale: 8, Disp: 8}, left)
		SUBQ(arc, left)
		VMOVDQA64(none, previous)
		VPXORD(one, one, sumA)
		VPXORD(one, one, sumB)
		faults, disorder, long := K(), K(), GP64()
		KXORW(K0, K0, faults)
		MOVQ(U32(16), long)
		SUBQ(left, long)
		SARQ(Imm(63), long)
		KMOVW(long.As32(), disorder)

		Label("step")
		taken, inRow, u, other, found := constant(16), K(), ZMM(), ZMM(), K()
		CMPQ(left, taken)
		CMOVQLT(left, taken)
		BZHIQ(taken, allLanes, taken)
		KMOVW(taken.(GPVirtual).As32(), inRow)
		VMOVDQU32_Z(element(adj, arc), inRow, u)
		VPCMPUD(notLess, n, u, inRow, found)
		KORW(found, faults, faults)
		VPCMPEQD(v, u, inRow, found)
		KORW(found, faults, faults)
		VPCONFLICTD(u, other)
		VPTESTMD(other, other, inRow, found)
		KORW(found, faults, faults)
		VALIGND(Imm(15), previous, u, other)
		VPCMPD(lessEqual, other, u, inRow, found)
		KANDW(disorder, found, found)
		KORW(found, faults, faults)
		VMOVDQA64(u, previous)
		a, b := hashes(u)
		VPADDD(a, sumA, inRow, sumA)
		VPADDD(b, sumB, inRow, sumB)
		ADDQ(Imm(16), arc)
		SUBQ(Imm(16), left)
		JG(LabelRef("step"))

		a, b = hashes(v)
		VPMULLD(a, sumB, sumB)
		VPMULLD(b, sumA, sumA)
		VPSUBD(sumA, sumB, sumB)
		VPADDD(sumB, sums, sums)
		VPADDD(one, v, v)
		KORTESTW(faults, faults)
		JNZ(LabelRef("done"))
	})
	Label("done")
	for _, shift := range []uint64{8, 4, 2, 1} {
		turned := ZMM()
		VALIGND(Imm(shift), sums, sums, turned)
		VPADDD(turned, sums, sums)
	}
	checksum := GP32()
	VMOVD(sums.AsX(), checksum)
	Store(checksum, Return("checksum"))
	Store(row, Return("passed"))
	end()
}

// screenRowsNarrow takes eight neighbours a step. A short row that does not ascend
// is then compared with each of its neighbours, which must match once.
func screenRowsNarrow() {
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
