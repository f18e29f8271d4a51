//go:build !noasm

// The NEON loops. Path documents them, and twins.go gives the order of their
// operations. A vector takes two registers.

#include "textflag.h"

// Go's assembler has no vector arithmetic on floats but the fused kind, so these
// encode it. Their arguments are register numbers: d = n op m.
#define OP(code, d, n, m) WORD $((code) | ((m)<<16) | ((n)<<5) | (d))
#define ADD4S(d, n, m) OP(0x4E20D400, d, n, m)
#define SUB4S(d, n, m) OP(0x4EA0D400, d, n, m)
#define MUL4S(d, n, m) OP(0x6E20DC00, d, n, m)
#define DIV4S(d, n, m) OP(0x6E20FC00, d, n, m)
#define MAX4S(d, n, m) OP(0x4E20F400, d, n, m)
#define PAIRS4S(d, n, m) OP(0x6E20D400, d, n, m)
#define SQRT4S(d, n) OP(0x6EA1F800, d, n, 0)
#define ADD2D(d, n, m) OP(0x4E60D400, d, n, m)
#define MUL2D(d, n, m) OP(0x6E60DC00, d, n, m)

// These work on a vector in two successive registers; SCALE's factor is in one.
#define ADD8(d, n, m) ADD4S(d, n, m); ADD4S(d+1, n+1, m+1)
#define SUB8(d, n, m) SUB4S(d, n, m); SUB4S(d+1, n+1, m+1)
#define MUL8(d, n, m) MUL4S(d, n, m); MUL4S(d+1, n+1, m+1)
#define SCALE8(d, n, factor) MUL4S(d, n, factor); MUL4S(d+1, n+1, factor)
#define ADDWIDE(d, n, m) ADD2D(d, n, m); ADD2D(d+1, n+1, m+1)
#define SCALEWIDE(d, n, factor) MUL2D(d, n, factor); MUL2D(d+1, n+1, factor)

// ADDDOT adds the dot product of two vectors to the float at address, and
// advances the address. It overwrites V30 and V31.
#define ADDDOT(n, m, address) \
	MUL8(30, n, m);     \
	ADD4S(30, 30, 31);  \
	PAIRS4S(30, 30, 30); \
	PAIRS4S(30, 30, 30); \
	FMOVS (address), F31; \
	FADDS F30, F31;     \
	FMOVS.P F31, 4(address)

// The row loops keep x in R1, the stride in bytes in R2, the next offset's
// address in R3, the rows left in R4, and the next arc's address in R5.

// FIRSTROW points R5 at the first arc, whose number it leaves in R7.
#define FIRSTROW \
	MOVD.P 8(R3), R7; \
	ADD R7<<2, R5, R5

// NEXTROW leaves the number of the row's arcs in R8, or goes to done.
#define NEXTROW \
	SUBS $1, R4;      \
	BLE done;         \
	MOVD.P 8(R3), R9; \
	SUB R7, R9, R8;   \
	MOVD R9, R7

// NEIGHBOUR loads the vector at the head of the next arc into V4 and V5.
#define NEIGHBOUR \
	MOVWU.P 4(R5), R9;    \
	MADD R2, R1, R9, R9;  \
	VLD1 (R9), [V4.S4, V5.S4]

// GATHER sums the even arcs' terms in V0 and V1 and the odd ones' in V2 and V3.
// WEIGH scales V4 and V5, and PLUS adds two vectors. The sums go to R0.
#define GATHER(WEIGH, PLUS) \
row:                              \
	NEXTROW;                      \
	VEOR V0.B16, V0.B16, V0.B16;  \
	VEOR V1.B16, V1.B16, V1.B16;  \
	VEOR V2.B16, V2.B16, V2.B16;  \
	VEOR V3.B16, V3.B16, V3.B16;  \
pair:                             \
	SUBS $2, R8;                  \
	BLT last;                     \
	NEIGHBOUR; WEIGH; PLUS(0, 0, 4); \
	NEIGHBOUR; WEIGH; PLUS(2, 2, 4); \
	B pair;                       \
last:                             \
	TBZ $0, R8, store;            \
	NEIGHBOUR; WEIGH; PLUS(0, 0, 4); \
store:                            \
	PLUS(0, 0, 2);                \
	VST1 [V0.S4, V1.S4], (R0);    \
	ADD R2, R0;                   \
	B row;                        \
done:                             \
	RET

// The ways to weigh a term, with the next weight's address in R6.
#define WEIGH1 NOP
#define WEIGH32 VLD1R.P 4(R6), [V6.S4]; SCALE8(4, 4, 6)
#define WEIGH64 VLD1R.P 8(R6), [V6.D2]; SCALEWIDE(4, 4, 6)

TEXT ·gatherNEON(SB), NOSPLIT, $0-104
	MOVD sums_base+0(FP), R0
	MOVD x_base+24(FP), R1
	MOVD stride+48(FP), R2
	MOVD offsets_base+56(FP), R3
	MOVD offsets_len+64(FP), R4
	MOVD adj_base+80(FP), R5
	LSL  $2, R2
	FIRSTROW
	GATHER(WEIGH1, ADD8)

TEXT ·gatherWeightedNEON(SB), NOSPLIT, $0-128
	MOVD sums_base+0(FP), R0
	MOVD x_base+24(FP), R1
	MOVD stride+48(FP), R2
	MOVD offsets_base+56(FP), R3
	MOVD offsets_len+64(FP), R4
	MOVD adj_base+80(FP), R5
	MOVD weights_base+104(FP), R6
	LSL  $2, R2
	FIRSTROW
	ADD  R7<<2, R6, R6
	GATHER(WEIGH32, ADD8)

TEXT ·multiplyNEON(SB), NOSPLIT, $0-120
	MOVD sums_base+0(FP), R0
	MOVD x_base+24(FP), R1
	MOVD $32, R2
	MOVD offsets_base+48(FP), R3
	MOVD offsets_len+56(FP), R4
	MOVD adj_base+72(FP), R5
	MOVD weights_base+96(FP), R6
	FIRSTROW
	ADD  R7<<3, R6, R6
	GATHER(WEIGH64, ADDWIDE)

TEXT ·distancesNEON(SB), NOSPLIT, $0-128
	MOVD squares_base+0(FP), R0
	MOVD own_base+24(FP), R6
	MOVD x_base+48(FP), R1
	MOVD stride+72(FP), R2
	MOVD offsets_base+80(FP), R3
	MOVD offsets_len+88(FP), R4
	MOVD adj_base+104(FP), R5
	LSL  $2, R2
	FIRSTROW

row:
	NEXTROW
	VLD1 (R6), [V0.S4, V1.S4]
	ADD  R2, R6

arc:
	SUBS $1, R8
	BLT  row
	NEIGHBOUR
	SUB8(4, 0, 4)
	ADDDOT(4, 4, R0)
	B    arc

done:
	RET

TEXT ·projectNEON(SB), NOSPLIT, $0-80
	MOVD heights_base+0(FP), R0
	MOVD heights_len+8(FP), R4
	MOVD x_base+24(FP), R1
	MOVD stride+48(FP), R2
	MOVD direction_base+56(FP), R3
	VLD1 (R3), [V0.S4, V1.S4]

next:
	SUBS $1, R4
	BLT  done
	VLD1 (R1), [V2.S4, V3.S4]
	ADD  R2<<2, R1, R1
	ADDDOT(2, 0, R0)
	B    next

done:
	RET

TEXT ·pullNEON(SB), NOSPLIT, $0-176
	MOVD sums_base+0(FP), R0
	MOVD x_base+24(FP), R1
	MOVD stride+48(FP), R2
	MOVD self_base+56(FP), R3
	MOVD self_len+64(FP), R4
	MOVD mass_base+80(FP), R5
	MOVD force_base+104(FP), R6
	MOVD along_base+128(FP), R7
	MOVD square_base+152(FP), R8
	VLD1 (R6), [V16.S4, V17.S4]

next:
	SUBS    $1, R4
	BLT     done
	VLD1    (R0), [V0.S4, V1.S4]
	VLD1    (R1), [V2.S4, V3.S4]
	VLD1R.P 4(R3), [V8.S4]
	VLD1R.P 4(R5), [V9.S4]
	SCALE8(4, 2, 8)
	SCALE8(6, 16, 9)
	SUB8(4, 4, 6)
	ADD8(0, 0, 4)
	VST1    [V0.S4, V1.S4], (R0)
	ADDDOT(0, 2, R7)
	ADDDOT(0, 0, R8)
	ADD     R2<<2, R0, R0
	ADD     R2<<2, R1, R1
	B       next

done:
	RET

TEXT ·turnNEON(SB), NOSPLIT, $0-80
	MOVD  along_base+0(FP), R0
	MOVD  along_len+8(FP), R4
	MOVD  square_base+24(FP), R1
	MOVD  length_base+48(FP), R2
	FMOVS over+72(FP), F16
	FMOVS tiny+76(FP), F17
	FMOVS $1.0, F18
	VDUP  V16.S[0], V16.S4
	VDUP  V17.S[0], V17.S4
	VDUP  V18.S[0], V18.S4
	ADD4S(18, 18, 16)             // stretch
	MUL4S(19, 18, 18)
	MUL4S(20, 17, 17)
	VEOR  V21.B16, V21.B16, V21.B16

next:
	SUBS   $4, R4
	BLT    done
	VLD1   (R0), [V0.S4]
	VLD1   (R1), [V1.S4]
	MAX4S(2, 0, 21)
	MUL4S(2, 2, 16)
	SUB4S(2, 17, 2)      // keep
	MUL4S(0, 0, 18)      // mixed
	ADD4S(0, 0, 0)
	ADD4S(0, 0, 2)
	MUL4S(0, 0, 2)
	MUL4S(1, 1, 19)
	ADD4S(1, 1, 0)
	MAX4S(1, 1, 20)
	SQRT4S(1, 1)         // size
	DIV4S(2, 2, 1)
	DIV4S(3, 18, 1)
	VST1.P [V2.S4], 16(R0)
	VST1.P [V3.S4], 16(R1)
	VST1.P [V1.S4], 16(R2)
	B      next

done:
	RET

TEXT ·moveNEON(SB), NOSPLIT, $0-176
	MOVD x_base+0(FP), R0
	MOVD sums_base+24(FP), R1
	MOVD stride+48(FP), R2
	MOVD keep_base+56(FP), R3
	MOVD keep_len+64(FP), R4
	MOVD toward_base+80(FP), R5
	MOVD mass_base+104(FP), R6
	MOVD length_base+128(FP), R7
	MOVD totals_base+152(FP), R8
	VLD1 (R8), [V16.S4, V17.S4, V18.S4, V19.S4]

next:
	SUBS    $1, R4
	BLT     done
	VLD1    (R0), [V0.S4, V1.S4]
	VLD1    (R1), [V2.S4, V3.S4]
	VLD1R.P 4(R3), [V8.S4]
	VLD1R.P 4(R5), [V9.S4]
	VLD1R.P 4(R6), [V10.S4]
	VLD1R.P 4(R7), [V11.S4]
	SCALE8(4, 0, 8)
	SCALE8(2, 2, 9)
	ADD8(4, 4, 2)
	VST1    [V4.S4, V5.S4], (R0)
	SUB8(4, 4, 0)                // the change
	SCALE8(6, 4, 10)
	ADD8(16, 16, 6)
	MUL8(4, 4, 4)
	SCALE8(4, 4, 11)
	ADD8(18, 18, 4)
	ADD     R2<<2, R0, R0
	ADD     R2<<2, R1, R1
	B       next

done:
	VST1 [V16.S4, V17.S4, V18.S4, V19.S4], (R8)
	RET

// ADDSCALED adds to vector d the vector n times the next float64 at R1.
#define ADDSCALED(d, n) \
	VLD1R.P 8(R1), [V6.D2]; \
	SCALEWIDE(4, n, 6);     \
	ADDWIDE(d, d, 4)

TEXT ·crossNEON(SB), NOSPLIT, $0-72
	MOVD product_base+0(FP), R0
	MOVD a_base+24(FP), R1
	MOVD a_len+32(FP), R4
	MOVD b_base+48(FP), R2
	ADD  $64, R0, R3
	VLD1 (R0), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1 (R3), [V20.D2, V21.D2, V22.D2, V23.D2]

next:
	SUBS   $4, R4
	BLT    done
	VLD1.P 32(R2), [V0.D2, V1.D2]
	ADDSCALED(16, 0)
	ADDSCALED(18, 0)
	ADDSCALED(20, 0)
	ADDSCALED(22, 0)
	B      next

done:
	VST1 [V16.D2, V17.D2, V18.D2, V19.D2], (R0)
	VST1 [V20.D2, V21.D2, V22.D2, V23.D2], (R3)
	RET

TEXT ·addProductNEON(SB), NOSPLIT, $0-72
	MOVD   sums_base+0(FP), R0
	MOVD   a_base+24(FP), R1
	MOVD   a_len+32(FP), R4
	MOVD   matrix_base+48(FP), R2
	VLD1.P 64(R2), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1   (R2), [V20.D2, V21.D2, V22.D2, V23.D2]

next:
	SUBS   $4, R4
	BLT    done
	VLD1   (R0), [V0.D2, V1.D2]
	ADDSCALED(0, 16)
	ADDSCALED(0, 18)
	ADDSCALED(0, 20)
	ADDSCALED(0, 22)
	VST1.P [V0.D2, V1.D2], 32(R0)
	B      next

done:
	RET

// func addGapsNEON(values []int32, controls, data []byte, table *gapTable, previous uint32) (highest uint32)
TEXT ·addGapsNEON(SB), NOSPLIT, $0-92
	MOVD  values_base+0(FP), R0
	MOVD  controls_base+24(FP), R1
	MOVD  controls_len+32(FP), R2
	MOVD  data_base+48(FP), R3
	MOVD  table+72(FP), R4
	MOVWU previous+80(FP), R5
	VDUP  R5, V0.S4
	ADD   $4096, R4, R5
	VEOR  V1.B16, V1.B16, V1.B16 // the highest values
	VEOR  V2.B16, V2.B16, V2.B16
	CBZ   R2, done

group:
	MOVBU.P 1(R1), R6
	ADD     R6<<4, R4, R7
	VLD1    (R3), [V3.B16]
	VLD1    (R7), [V4.B16]
	MOVBU   (R5)(R6), R6
	ADD     R6, R3
	VTBL    V4.B16, [V3.B16], V3.B16
	VSHL    $31, V3.S4, V4.S4
	VCMTST  V4.S4, V4.S4, V4.S4
	VUSHR   $1, V3.S4, V3.S4
	VEOR    V4.B16, V3.B16, V3.B16
	VEXT    $12, V3.B16, V2.B16, V4.B16
	VADD    V4.S4, V3.S4, V3.S4
	VEXT    $8, V3.B16, V2.B16, V4.B16
	VADD    V4.S4, V3.S4, V3.S4
	VADD    V0.S4, V3.S4, V3.S4
	VDUP    V3.S[3], V0.S4
	VUMAX   V3.S4, V1.S4, V1.S4
	VST1.P  [V3.S4], 16(R0)
	SUBS    $1, R2
	BNE     group

done:
	VEXT  $8, V1.B16, V1.B16, V4.B16
	VUMAX V4.S4, V1.S4, V1.S4
	VEXT  $4, V1.B16, V1.B16, V4.B16
	VUMAX V4.S4, V1.S4, V1.S4
	VMOV  V1.S[0], R0
	MOVW  R0, highest+88(FP)
	RET
