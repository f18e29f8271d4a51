package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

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

// neighbour addresses the vector at the head of the arc that is ahead of the present one.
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
			factors, second := ZMM(), YMM()
			p.broadcast(weight(0), factors.AsY())
			p.broadcast(weight(1), second)
			VINSERTF64X4(Imm(1), second, factors, factors)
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
			difference := YMM()
			VSUBPS(t.neighbour(0), v, difference)
			addDot(difference, difference, Mem{Base: squares})
			ADDQ(Imm(4), squares)
		})
		ADDQ(t.stride, own)
	})
	end()
}
