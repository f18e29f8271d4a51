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
func byteTable(name string, f func(i int) int) Mem {
	table := GLOBL(name, RODATA|NOPTR)
	for word := range 8 {
		var value uint64
		for i := range 8 {
			value |= uint64(byte(f(8*word+i))) << (8 * i)
		}
		DATA(8*word, U64(value))
	}
	return table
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

// scanNumbers takes up to 64 bytes a step. Masks of the digits and line feeds
// tell where numbers and rows end; a permutation then moves the eight bytes
// before each number's end into a lane of their own, where they are summed up.
func scanNumbers() {
	positions := byteTable("positions", func(i int) int { return i })
	lanes := byteTable("lanes", func(i int) int { return i / 8 })
	backwards := byteTable("backwards", func(i int) int { return i%8 - 8 })
	TEXT("scanNumbersAVX512", NOSPLIT, "func(values []uint64, ends []uint32, text []byte, first int, gap, otherGap byte, single uint64) (at, count, rows int)")
	Doc("scanNumbersAVX512 is ScanNumbers. single is all ones or all zeros.")
	Pragma("noescape")
	param := func(name string) Mem {
		resolved, _ := Param(name).Resolve()
		return resolved.Addr
	}
	lengthOf := func(name string) Mem {
		resolved, _ := Param(name).Len().Resolve()
		return resolved.Addr
	}
	values, ends, text := base("values"), base("ends"), base("text")
	at, count, rows := constant(0), Load(Param("first"), GP64()), constant(0)
	gap, otherGap := ZMM(), ZMM()
	VPBROADCASTB(param("gap"), gap)
	VPBROADCASTB(param("otherGap"), otherGap)
	const eachByte = 0x01010101
	zeroDigit, ten, feed, carriage := repeated('0'*eachByte), repeated(10*eachByte), repeated('\n'*eachByte), repeated('\r'*eachByte)
	eight, digitBit, lowBits, ones := repeated(8*eachByte), repeated(0x10*eachByte), repeated(0x0f*eachByte), repeated(0xff*eachByte)
	tens, hundreds, myriad, nothing := repeated(0x010a010a), repeated(0x00010064), repeated(10000), repeated(0)
	position, lane, backward := wide(positions), wide(lanes), wide(backwards)

	Label("step")
	for _, bound := range []struct {
		index Register
		slice string
	}{{at, "text"}, {count, "values"}, {rows, "ends"}} {
		CMPQ(of(bound.index, ADDQ, Imm(72)), lengthOf(bound.slice))
		JG(LabelRef("done"))
	}
	chars, offset, isDigit, digits := wide(Mem{Base: text, Index: at, Scale: 1}), ZMM(), K(), GP64()
	VPSUBB(zeroDigit, chars, offset)
	VPCMPUB(less, ten, offset, isDigit)
	KMOVQ(isDigit, digits)

	Comment("The step ends after the last character among the first 63 that is no digit.")
	stepBytes, unused := constant(64), of(digits, XORQ, I32(-1))
	BTRQ(Imm(63), unused)
	LZCNTQ(unused, unused)
	SUBQ(unused, stepBytes)
	JZ(LabelRef("done"))

	Comment("Stop at a run of nine digits, a leading zero, a lone return, a gap too many or any other character.")
	afterDigit := shifted(digits, SHLQ, Imm(1))
	faults := shifted(digits, SHRQ, Imm(1))
	leading := without(maskOf(VPCMPEQB, zeroDigit, chars), afterDigit)
	ANDQ(faults, leading)
	ANDQ(digits, faults)
	for _, shift := range []uint64{2, 4, 1} {
		ANDQ(shifted(faults, SHRQ, Imm(shift)), faults)
	}
	ORQ(leading, faults)
	known := maskOf(VPCMPEQB, gap, chars)
	ORQ(maskOf(VPCMPEQB, otherGap, chars), known)
	spare := without(known, afterDigit)
	ANDQ(param("single"), spare)
	ORQ(spare, faults)
	feeds, returns := maskOf(VPCMPEQB, feed, chars), maskOf(VPCMPEQB, carriage, chars)
	ANDQ(shifted(feeds, SHRQ, Imm(1)), returns)
	for _, mask := range []Register{digits, feeds, returns} {
		ORQ(mask, known)
	}
	NOTQ(known)
	ORQ(known, faults)
	BZHIQ(stepBytes, faults, faults)
	JNZ(LabelRef("done"))
	ADDQ(stepBytes, at)
	numberEnds := without(afterDigit, digits)
	BZHIQ(stepBytes, numberEnds, numberEnds)
	BZHIQ(stepBytes, feeds, feeds)

	Comment("Rows and numbers are written in batches, whether there are so many or not, to spare the branches.")
	next, found := GP64(), GP64()
	LEAQ(element(ends, rows), next)
	POPCNTQ(feeds, found)
	ADDQ(found, rows)
	const rowBatch = 3
	Label("rows")
	for i := range rowBatch {
		before := GP64()
		BLSMSKQ(feeds, before)
		ANDQ(numberEnds, before)
		POPCNTQ(before, before)
		ADDQ(count, before)
		MOVL(before.As32(), Mem{Base: next, Disp: 4 * i})
		BLSRQ(feeds, feeds)
	}
	LEAQ(Mem{Base: next, Disp: 4 * rowBatch}, next)
	JNZ(LabelRef("rows"))

	isEnd, endPositions, pick := K(), ZMM(), ZMM()
	KMOVQ(numberEnds, isEnd)
	VMOVDQA64(position, endPositions) // merging into it avoids a false dependency
	VPCOMPRESSB(position, isEnd, endPositions)
	VMOVDQU8_Z(chars, isDigit, chars)
	VMOVDQA64(lane, pick)
	LEAQ(Mem{Base: values, Index: count, Scale: 8}, next)
	POPCNTQ(numberEnds, found)
	ADDQ(found, count)
	Label("numbers")
	for half := range 2 {
		v, other, inside := ZMM(), ZMM(), K()
		VPERMB(endPositions, pick, v)
		VPADDB(eight, pick, pick)
		VPADDB(backward, v, v)
		VPCMPB(notLess, nothing, v, inside)
		VPERMB_Z(chars, v, inside, v)
		VPANDNQ(digitBit, v, other) // the highest of these bits is just before the number
		VPLZCNTQ(other, other)
		VPSRLVQ(other, ones, other)
		VPANDNQ(v, other, v)
		VPANDQ(lowBits, v, v)
		VPMADDUBSW(tens, v, v)
		VPMADDWD(hundreds, v, v)
		VPSRLQ(Imm(32), v, other)
		VPMULUDQ(myriad, v, v)
		VPADDQ(other, v, v)
		VMOVDQU64(v, Mem{Base: next, Disp: 64 * half})
	}
	ADDQ(U32(128), next)
	SUBQ(Imm(16), found)
	JG(LabelRef("numbers"))
	JMP(LabelRef("step"))

	Label("done")
	Store(at, Return("at"))
	Store(count, Return("count"))
	Store(rows, Return("rows"))
	end()
}

// screenRows takes sixteen neighbours a step, under a mask at the end of a row.
func screenRows() {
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
