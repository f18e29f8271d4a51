//go:build !noasm

#include "textflag.h"

// func prefetch(a, b, c, d, e unsafe.Pointer)
TEXT ·prefetch(SB), NOSPLIT, $0-40
	MOVQ       a+0(FP), AX
	MOVQ       b+8(FP), BX
	MOVQ       c+16(FP), CX
	MOVQ       d+24(FP), DX
	MOVQ       e+32(FP), SI
	PREFETCHT0 (AX)
	PREFETCHT0 (BX)
	PREFETCHT0 (CX)
	PREFETCHT0 (DX)
	PREFETCHT0 (SI)
	RET
