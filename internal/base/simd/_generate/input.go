package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const eachByte = 0x01010101

// scanNumbers takes up to 64 bytes a step. Masks of the digits and line feeds
// tell where numbers and rows end. Each number then gets a lane of eight bytes,
// in which its digits are summed up. The argument single is all ones or all zeros.
func scanNumbers() {
	s := scanner{
		beforeZero: splat("beforeZero", ('0'-1)*eachByte), afterNine: splat("afterNine", ('9'+1)*eachByte),
		eights: splat("eights", 8*eachByte), lowBits: splat("lowBits", 0x0f*eachByte),
		tens: splat("tens", 0x010a010a), hundreds: splat("hundreds", 0x00010064), myriad: splat("myriad", 10000),
	}
	chars := byteTable("chars", 8, func(i int) int { return int("0\n\r"[i%3]) })
	avx2.begin("scanNumbers", "values []uint64, ends []uint32, text []byte, first int, gap, otherGap byte, single uint64", "at, count, rows int")
	values, ends, text := base("values"), base("ends"), base("text")
	at, count, rows := constant(0), Load(Param("first"), GP64()), constant(0)
	s.nothing = zero(YMM())
	repeat := func(char Mem) VecVirtual { return apply(VPBROADCASTB, char) }
	gap, otherGap := repeat(param("gap")), repeat(param("otherGap"))
	zeroDigit, feed, carriage := repeat(chars), repeat(chars.Offset(1)), repeat(chars.Offset(2))

	Label("step")
	for _, bound := range []struct {
		index Register
		slice string
	}{{at, "text"}, {count, "values"}, {rows, "ends"}} {
		CMPQ(of(bound.index, ADDQ, Imm(72)), address(Param(bound.slice).Len()))
		JG(LabelRef("done"))
	}
	step := Mem{Base: text, Index: at, Scale: 1}
	s.halves = [2]VecVirtual{load(step), load(step.Offset(32))}
	digits := s.mask(s.isDigit)

	Comment("The step ends after the last character among the first 63 that is no digit.")
	stepBytes, unused := constant(64), of(digits, XORQ, I32(-1))
	BTRQ(Imm(63), unused)
	LZCNTQ(unused, unused)
	SUBQ(unused, stepBytes)
	JZ(LabelRef("done"))

	Comment("Stop at a run of nine digits, a leading zero, a lone return, a gap too many or any other character.")
	afterDigit := shifted(digits, SHLQ, Imm(1))
	faults := shifted(digits, SHRQ, Imm(1))
	leading := without(s.equal(zeroDigit), afterDigit)
	ANDQ(faults, leading)
	ANDQ(digits, faults)
	for _, shift := range []uint64{2, 4, 1} {
		ANDQ(shifted(faults, SHRQ, Imm(shift)), faults)
	}
	ORQ(leading, faults)
	known := s.equal(gap)
	ORQ(s.equal(otherGap), known)
	spare := without(known, afterDigit)
	ANDQ(param("single"), spare)
	ORQ(spare, faults)
	feeds, returns := s.equal(feed), s.equal(carriage)
	ANDQ(shifted(feeds, SHRQ, Imm(1)), returns)
	for _, mask := range []Register{digits, feeds, returns} {
		ORQ(mask, known)
	}
	NOTQ(known)
	ORQ(known, faults)
	BZHIQ(stepBytes, faults, faults)
	JNZ(LabelRef("done"))
	origin := GP64()
	LEAQ(step, origin)
	numbers := without(digits, afterDigit)
	ADDQ(stepBytes, at)
	BZHIQ(stepBytes, numbers, numbers)
	BZHIQ(stepBytes, feeds, feeds)

	Comment("Rows and numbers are written in batches, whether there are so many or not, to spare the branches.")
	next, found := GP64(), GP64()
	LEAQ(element(ends, rows), next)
	POPCNTQ(feeds, found)
	ADDQ(found, rows)
	const rowBatch, numberBatch = 3, 12
	Label("rows")
	for i := range rowBatch {
		before := GP64()
		BLSMSKQ(feeds, before)
		ANDQ(numbers, before)
		POPCNTQ(before, before)
		ADDQ(count, before)
		MOVL(before.As32(), Mem{Base: next, Disp: 4 * i})
		BLSRQ(feeds, feeds)
	}
	LEAQ(Mem{Base: next, Disp: 4 * rowBatch}, next)
	JNZ(LabelRef("rows"))

	LEAQ(Mem{Base: values, Index: count, Scale: 8}, next)
	POPCNTQ(numbers, found)
	ADDQ(found, count)
	Label("numbers")
	for i := range numberBatch / 4 {
		VMOVDQU(s.convert(origin, numbers), Mem{Base: next, Disp: vectorBytes * i})
	}
	ADDQ(U32(8*numberBatch), next)
	SUBQ(U32(numberBatch), found)
	JG(LabelRef("numbers"))
	JMP(LabelRef("step"))

	Label("done")
	Store(at, Return("at"))
	Store(count, Return("count"))
	Store(rows, Return("rows"))
	end()
}

// A scanner has the constants of scanNumbers, and the bytes of a step.
type scanner struct {
	beforeZero, afterNine, eights, lowBits, tens, hundreds, myriad Mem

	halves  [2]VecVirtual
	nothing VecVirtual
}

// mask returns the mask of the step's bytes that a test fills with ones.
func (s *scanner) mask(test func(chars VecVirtual) VecVirtual) Register {
	low, high := GP64(), GP64()
	VPMOVMSKB(test(s.halves[0]), low.As32())
	VPMOVMSKB(test(s.halves[1]), high.As32())
	SHLQ(Imm(32), high)
	ORQ(high, low)
	return low
}

func (s *scanner) isDigit(chars VecVirtual) VecVirtual {
	digit := apply(VPCMPGTB, s.beforeZero, chars)
	VPAND(apply(VPCMPGTB, chars, load(s.afterNine)), digit, digit)
	return digit
}

func (s *scanner) equal(char VecVirtual) Register {
	return s.mask(func(chars VecVirtual) VecVirtual { return apply(VPCMPEQB, char, chars) })
}

// convert returns the next four numbers, whose bits it takes from starts. It loads eight
// bytes from the start of each, and shifts out those after its end.
func (s *scanner) convert(origin, starts Register) VecVirtual {
	next := func() Mem {
		start := GP64()
		TZCNTQ(starts, start)
		BLSRQ(starts, starts)
		return Mem{Base: origin, Index: start, Scale: 1}
	}
	v := apply(VPBROADCASTQ, next())
	for lane := 1; lane < 4; lane++ {
		VPBLENDD(Imm(3<<(2*lane)), apply(VPBROADCASTQ, next()), v, v)
	}
	// Adding 1 to a lane carries through its leading digits, and no further.
	digit := s.isDigit(v)
	spare := apply(VPSUBQ, apply(VPCMPEQB, s.nothing, s.nothing), digit)
	VPANDN(digit, spare, digit)
	VPANDN(s.eights, digit, spare)
	VPSADBW(s.nothing, spare, spare)
	VPAND(s.lowBits, v, v)
	VPSLLVQ(spare, v, v)
	VPMADDUBSW(s.tens, v, v)
	VPMADDWD(s.hundreds, v, v)
	VPSRLQ(Imm(32), v, spare)
	VPMULUDQ(s.myriad, v, v)
	VPADDQ(spare, v, v)
	return v
}

// screenRows takes eight neighbours a step. A short row that does not ascend
// is then compared with each of its neighbours, which must match once.
func screenRows() {
	firstFactor, secondFactor := splat("firstFactor", 0x9e3779b1), splat("secondFactor", 0x85ebca6b)
	// The eight lanes from 16-i on have ones in the first i.
	masks := byteTable("masks", 128, func(i int) int { return i/64 - 1 })
	turn := byteTable("turn", 32, func(i int) int { return (i/4 + 7) % 8 * (1 - min(i%4, 1)) })
	avx2.begin("screenRows", "offsets []int64, adj []int32, first, n, key uint32", "checksum uint32", "passed int")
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
		u := bitwise(VPMASKMOVD, element(adj, arc), inRow)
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
			halves[i] = bitwise(VPMASKMOVD, element(adj, first).Offset(vectorBytes*i), inRow)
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
	avx2.begin("addGaps", "values []int32, controls, data []byte, table *[4352]byte, previous uint32", "highest uint32")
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
