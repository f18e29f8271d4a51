package main

// The twins of package heatbath's draw. A row of 16, 32 or 64 blocks stays in registers. AVX-512 uses
// a net's set of blocks as the mask of an addition; AVX2 looks up the mask of each byte of it.

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A signature here can name no type of another module, so it repeats the layout of heatbath.Visit.
const signature = "func(v *struct{Price, RoomPrice, Charge, Gain, Noise, Nets, Sent, IDs []byte; From int; " +
	"Weight, Step, Temperature, Soft, Shares float32}) (to int, near uint64)"

// The offsets of the fields of heatbath.Net, and the logarithm of its size.
const netPresent, netSingle, netDouble, netCost, netSender, netBytesLog = 0, 8, 16, 24, 28, 5

func draws() {
	numbers := GLOBL("blockNumbers", RODATA|NOPTR)
	for b := range 64 {
		DATA(4*b, U32(b))
	}
	for _, blocks := range []int{16, 32, 64} {
		(&kernel{isa: avx2, blocks: blocks}).draw(numbers)
		(&kernel{isa: avx512, blocks: blocks}).draw(numbers)
	}
}

type kernel struct {
	isa
	blocks    int
	visit     gotypes.Component
	byteMasks Register
	home      GPVirtual // the set of the vertex's block
	price     Mem
	row       []VecVirtual
}

func (k *kernel) draw(numbers Mem) {
	TEXT(fmt.Sprint("draw", k.blocks, k.isa), NOSPLIT, signature)
	k.visit = Dereference(Param("v"))
	from := Load(k.visit.Field("From"), GP64())
	k.price, k.home = k.slice("Price"), emptySet()
	BTSQ(from, k.home)
	if k.isa == avx2 {
		k.byteMasks = GP64()
		LEAQ(NewDataAddr(Symbol{Name: "·byteMasks"}, 0), k.byteMasks)
	}
	for range k.blocks / k.lanes() {
		k.row = append(k.row, zero(k.vector()))
	}
	k.addSent(from)
	near := k.addNets()
	gain, roomPrice, charge, noise := k.slice("Gain"), k.slice("RoomPrice"), k.slice("Charge"), k.slice("Noise")
	weight, step, nothing := k.broadcast(k.field("Weight")), k.broadcast(k.field("Step")), zero(k.vector())
	k.each(func(v VecVirtual, at int) {
		VMOVUPS(v, gain.Offset(at))
		roomCost := k.apply(VADDPS, roomPrice.Offset(at), step)
		VMAXPS(nothing, roomCost, roomCost)
		VMULPS(weight, roomCost, roomCost)
		VADDPS(charge.Offset(at), roomCost, roomCost)
		VSUBPS(roomCost, v, v)
	})
	temperature := k.broadcast(k.field("Temperature"))
	Store(near, Return("near"))
	k.addWhere(near, func(at int) VecVirtual { return k.apply(VMULPS, noise.Offset(at), temperature) })
	barred := k.constant(math.Float32bits(-0x1p126))
	k.addWhere(k.home, func(int) VecVirtual { return barred })
	if k.isa == avx512 { // AVX2 has just added zeros, which makes -0 positive
		k.each(func(v VecVirtual, _ int) { VADDPS(nothing, v, v) })
	}
	Store(k.highest(numbers), Return("to"))
	VZEROUPPER()
	RET()
}

func (k *kernel) addSent(from Register) {
	net, left := k.slice("Sent"), Load(k.visit.Field("Sent").Len(), GP64())
	TESTQ(left, left)
	JZ(LabelRef("sentDone"))
	total := zero(k.vector())
	Label("sent")
	others, count, term := k.presentBut(net, netSingle), GP64(), k.vector()
	cost := k.broadcast(net.Offset(netCost))
	POPCNTQ(others, count)
	VCVTSI2SSQ(count, cost.AsX(), term.AsX())
	VMULSS(term.AsX(), cost.AsX(), term.AsX())
	VADDSS(term.AsX(), total.AsX(), total.AsX())
	k.addWhere(others, func(int) VecVirtual { return cost })
	ADDQ(Imm(1<<netBytesLog), net.Base)
	DECQ(left)
	JNZ(LabelRef("sent"))

	VBROADCASTSS(total.AsX(), total)
	own := k.broadcast(k.price.Idx(from, 4))
	k.each(func(v VecVirtual, at int) {
		saving := k.apply(VSUBPS, k.price.Offset(at), own)
		VSUBPS(v, total, v)
		VMULPS(saving, v, v)
	})
	Label("sentDone")
}

func (k *kernel) addNets() (near GPVirtual) {
	nets, id, left := k.slice("Nets"), k.slice("IDs"), Load(k.visit.Field("IDs").Len(), GP64())
	near, soft := emptySet(), k.broadcast(k.field("Soft"))
	TESTQ(left, left)
	JZ(LabelRef("netsDone"))
	Label("net")
	offset, index := GP64(), GP64()
	MOVL(id, offset.As32())
	SHLQ(Imm(netBytesLog), offset)
	net := nets.Idx(offset, 1)
	others, share := k.presentBut(net, netSingle), k.field("Shares").Idx(index, 4)
	POPCNTQ(others, index)
	CMPL(share, Imm(0))
	JE(LabelRef("next"))
	cost := k.broadcast(net.Offset(netCost))
	VMULPS(k.broadcast(share), cost, cost)
	MOVL(net.Offset(netSender), index.As32())
	VMULPS(k.broadcast(k.price.Idx(index, 4)), cost, cost)
	ORQ(others, near)
	several, second := k.presentBut(net, netDouble), k.vector()
	XORQ(net.Offset(netSingle), several)
	VMULPS(soft, cost, second)
	VSUBPS(second, cost, cost)
	k.addWhere(others, func(int) VecVirtual { return cost })
	k.addWhere(several, func(int) VecVirtual { return second })
	Label("next")
	ADDQ(Imm(4), id.Base)
	DECQ(left)
	JNZ(LabelRef("net"))
	Label("netsDone")
	return near
}

// presentBut returns a net's blocks, but for the vertex's own if that is in the set at an offset.
func (k *kernel) presentBut(net Mem, offset int) GPVirtual {
	set := GP64()
	MOVQ(net.Offset(offset), set)
	ANDQ(k.home, set)
	XORQ(net.Offset(netPresent), set)
	return set
}

// addWhere adds a term to the row's entries for a set of blocks. It destroys the set.
func (k *kernel) addWhere(bits GPVirtual, term func(at int) VecVirtual) {
	k.each(func(v VecVirtual, at int) {
		if at > 0 {
			SHRQ(Imm(uint64(k.lanes())), bits)
		}
		if k.isa == avx512 {
			mask := K()
			KMOVW(bits.As32(), mask)
			VADDPS(term(at), v, mask, v)
			return
		}
		index, masked := GP64(), YMM()
		MOVBLZX(bits.As8(), index.As32())
		SHLL(Imm(5), index.As32())
		VANDPS(Mem{Base: k.byteMasks, Index: index, Scale: 1}, term(at), masked)
		VADDPS(masked, v, v)
	})
}

// highest returns the block with the highest entry, whose last bits it replaces by the block's number.
func (k *kernel) highest(numbers Mem) Register {
	high, best := k.constant(^uint32(63)), k.row[0]
	k.each(func(v VecVirtual, at int) {
		VANDPS(high, v, v)
		VORPS(numbers.Offset(at), v, v)
		if at > 0 {
			VMAXPS(v, best, best)
		}
	})
	half, to := YMM(), GP64()
	if k.isa == avx512 {
		VEXTRACTF64X4(Imm(1), best, half)
		VMAXPS(half, best.AsY(), best.AsY())
	}
	VEXTRACTF128(Imm(1), best.AsY(), half.AsX())
	VMAXPS(half.AsX(), best.AsX(), best.AsX())
	VMOVHLPS(best.AsX(), best.AsX(), half.AsX())
	VMAXPS(half.AsX(), best.AsX(), best.AsX())
	VMOVSHDUP(best.AsX(), half.AsX())
	VMAXSS(half.AsX(), best.AsX(), best.AsX())
	VMOVD(best.AsX(), to.As32())
	ANDL(Imm(63), to.As32())
	return to
}

// each calls emit for every vector of the row, with its offset in bytes.
func (k *kernel) each(emit func(v VecVirtual, at int)) {
	for i, v := range k.row {
		emit(v, 4*k.lanes()*i)
	}
}

func (k *kernel) broadcast(scalar Op) VecVirtual { return k.apply(VBROADCASTSS, scalar) }

func emptySet() GPVirtual {
	set := GP64()
	XORL(set.As32(), set.As32())
	return set
}

func (k *kernel) slice(name string) Mem { return Mem{Base: Load(k.visit.Field(name).Base(), GP64())} }

func (k *kernel) field(name string) Mem { return address(k.visit.Field(name)) }

func (k *kernel) constant(bits uint32) VecVirtual {
	word, scalar := GP32(), XMM()
	MOVL(U32(bits), word)
	VMOVD(word, scalar)
	return k.broadcast(scalar)
}
