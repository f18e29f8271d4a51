package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const eachByte = 0x01010101

// A scanner is the part of scanNumbers that differs between instruction sets.
type scanner interface {
	// start loads the constants.
	start()
	// repeat returns a vector of the byte that lies in memory.
	repeat(char Mem) VecVirtual
	// load takes the 64 bytes of a step, and returns the mask of their digits.
	load(step Mem, zeroDigit VecVirtual) Register
	// equal returns the mask of the step's bytes that equal a repeated one.
	equal(char VecVirtual) Register
	// landmarks returns a mask with a bit for each number, in it or just after it.
	landmarks(digits, afterDigit Register) Register
	// convert starts the loop "numbers", each round of which writes a batch of them.
	convert(landmarks, values Register) (batch int)
}

func scanNumbers() {
	chars := byteTable("chars", 8, func(i int) int { return int("0\n\r"[i%3]) })
	avx2.scanNumbers(newNarrowScanner(), chars)
	avx512.scanNumbers(newWideScanner(), chars)
}

// scanNumbers takes up to 64 bytes a step. Masks of the digits and line feeds
// tell where numbers and rows end. Each number then gets a lane of eight bytes,
// in which its digits are summed up.
func (set isa) scanNumbers(s scanner, chars Mem) {
	TEXT("scanNumbers"+string(set), NOSPLIT, "func(values []uint64, ends []uint32, text []byte, first int, gap, otherGap byte, single uint64) (at, count, rows int)")
	Doc("scanNumbers" + string(set) + " is ScanNumbers. single is all ones or all zeros.")
	Pragma("noescape")
	lengthOf := func(name string) Mem {
		resolved, _ := Param(name).Len().Resolve()
		return resolved.Addr
	}
	values, ends, text := base("values"), base("ends"), base("text")
	at, count, rows := constant(0), Load(Param("first"), GP64()), constant(0)
	s.start()
	gap, otherGap := s.repeat(param("gap")), s.repeat(param("otherGap"))
	zeroDigit, feed, carriage := s.repeat(chars), s.repeat(chars.Offset(1)), s.repeat(chars.Offset(2))

	Label("step")
	for _, bound := range []struct {
		index Register
		slice string
	}{{at, "text"}, {count, "values"}, {rows, "ends"}} {
		CMPQ(of(bound.index, ADDQ, Imm(72)), lengthOf(bound.slice))
		JG(LabelRef("done"))
	}
	digits := s.load(Mem{Base: text, Index: at, Scale: 1}, zeroDigit)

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
	numbers := s.landmarks(digits, afterDigit)
	ADDQ(stepBytes, at)
	BZHIQ(stepBytes, numbers, numbers)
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
	batch := s.convert(numbers, next)
	ADDQ(U32(8*batch), next)
	SUBQ(U32(batch), found)
	JG(LabelRef("numbers"))
	JMP(LabelRef("step"))

	Label("done")
	Store(at, Return("at"))
	Store(count, Return("count"))
	Store(rows, Return("rows"))
	end()
}

// A wideScanner moves the eight bytes before each number's end into a lane by a permutation.
type wideScanner struct {
	positions, lanes, backwards Mem

	ten, eight, digitBit, lowBits, ones, tens, hundreds, myriad, nothing VecVirtual
	position, lane, backward                                             VecVirtual

	chars   VecVirtual
	isDigit OpmaskVirtual
}

func newWideScanner() *wideScanner {
	return &wideScanner{
		positions: byteTable("positions", 64, func(i int) int { return i }),
		lanes:     byteTable("lanes", 64, func(i int) int { return i / 8 }),
		backwards: byteTable("backwards", 64, func(i int) int { return i%8 - 8 }),
	}
}

func (s *wideScanner) start() {
	s.ten, s.eight, s.digitBit = repeated(10*eachByte), repeated(8*eachByte), repeated(0x10*eachByte)
	s.lowBits, s.ones, s.nothing = repeated(0x0f*eachByte), repeated(0xff*eachByte), repeated(0)
	s.tens, s.hundreds, s.myriad = repeated(0x010a010a), repeated(0x00010064), repeated(10000)
	s.position, s.lane, s.backward = wide(s.positions), wide(s.lanes), wide(s.backwards)
}

func (s *wideScanner) repeat(char Mem) VecVirtual {
	v := ZMM()
	VPBROADCASTB(char, v)
	return v
}

func (s *wideScanner) load(step Mem, zeroDigit VecVirtual) Register {
	offset, digits := ZMM(), GP64()
	s.chars, s.isDigit = wide(step), K()
	VPSUBB(zeroDigit, s.chars, offset)
	VPCMPUB(less, s.ten, offset, s.isDigit)
	KMOVQ(s.isDigit, digits)
	return digits
}

func (s *wideScanner) equal(char VecVirtual) Register { return maskOf(VPCMPEQB, char, s.chars) }

func (s *wideScanner) landmarks(digits, afterDigit Register) Register {
	return without(afterDigit, digits)
}

func (s *wideScanner) convert(numberEnds, values Register) (batch int) {
	isEnd, endPositions, pick := K(), ZMM(), ZMM()
	KMOVQ(numberEnds, isEnd)
	VMOVDQA64(s.position, endPositions) // merging into it avoids a false dependency
	VPCOMPRESSB(s.position, isEnd, endPositions)
	VMOVDQU8_Z(s.chars, s.isDigit, s.chars)
	VMOVDQA64(s.lane, pick)
	Label("numbers")
	for half := range 2 {
		v, other, inside := ZMM(), ZMM(), K()
		VPERMB(endPositions, pick, v)
		VPADDB(s.eight, pick, pick)
		VPADDB(s.backward, v, v)
		VPCMPB(notLess, s.nothing, v, inside)
		VPERMB_Z(s.chars, v, inside, v)
		VPANDNQ(s.digitBit, v, other) // the highest of these bits is just before the number
		VPLZCNTQ(other, other)
		VPSRLVQ(other, s.ones, other)
		VPANDNQ(v, other, v)
		VPANDQ(s.lowBits, v, v)
		sumDigits(v, other, s.tens, s.hundreds, s.myriad)
		VMOVDQU64(v, Mem{Base: values, Disp: 64 * half})
	}
	return 16
}

// sumDigits turns each lane of eight digits into their number.
func sumDigits(v, spare VecVirtual, tens, hundreds, myriad Op) {
	VPMADDUBSW(tens, v, v)
	VPMADDWD(hundreds, v, v)
	VPSRLQ(Imm(32), v, spare)
	VPMULUDQ(myriad, v, v)
	VPADDQ(spare, v, v)
}

// A narrowScanner loads eight bytes from each number's start, and shifts out those after its end.
type narrowScanner struct {
	beforeZero, afterNine, eights, lowBits, tens, hundreds, myriad Mem

	step    Mem
	halves  [2]VecVirtual
	origin  GPVirtual // the address of the step
	nothing VecVirtual
}

func newNarrowScanner() *narrowScanner {
	return &narrowScanner{
		beforeZero: splat("beforeZero", ('0'-1)*eachByte), afterNine: splat("afterNine", ('9'+1)*eachByte),
		eights: splat("eights", 8*eachByte), lowBits: splat("lowBits", 0x0f*eachByte),
		tens: splat("tens", 0x010a010a), hundreds: splat("hundreds", 0x00010064), myriad: splat("myriad", 10000),
	}
}

func (s *narrowScanner) start() { s.nothing = zero(YMM()) }

func (s *narrowScanner) repeat(char Mem) VecVirtual { return apply(VPBROADCASTB, char) }

// mask returns the mask of the step's bytes that a test fills with ones.
func (s *narrowScanner) mask(test func(chars VecVirtual) VecVirtual) Register {
	low, high := GP64(), GP64()
	VPMOVMSKB(test(s.halves[0]), low.As32())
	VPMOVMSKB(test(s.halves[1]), high.As32())
	SHLQ(Imm(32), high)
	ORQ(high, low)
	return low
}

func (s *narrowScanner) load(step Mem, _ VecVirtual) Register {
	s.step, s.halves = step, [2]VecVirtual{load(step), load(step.Offset(32))}
	return s.mask(func(chars VecVirtual) VecVirtual {
		digit := apply(VPCMPGTB, s.beforeZero, chars)
		VPAND(apply(VPCMPGTB, chars, load(s.afterNine)), digit, digit)
		return digit
	})
}

func (s *narrowScanner) equal(char VecVirtual) Register {
	return s.mask(func(chars VecVirtual) VecVirtual { return apply(VPCMPEQB, char, chars) })
}

func (s *narrowScanner) landmarks(digits, afterDigit Register) Register {
	s.origin = GP64()
	LEAQ(s.step, s.origin)
	return without(digits, afterDigit)
}

func (s *narrowScanner) convert(starts, values Register) (batch int) {
	Label("numbers")
	for third := range 3 {
		next := func() Mem {
			start := GP64()
			TZCNTQ(starts, start)
			BLSRQ(starts, starts)
			return Mem{Base: s.origin, Index: start, Scale: 1}
		}
		v := apply(VPBROADCASTQ, next())
		for lane := 1; lane < 4; lane++ {
			VPBLENDD(Imm(3<<(2*lane)), apply(VPBROADCASTQ, next()), v, v)
		}
		// Adding 1 to a lane carries through its leading digits, and no further.
		digit := apply(VPCMPGTB, s.beforeZero, v)
		VPAND(apply(VPCMPGTB, v, load(s.afterNine)), digit, digit)
		spare := apply(VPSUBQ, apply(VPCMPEQB, s.nothing, s.nothing), digit)
		VPANDN(digit, spare, digit)
		VPANDN(s.eights, digit, spare)
		VPSADBW(s.nothing, spare, spare)
		VPAND(s.lowBits, v, v)
		VPSLLVQ(spare, v, v)
		sumDigits(v, spare, s.tens, s.hundreds, s.myriad)
		VMOVDQU(v, Mem{Base: values, Disp: vectorBytes * third})
	}
	return 12
}
