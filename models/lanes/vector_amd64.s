#include "go_asm.h"
#include "textflag.h"

// The generators' state is at SI. AVX2 keeps the first eight's in Y8 to Y11, and the others' in Y12 to Y15.
#define STATE8(move) \
	move(0, Y8); move(64, Y9); move(128, Y10); move(192, Y11); \
	move(32, Y12); move(96, Y13); move(160, Y14); move(224, Y15)
#define STATE16(move) move(0, Z8); move(64, Z9); move(128, Z10); move(192, Z11)
#define LOAD(off, word) VMOVUPS (Random_state+off)(SI), word
#define STORE(off, word) VMOVUPS word, (Random_state+off)(SI)

#define ROTATE8(bits, x) VPSLLD $bits, x, Y1; VPSRLD $(32-bits), x, x; VPOR Y1, x, x

// NEXT8 leaves in Y0 the next words of eight generators.
#define NEXT8(s0, s1, s2, s3) \
	VPADDD s0, s3, Y0; \
	ROTATE8(7, Y0); \
	VPADDD s0, Y0, Y0; \
	VPSLLD $9, s1, Y1; \
	VPXOR  s0, s2, s2; \
	VPXOR  s1, s3, s3; \
	VPXOR  s2, s1, s1; \
	VPXOR  s3, s0, s0; \
	VPXOR  Y1, s2, s2; \
	ROTATE8(11, s3)

// A step is two passes over the lanes. The first finds each lane's cell, and the second reads it and chooses
// between its two outcomes. In one pass, the wait for the cells would be longer than the processor can look ahead.
//
//	AX  the cells      R8  states   R10  outputs   CX  the block's offset in those
//	R12 the aims       R9  inputs   R11  slots     R13 their length, in bytes
#define STEP_ARGUMENTS \
	MOVQ m+0(FP), DI; \
	MOVQ random+8(FP), SI; \
	MOVQ states+16(FP), R8; \
	MOVQ inputs+24(FP), R9; \
	MOVQ outputs+32(FP), R10; \
	MOVQ slots+40(FP), R11; \
	MOVQ Machine_cells(DI), AX; \
	MOVQ (Random_aims+8)(SI), R13; \
	SHLQ $6, R13

#define FIRST_BLOCK MOVQ Random_aims(SI), R12; XORL CX, CX
#define NEXT_BLOCK(loop) ADDQ $aim__size, R12; ADDQ $64, CX; CMPQ CX, R13; JLT loop

// Y4 is the last row, Y5 the width's bits, and Y7 their mask.
#define AIM8(off) \
	VMOVDQU Y0, (aim_word+off)(R12); \
	VMOVDQU off(R8)(CX*1), Y1; \
	VPADDD  off(R9)(CX*1), Y1, Y1; \
	VPMINUD Y4, Y1, Y1; \
	VPSLLVD Y5, Y1, Y1; \
	VPAND   Y7, Y0, Y0; \
	VPOR    Y0, Y1, Y1; \
	VMOVDQU Y1, (aim_slot+off)(R12); \
	VPADDD  Y1, Y1, Y2; \
	VPADDD  Y1, Y2, Y2; \
	VMOVDQU Y2, (aim_offset+off)(R12)

// Plain loads fetch a whole cell in less time than a gather takes for one of its words.
// CELLS2 puts a lane's cell, and that of the lane four further on, in the halves of a register.
#define CELLS2(off, half, whole) \
	MOVL        (aim_offset+off)(R12), BX; \
	MOVL        (aim_offset+off+16)(R12), DX; \
	VMOVDQU     (AX)(BX*4), half; \
	VINSERTI128 $1, (AX)(DX*4), whole, whole

// TRANSPOSE turns four registers of cells into one of splits (a), one of kept payloads (b) and one of aliases' (c).
#define TRANSPOSE(a, b, c, d, spare) \
	VPUNPCKHDQ  b, a, spare; \
	VPUNPCKLDQ  b, a, b; \
	VPUNPCKHDQ  d, c, a; \
	VPUNPCKLDQ  d, c, d; \
	VPUNPCKLQDQ a, spare, c; \
	VPUNPCKLQDQ d, b, a; \
	VPUNPCKHQDQ d, b, b

// Y8 is the output's bits, and Y9 their mask. Y4 marks the lanes that take the alias, where word|mask >= split.
#define DRAW8(off) \
	CELLS2(off, X0, Y0); \
	CELLS2(off+4, X1, Y1); \
	CELLS2(off+8, X2, Y2); \
	CELLS2(off+12, X3, Y3); \
	TRANSPOSE(Y0, Y1, Y2, Y3, Y4); \
	VPOR      (aim_word+off)(R12), Y7, Y4; \
	VPMAXUD   Y0, Y4, Y5; \
	VPCMPEQD  Y5, Y4, Y4; \
	VBLENDVPS Y4, Y2, Y1, Y1; \
	VPSRLVD   Y8, Y1, Y2; \
	VPAND     Y9, Y1, Y1; \
	VMOVDQU   Y2, off(R8)(CX*1); \
	VMOVDQU   Y1, off(R10)(CX*1); \
	VMOVDQU   (aim_slot+off)(R12), Y3; \
	VPAND     Y7, Y4, Y4; \
	VPXOR     Y3, Y0, Y0; \
	VPAND     Y4, Y0, Y0; \
	VPXOR     Y3, Y0, Y0; \
	VMOVDQU   Y0, off(R11)(CX*1)

TEXT ·stepAVX2(SB), NOSPLIT, $0-48
	STEP_ARGUMENTS
	STATE8(LOAD)
	VPBROADCASTD Machine_lastRow(DI), Y4
	VPBROADCASTD Machine_widthBits(DI), Y5
	VPBROADCASTD Machine_widthMask(DI), Y7
	FIRST_BLOCK

aim:
	NEXT8(Y8, Y9, Y10, Y11)
	AIM8(0)
	NEXT8(Y12, Y13, Y14, Y15)
	AIM8(32)
	NEXT_BLOCK(aim)

	STATE8(STORE)
	VPBROADCASTD Machine_outputBits(DI), Y8
	VPBROADCASTD Machine_outputMask(DI), Y9
	FIRST_BLOCK

draw:
	DRAW8(0)
	DRAW8(32)
	NEXT_BLOCK(draw)
	VZEROUPPER
	RET

#define CELLS4(off, quarter, half, whole) \
	CELLS2(off, quarter, half); \
	MOVL         (aim_offset+off+32)(R12), BX; \
	MOVL         (aim_offset+off+48)(R12), DX; \
	VINSERTI32X4 $2, (AX)(BX*4), whole, whole; \
	VINSERTI32X4 $3, (AX)(DX*4), whole, whole

TEXT ·stepAVX512(SB), NOSPLIT, $0-48
	STEP_ARGUMENTS
	STATE16(LOAD)
	VPBROADCASTD Machine_lastRow(DI), Z4
	VPBROADCASTD Machine_widthBits(DI), Z5
	VPBROADCASTD Machine_widthMask(DI), Z7
	FIRST_BLOCK

aim:
	VPADDD Z8, Z11, Z0
	VPROLD $7, Z0, Z0
	VPADDD Z8, Z0, Z0
	VPSLLD $9, Z9, Z1
	VPXORD Z8, Z10, Z10
	VPXORD Z9, Z11, Z11
	VPXORD Z10, Z9, Z9
	VPXORD Z11, Z8, Z8
	VPXORD Z1, Z10, Z10
	VPROLD $11, Z11, Z11

	VMOVDQU32 Z0, aim_word(R12)
	VMOVDQU32 (R8)(CX*1), Z1
	VPADDD    (R9)(CX*1), Z1, Z1
	VPMINUD   Z4, Z1, Z1
	VPSLLVD   Z5, Z1, Z1
	VPANDD    Z7, Z0, Z0
	VPORD     Z0, Z1, Z1
	VMOVDQU32 Z1, aim_slot(R12)
	VPADDD    Z1, Z1, Z2
	VPADDD    Z1, Z2, Z2
	VMOVDQU32 Z2, aim_offset(R12)
	NEXT_BLOCK(aim)

	STATE16(STORE)
	VPBROADCASTD Machine_outputBits(DI), Z8
	VPBROADCASTD Machine_outputMask(DI), Z9
	FIRST_BLOCK

draw:
	CELLS4(0, X0, Y0, Z0)
	CELLS4(4, X1, Y1, Z1)
	CELLS4(8, X2, Y2, Z2)
	CELLS4(12, X3, Y3, Z3)
	TRANSPOSE(Z0, Z1, Z2, Z3, Z4)
	VPORD     aim_word(R12), Z7, Z4
	VPCMPUD   $5, Z0, Z4, K1 // word|mask >= split
	VMOVDQA32 Z2, K1, Z1
	VPSRLVD   Z8, Z1, Z2
	VPANDD    Z9, Z1, Z1
	VMOVDQU32 Z2, (R8)(CX*1)
	VMOVDQU32 Z1, (R10)(CX*1)
	VMOVDQU32 aim_slot(R12), Z3
	VPXORD    Z3, Z0, Z0
	VPANDD    Z7, Z0, Z0
	VPXORD    Z3, Z0, K1, Z3
	VMOVDQU32 Z3, (R11)(CX*1)
	NEXT_BLOCK(draw)
	VZEROUPPER
	RET

#define UNIFORM8(off) \
	VPSRLD    $8, Y0, Y0; \
	VCVTDQ2PS Y0, Y0; \
	VMULPS    Y7, Y0, Y0; \
	VMOVUPS   Y0, off(DI)

TEXT ·uniformAssembly(SB), NOSPLIT, $0-24
	MOVQ         random+0(FP), SI
	MOVQ         blocks+8(FP), CX
	MOVQ         to+16(FP), DI
	MOVL         $0x33800000, AX // 2^-24
	VMOVD        AX, X7
	VPBROADCASTD X7, Y7
	STATE8(LOAD)

next:
	NEXT8(Y8, Y9, Y10, Y11)
	UNIFORM8(0)
	NEXT8(Y12, Y13, Y14, Y15)
	UNIFORM8(32)
	ADDQ $64, DI
	DECQ CX
	JNZ  next
	STATE8(STORE)
	VZEROUPPER
	RET
