// Command _generate writes the AVX2 and AVX-512 loops of package simd, or
// with -heatbath those of that package. Run it with go generate there.
//
// One description serves both. AVX-512 takes two arcs or sixteen scalars per
// instruction where the order of the additions allows it. For the other loops it
// has little to gain, under 1% of a job for those that read, so both paths use their AVX2 form.
package main

import (
	"flag"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const vectorBytes = 32

type isa string

const (
	avx2   isa = "AVX2"
	avx512 isa = "AVX512"
)

// A precision holds the instructions for one kind of float.
type precision struct {
	bytes               uint8
	add, mul, broadcast func(...Op)
}

var (
	single = precision{4, VADDPS, VMULPS, VBROADCASTSS}
	double = precision{8, VADDPD, VMULPD, VBROADCASTSD}
)

func main() {
	heatbath := flag.Bool("heatbath", false, "write the loops of package heatbath")
	flag.Parse()
	ConstraintExpr("!noasm")
	if *heatbath {
		draws()
	} else {
		loops()
	}
	Generate()
}

func loops() {
	for _, set := range []isa{avx2, avx512} {
		set.begin("gather", "sums, x []float32, stride int, offsets []int64, adj []int32")
		set.gather(single, strideBytes(), nil)
		set.begin("gatherWeighted", "sums, x []float32, stride int, offsets []int64, adj []int32, weights []float32")
		set.gather(single, strideBytes(), base("weights"))
		set.begin("multiply", "sums, x []float64, offsets []int64, adj []int32, weights []float64")
		set.gather(double, constant(vectorBytes), base("weights"))
		set.turn()
	}
	distances()
	project()
	pull()
	move()
	cross()
	addProduct()
	scanNumbers()
	screenRows()
	addGaps()
}

func (set isa) begin(name, parameters string, results ...string) {
	TEXT(name+string(set), NOSPLIT, "func("+parameters+") ("+strings.Join(results, ", ")+")")
	Doc(name + string(set) + " is the twin of " + name + ".")
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func base(name string) Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) Register { return Load(Param(name).Len(), GP64()) }

func constant(value uint32) Register {
	r := GP64()
	MOVQ(U32(value), r)
	return r
}

func strideBytes() Register {
	stride := Load(Param("stride"), GP64())
	SHLQ(Imm(2), stride)
	return stride
}

func element(slice, index Register) Mem { return Mem{Base: slice, Index: index, Scale: 4} }

// loop emits body once, for an index that runs from its present value up to limit.
func loop(name string, index, limit Register, step uint64, body func()) {
	JMP(LabelRef(name + "Test"))
	Label(name)
	body()
	ADDQ(Imm(step), index)
	Label(name + "Test")
	CMPQ(index, limit)
	JL(LabelRef(name))
}

// count is loop from zero.
func count(limit Register, step uint64, body func(i Register)) {
	i := constant(0)
	loop("next", i, limit, step, func() { body(i) })
}

func load(source Mem) VecVirtual { return apply(VMOVUPS, source) }

// zero clears v, whose lower half is enough to name.
func zero(v VecVirtual) VecVirtual {
	VXORPS(v.AsX(), v.AsX(), v.AsX())
	return v
}

// scaled returns a vector, in a register or in memory, times a scalar in memory.
func scaled(p precision, vector Op, scalar Mem) VecVirtual {
	product := apply(p.broadcast, scalar)
	p.mul(vector, product, product)
	return product
}

func addDot(a Op, b Register, total Mem) {
	products, other := apply(VMULPS, a, b), XMM()
	sum := products.AsX()
	VEXTRACTF128(Imm(1), products, other)
	VADDPS(other, sum, sum)
	VMOVSHDUP(sum, other)
	VADDPS(other, sum, sum)
	VMOVHLPS(sum, sum, other)
	VADDSS(other, sum, sum)
	VADDSS(total, sum, sum)
	VMOVSS(sum, total)
}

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

func (set isa) lanes() int {
	if set == avx512 {
		return 16
	}
	return 8
}

func (set isa) vector() VecVirtual {
	if set == avx512 {
		return ZMM()
	}
	return YMM()
}

func (set isa) apply(instruction func(...Op), operands ...Op) VecVirtual {
	result := set.vector()
	instruction(append(operands, result)...)
	return result
}

var apply = avx2.apply

// bitwise is apply for the instructions that have no other form.
func bitwise(instruction func(a, b, result Op), a, b Op) VecVirtual {
	result := YMM()
	instruction(a, b, result)
	return result
}

func param(name string) Mem { return address(Param(name)) }

func address(c gotypes.Component) Mem {
	resolved, _ := c.Resolve()
	return resolved.Addr
}

func of(r Register, instruction func(Op, Op), operand Op) GPVirtual {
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
