// Command heatbath writes the AVX2 and AVX-512 twins of package heatbath's draw.
// Run it with go generate in that package's folder.
//
// A row of 16, 32 or 64 blocks stays in registers. AVX-512 uses a net's set of
// blocks as the mask of an addition; AVX2 looks up the mask of each byte of it.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The offsets of the fields of Net and Rows, which a test of package heatbath pins.
const (
	netPresent, netSingle, netDouble, netCost, netSender = 0, 8, 16, 24, 28
	netBytesLog                                          = 5
	rowPrice, rowRoomPrice, rowCharge, rowGain           = 0, 256, 512, 768
	rowSoft                                              = 1024
)

func main() {
	ConstraintExpr("!noasm")
	numbers := GLOBL("blockNumbers", RODATA|NOPTR)
	for b := range 64 {
		DATA(4*b, U32(b))
	}
	for _, blocks := range []int{16, 32, 64} {
		(&kernel{name: "AVX2", lanes: 8, blocks: blocks}).draw(numbers)
		(&kernel{name: "AVX512", lanes: 16, blocks: blocks}).draw(numbers)
	}
	Generate()
}

type kernel struct {
	name          string
	lanes, blocks int
	byteMasks     Register
	row           []VecVirtual
}

func (k *kernel) draw(numbers Mem) {
	name := fmt.Sprint("draw", k.blocks, k.name)
	// A signature here can name no type of another module. The stubs give the true ones.
	TEXT(name, NOSPLIT, "func(r *byte, nets []byte, ids []int32, sent []byte, from int, weight, step, temperature float32, noise *byte) (to int, near uint64)")
	rows, from := Mem{Base: Load(Param("r"), GP64())}, Load(Param("from"), GP64())
	home := GP64()
	XORL(home.As32(), home.As32())
	BTSQ(from, home)
	if k.lanes == 8 {
		k.byteMasks = GP64()
		LEAQ(NewDataAddr(Symbol{Name: "·byteMasks"}, 0), k.byteMasks)
	}
	for range k.blocks / k.lanes {
		k.row = append(k.row, k.zero())
	}
	k.addSent(rows, from, home)
	near := k.addNets(rows, home)
	k.each(func(v VecVirtual, at int) { VMOVUPS(v, rows.Offset(rowGain+at)) })

	weight, step, zero := k.parameter("weight"), k.parameter("step"), k.zero()
	k.each(func(v VecVirtual, at int) {
		roomCost := k.vector()
		VADDPS(rows.Offset(rowRoomPrice+at), step, roomCost)
		VMAXPS(zero, roomCost, roomCost)
		VMULPS(weight, roomCost, roomCost)
		VADDPS(rows.Offset(rowCharge+at), roomCost, roomCost)
		VSUBPS(roomCost, v, v)
	})
	temperature, noise := k.parameter("temperature"), Mem{Base: Load(Param("noise"), GP64())}
	Store(near, Return("near"))
	k.addWhere(near, func(at int) VecVirtual {
		scaled := k.vector()
		VMULPS(noise.Offset(at), temperature, scaled)
		return scaled
	})
	barred := k.constant(math.Float32bits(-0x1p126))
	k.addWhere(home, func(int) VecVirtual { return barred })
	if k.lanes == 16 { // AVX2 has just added zeros, which makes -0 positive
		k.each(func(v VecVirtual, _ int) { VADDPS(zero, v, v) })
	}
	Store(k.highest(numbers), Return("to"))
	VZEROUPPER()
	RET()
}

// addSent emits the terms of the nets that the node sends.
func (k *kernel) addSent(rows Mem, from, home Register) {
	net, left := Mem{Base: Load(Param("sent").Base(), GP64())}, Load(Param("sent").Len(), GP64())
	TESTQ(left, left)
	JZ(LabelRef("sentDone"))
	total := k.zero()
	Label("sent")
	others, count, term := othersOf(net, home), GP64(), k.vector()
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
	own := k.broadcast(rows.Offset(rowPrice).Idx(from, 4))
	k.each(func(v VecVirtual, at int) {
		saving := k.vector()
		VSUBPS(rows.Offset(rowPrice+at), own, saving)
		VSUBPS(v, total, v)
		VMULPS(saving, v, v)
	})
	Label("sentDone")
}

// addNets emits the terms of all the node's nets, and returns the blocks that they reach.
func (k *kernel) addNets(rows Mem, home Register) Register {
	nets, id, left := Load(Param("nets").Base(), GP64()), Load(Param("ids").Base(), GP64()), Load(Param("ids").Len(), GP64())
	near := GP64()
	XORL(near.As32(), near.As32())
	TESTQ(left, left)
	JZ(LabelRef("netsDone"))
	soft := k.broadcast(rows.Offset(rowSoft))
	Label("net")
	offset, sender := GP64(), GP64()
	MOVL(Mem{Base: id}, offset.As32())
	SHLQ(Imm(netBytesLog), offset)
	net := Mem{Base: nets, Index: offset, Scale: 1}
	others, cost := othersOf(net, home), k.broadcast(net.Offset(netCost))
	MOVL(net.Offset(netSender), sender.As32())
	VMULPS(k.broadcast(rows.Offset(rowPrice).Idx(sender, 4)), cost, cost)
	ORQ(others, near)
	several, rest, second := GP64(), GP64(), k.vector()
	MOVQ(net.Offset(netPresent), several)
	XORQ(net.Offset(netSingle), several)
	MOVQ(net.Offset(netDouble), rest)
	ANDQ(home, rest)
	XORQ(rest, several)
	VMULPS(soft, cost, second)
	VSUBPS(second, cost, cost)
	k.addWhere(others, func(int) VecVirtual { return cost })
	k.addWhere(several, func(int) VecVirtual { return second })
	ADDQ(Imm(4), id)
	DECQ(left)
	JNZ(LabelRef("net"))
	Label("netsDone")
	return near
}

// othersOf returns the blocks in which a net has a pin other than the node.
func othersOf(net Mem, home Register) GPVirtual {
	others := GP64()
	MOVQ(net.Offset(netSingle), others)
	ANDQ(home, others)
	XORQ(net.Offset(netPresent), others)
	return others
}

// addWhere adds a term to the row's entries for a set of blocks. It destroys the set.
func (k *kernel) addWhere(set Register, term func(at int) VecVirtual) {
	bits := set.(GPVirtual)
	k.each(func(v VecVirtual, at int) {
		if at > 0 {
			SHRQ(Imm(uint64(k.lanes)), bits)
		}
		if k.lanes == 16 {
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

// highest returns the block with the highest entry, after the block's number
// has replaced the entry's last bits.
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
	if k.lanes == 16 {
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
		emit(v, 4*k.lanes*i)
	}
}

func (k *kernel) vector() VecVirtual {
	if k.lanes == 16 {
		return ZMM()
	}
	return YMM()
}

func (k *kernel) zero() VecVirtual {
	v := k.vector()
	VXORPS(v.AsX(), v.AsX(), v.AsX())
	return v
}

func (k *kernel) broadcast(scalar Op) VecVirtual {
	v := k.vector()
	VBROADCASTSS(scalar, v)
	return v
}

func (k *kernel) parameter(name string) VecVirtual {
	parameter, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return k.broadcast(parameter.Addr)
}

func (k *kernel) constant(bits uint32) VecVirtual {
	word, scalar := GP32(), XMM()
	MOVL(U32(bits), word)
	VMOVD(word, scalar)
	return k.broadcast(scalar)
}
