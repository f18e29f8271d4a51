package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func project() {
	avx2.begin("project", "heights, x []float32, stride int, direction []float32")
	heights, x, stride := base("heights"), base("x"), strideBytes()
	direction := load(Mem{Base: base("direction")})
	count(length("heights"), 1, func(i Register) {
		addDot(Mem{Base: x}, direction, element(heights, i))
		ADDQ(stride, x)
	})
	end()
}

func pull() {
	avx2.begin("pull", "sums, x []float32, stride int, self, mass, force, along, square []float32")
	sums, x, stride := base("sums"), base("x"), strideBytes()
	self, mass, along, square := base("self"), base("mass"), base("along"), base("square")
	force := load(Mem{Base: base("force")})
	count(length("self"), 1, func(i Register) {
		v := load(Mem{Base: x})
		s := scaled(single, v, element(self, i))
		VSUBPS(scaled(single, force, element(mass, i)), s, s)
		VADDPS(Mem{Base: sums}, s, s)
		VMOVUPS(s, Mem{Base: sums})
		addDot(v, s, element(along, i))
		addDot(s, s, element(square, i))
		ADDQ(stride, sums)
		ADDQ(stride, x)
	})
	end()
}

func (set isa) turn() {
	set.begin("turn", "along, square, length []float32, over, tiny float32")
	apply := set.apply
	along, square, lengths := base("along"), base("square"), base("length")
	over := apply(VBROADCASTSS, Load(Param("over"), XMM()))
	tiny := apply(VBROADCASTSS, Load(Param("tiny"), XMM()))
	one := XMM()
	VMOVQ(constant(math.Float32bits(1)), one)
	stretch := apply(VADDPS, over, apply(VBROADCASTSS, one))
	stretchSquared, floor, nothing := apply(VMULPS, stretch, stretch), apply(VMULPS, tiny, tiny), zero(set.vector())
	count(length("along"), uint64(set.lanes()), func(i Register) {
		a := apply(VMOVUPS, element(along, i))
		keep := apply(VSUBPS, apply(VMULPS, over, apply(VMAXPS, nothing, a)), tiny)
		mixed := apply(VMULPS, stretch, a)
		mixed = apply(VMULPS, keep, apply(VADDPS, keep, apply(VADDPS, mixed, mixed)))
		size := apply(VADDPS, mixed, apply(VMULPS, element(square, i), stretchSquared))
		size = apply(VSQRTPS, apply(VMAXPS, floor, size))
		VMOVUPS(apply(VDIVPS, size, keep), element(along, i))
		VMOVUPS(apply(VDIVPS, size, stretch), element(square, i))
		VMOVUPS(size, element(lengths, i))
	})
	end()
}

func move() {
	avx2.begin("move", "x, sums []float32, stride int, keep, toward, mass, length, totals []float32")
	x, sums, stride, totals := base("x"), base("sums"), strideBytes(), Mem{Base: base("totals")}
	keep, toward, mass, lengths := base("keep"), base("toward"), base("mass"), base("length")
	moment, movement := load(totals), load(totals.Offset(vectorBytes))
	count(length("keep"), 1, func(i Register) {
		v := load(Mem{Base: x})
		next := scaled(single, v, element(keep, i))
		VADDPS(scaled(single, Mem{Base: sums}, element(toward, i)), next, next)
		VMOVUPS(next, Mem{Base: x})
		change := apply(VSUBPS, v, next)
		VADDPS(scaled(single, change, element(mass, i)), moment, moment)
		VMULPS(change, change, change)
		VADDPS(scaled(single, change, element(lengths, i)), movement, movement)
		ADDQ(stride, x)
		ADDQ(stride, sums)
	})
	VMOVUPS(moment, totals)
	VMOVUPS(movement, totals.Offset(vectorBytes))
	end()
}

func loadMatrix(matrix Mem) (rows [4]VecVirtual) {
	for j := range rows {
		rows[j] = load(matrix.Offset(j * vectorBytes))
	}
	return rows
}

func cross() {
	avx2.begin("cross", "product, a, b []float64")
	product, a, b := Mem{Base: base("product")}, base("a"), base("b")
	rows := loadMatrix(product)
	count(length("a"), 4, func(i Register) {
		v := load(Mem{Base: b, Index: i, Scale: 8})
		for j, row := range rows {
			VADDPD(scaled(double, v, Mem{Base: a, Index: i, Scale: 8, Disp: 8 * j}), row, row)
		}
	})
	for j, row := range rows {
		VMOVUPS(row, product.Offset(j*vectorBytes))
	}
	end()
}

func addProduct() {
	avx2.begin("addProduct", "sums, a, matrix []float64")
	sums, a := base("sums"), base("a")
	rows := loadMatrix(Mem{Base: base("matrix")})
	count(length("a"), 4, func(i Register) {
		target := Mem{Base: sums, Index: i, Scale: 8}
		sum := load(target)
		for j, row := range rows {
			VADDPD(scaled(double, row, Mem{Base: a, Index: i, Scale: 8, Disp: 8 * j}), sum, sum)
		}
		VMOVUPS(sum, target)
	})
	end()
}

// A table walks the rows of a graph. arc runs on from one row to the next.
type table struct{ x, stride, offsets, adj, arc Register }

func newTable(stride Register) table {
	t := table{base("x"), stride, base("offsets"), base("adj"), GP64()}
	MOVQ(Mem{Base: t.offsets}, t.arc)
	return t
}

// rows emits body once for all rows; it must advance arc to the row's end.
func (t table) rows(body func(rowEnd Register)) {
	row := constant(1)
	loop("row", row, length("offsets"), 1, func() {
		rowEnd := GP64()
		MOVQ(Mem{Base: t.offsets, Index: row, Scale: 8}, rowEnd)
		body(rowEnd)
	})
}

func (t table) neighbour(ahead int) Mem {
	u := GP64()
	MOVL(element(t.adj, t.arc).Offset(4*ahead), u.As32())
	IMULQ(t.stride, u)
	return Mem{Base: t.x, Index: u, Scale: 1}
}

// gather emits the sums over rows; weights may be nil. AVX2 keeps the even and
// the odd arcs' sums in two registers, and AVX-512 in the halves of one.
func (set isa) gather(p precision, stride, weights Register) {
	sums, t := base("sums"), newTable(stride)
	weight := func(ahead int) Mem {
		return Mem{Base: weights, Index: t.arc, Scale: p.bytes, Disp: ahead * int(p.bytes)}
	}
	addTerm := func(ahead int, sum Register) {
		var term Op = t.neighbour(ahead)
		if weights != nil {
			term = scaled(p, term, weight(ahead))
		}
		p.add(term, sum, sum)
	}
	addPair := func(sum Register) {
		terms := ZMM()
		VMOVUPS(t.neighbour(0), terms.AsY())
		VINSERTF64X4(Imm(1), t.neighbour(1), terms, terms)
		if weights != nil {
			factors := ZMM()
			p.broadcast(weight(0), factors.AsY())
			VINSERTF64X4(Imm(1), apply(p.broadcast, weight(1)), factors, factors)
			p.mul(factors, terms, terms)
		}
		p.add(terms, sum, sum)
	}
	t.rows(func(last Register) {
		DECQ(last)
		both, odd := zero(ZMM()), YMM()
		even := both.AsY()
		if set == avx512 {
			loop("pair", t.arc, last, 2, func() { addPair(both) })
			VEXTRACTF64X4(Imm(1), both, odd)
			CMPQ(t.arc, last)
		} else {
			zero(odd)
			loop("pair", t.arc, last, 2, func() {
				addTerm(0, even)
				addTerm(1, odd)
			})
		}
		JNE(LabelRef("store"))
		addTerm(0, even)
		INCQ(t.arc)
		Label("store")
		p.add(odd, even, even)
		VMOVUPS(even, Mem{Base: sums})
		ADDQ(stride, sums)
	})
	end()
}

func distances() {
	avx2.begin("distances", "squares, own, x []float32, stride int, offsets []int64, adj []int32")
	squares, own, t := base("squares"), base("own"), newTable(strideBytes())
	t.rows(func(rowEnd Register) {
		v := load(Mem{Base: own})
		loop("arc", t.arc, rowEnd, 1, func() {
			difference := apply(VSUBPS, t.neighbour(0), v)
			addDot(difference, difference, Mem{Base: squares})
			ADDQ(Imm(4), squares)
		})
		ADDQ(t.stride, own)
	})
	end()
}
