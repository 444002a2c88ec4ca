#include "go_asm.h"
#include "textflag.h"

// NEXT8 leaves in Y0 the next words of the eight generators at off(SI).
#define NEXT8(off) \
	VMOVDQU (off+0)(SI), Y1; \
	VMOVDQU (off+64)(SI), Y2; \
	VMOVDQU (off+192)(SI), Y4; \
	VPXOR   (off+128)(SI), Y1, Y3; \
	VPADDD  Y1, Y4, Y0; \
	VPSLLD  $7, Y0, Y5; \
	VPSRLD  $25, Y0, Y0; \
	VPOR    Y5, Y0, Y0; \
	VPADDD  Y1, Y0, Y0; \
	VPXOR   Y2, Y4, Y4; \
	VPSLLD  $9, Y2, Y5; \
	VPXOR   Y3, Y2, Y2; \
	VPXOR   Y4, Y1, Y1; \
	VPXOR   Y5, Y3, Y3; \
	VPSLLD  $11, Y4, Y5; \
	VPSRLD  $21, Y4, Y4; \
	VPOR    Y5, Y4, Y4; \
	VMOVDQU Y1, (off+0)(SI); \
	VMOVDQU Y2, (off+64)(SI); \
	VMOVDQU Y3, (off+128)(SI); \
	VMOVDQU Y4, (off+192)(SI)

// A step is two passes. Aim finds each lane's cell, and draw reads it and chooses between its two outcomes.
// In one pass, the wait for the cells would be longer than the processor can look ahead.

#define AIM_ARGUMENTS(last, bits) \
	MOVQ         m+0(FP), DI; \
	MOVQ         random+8(FP), SI; \
	MOVQ         blocks+16(FP), CX; \
	MOVQ         states+24(FP), R8; \
	MOVQ         inputs+32(FP), R9; \
	VPBROADCASTD Machine_lastRow(DI), last; \
	VPBROADCASTD Machine_widthBits(DI), bits

#define NEXT_AIM \
	ADDQ $block__size, SI; \
	ADDQ $64, R8; \
	ADDQ $64, R9; \
	DECQ CX; \
	JNZ  next

// Y10 is the last row, Y11 the width's bits, and Y12 the mask of the bits above those.
#define AIM8(off) \
	NEXT8(off); \
	VMOVDQU Y0, (block_word+off)(SI); \
	VMOVDQU off(R8), Y1; \
	VPADDD  off(R9), Y1, Y1; \
	VPMINUD Y10, Y1, Y1; \
	VPSLLVD Y11, Y1, Y1; \
	VPANDN  Y0, Y12, Y0; \
	VPOR    Y0, Y1, Y1; \
	VMOVDQU Y1, (block_slot+off)(SI); \
	VPADDD  Y1, Y1, Y2; \
	VPADDD  Y1, Y2, Y2; \
	VMOVDQU Y2, (block_offset+off)(SI)

TEXT ·aimAVX2(SB), NOSPLIT, $0-40
	AIM_ARGUMENTS(Y10, Y11)
	VPCMPEQD Y12, Y12, Y12
	VPSLLVD  Y11, Y12, Y12

next:
	AIM8(0)
	AIM8(32)
	NEXT_AIM
	VZEROUPPER
	RET

TEXT ·aimAVX512(SB), NOSPLIT, $0-40
	AIM_ARGUMENTS(Z10, Z11)
	VPCMPEQD     X12, X12, X12
	VPBROADCASTD X12, Z12
	VPSLLVD      Z11, Z12, Z12

next:
	// Z0 = the next random words.
	VMOVDQU32 (SI), Z1
	VMOVDQU32 64(SI), Z2
	VMOVDQU32 192(SI), Z4
	VPXORD    128(SI), Z1, Z3
	VPADDD    Z1, Z4, Z0
	VPROLD    $7, Z0, Z0
	VPADDD    Z1, Z0, Z0
	VPXORD    Z2, Z4, Z4
	VPSLLD    $9, Z2, Z5
	VPXORD    Z3, Z2, Z2
	VPXORD    Z4, Z1, Z1
	VPXORD    Z5, Z3, Z3
	VPROLD    $11, Z4, Z4
	VMOVDQU32 Z1, (SI)
	VMOVDQU32 Z2, 64(SI)
	VMOVDQU32 Z3, 128(SI)
	VMOVDQU32 Z4, 192(SI)

	VMOVDQU32 Z0, block_word(SI)
	VMOVDQU32 (R8), Z1
	VPADDD    (R9), Z1, Z1
	VPMINUD   Z10, Z1, Z1
	VPSLLVD   Z11, Z1, Z1
	VPANDND   Z0, Z12, Z0
	VPORD     Z0, Z1, Z1
	VMOVDQU32 Z1, block_slot(SI)
	VPADDD    Z1, Z1, Z2
	VPADDD    Z1, Z2, Z2
	VMOVDQU32 Z2, block_offset(SI)
	NEXT_AIM
	VZEROUPPER
	RET

// This leaves masks of the width's bits and of the output's, given those counts and a register of ones.
#define DRAW_ARGUMENTS(ones, width, output, outputMask) \
	MOVQ         m+0(FP), DI; \
	MOVQ         random+8(FP), SI; \
	MOVQ         blocks+16(FP), CX; \
	MOVQ         states+24(FP), R8; \
	MOVQ         outputs+32(FP), R9; \
	MOVQ         slots+40(FP), R10; \
	MOVQ         Machine_cells(DI), AX; \
	VPCMPEQD     X0, X0, X0; \
	VPBROADCASTD X0, ones; \
	VPBROADCASTD Machine_widthBits(DI), width; \
	VPBROADCASTD Machine_outputBits(DI), output; \
	VPSLLVD      width, ones, width; \
	VPSUBD       width, ones, width; \
	VPSLLVD      output, ones, outputMask; \
	VPSUBD       outputMask, ones, outputMask

#define NEXT_DRAW \
	ADDQ $block__size, SI; \
	ADDQ $64, R8; \
	ADDQ $64, R9; \
	ADDQ $64, R10; \
	DECQ CX; \
	JNZ  next

// Plain loads fetch a whole cell in less time than a gather takes for one of its words.
// CELLS2 puts a lane's cell, and that of the lane four further on, in the halves of a register.
#define CELLS2(off, half, whole) \
	MOVL        (block_offset+off)(SI), BX; \
	MOVL        (block_offset+off+16)(SI), DX; \
	VMOVDQU     (AX)(BX*4), half; \
	VINSERTI128 $1, (AX)(DX*4), whole, whole

// This turns four registers of cells into one of splits (a), one of kept payloads (b) and one of aliases' (c).
#define TRANSPOSE(a, b, c, d, spare) \
	VPUNPCKHDQ  b, a, spare; \
	VPUNPCKLDQ  b, a, b; \
	VPUNPCKHDQ  d, c, a; \
	VPUNPCKLDQ  d, c, d; \
	VPUNPCKLQDQ a, spare, c; \
	VPUNPCKLQDQ d, b, a; \
	VPUNPCKHQDQ d, b, b

// Y4 marks the lanes that take the alias, where word|mask >= split.
#define DRAW8(off) \
	CELLS2(off, X0, Y0); \
	CELLS2(off+4, X1, Y1); \
	CELLS2(off+8, X2, Y2); \
	CELLS2(off+12, X3, Y3); \
	TRANSPOSE(Y0, Y1, Y2, Y3, Y4); \
	VPOR      (block_word+off)(SI), Y12, Y4; \
	VPMAXUD   Y0, Y4, Y5; \
	VPCMPEQD  Y5, Y4, Y4; \
	VBLENDVPS Y4, Y2, Y1, Y1; \
	VPSRLVD   Y13, Y1, Y2; \
	VPAND     Y14, Y1, Y1; \
	VMOVDQU   Y2, off(R8); \
	VMOVDQU   Y1, off(R9); \
	VMOVDQU   (block_slot+off)(SI), Y3; \
	VPAND     Y12, Y4, Y4; \
	VPXOR     Y3, Y0, Y0; \
	VPAND     Y4, Y0, Y0; \
	VPXOR     Y3, Y0, Y0; \
	VMOVDQU   Y0, off(R10)

TEXT ·drawAVX2(SB), NOSPLIT, $0-48
	DRAW_ARGUMENTS(Y0, Y12, Y13, Y14)

next:
	DRAW8(0)
	DRAW8(32)
	NEXT_DRAW
	VZEROUPPER
	RET

#define CELLS4(off, quarter, half, whole) \
	CELLS2(off, quarter, half); \
	MOVL         (block_offset+off+32)(SI), BX; \
	MOVL         (block_offset+off+48)(SI), DX; \
	VINSERTI32X4 $2, (AX)(BX*4), whole, whole; \
	VINSERTI32X4 $3, (AX)(DX*4), whole, whole

TEXT ·drawAVX512(SB), NOSPLIT, $0-48
	DRAW_ARGUMENTS(Z0, Z12, Z13, Z14)

next:
	CELLS4(0, X0, Y0, Z0)
	CELLS4(4, X1, Y1, Z1)
	CELLS4(8, X2, Y2, Z2)
	CELLS4(12, X3, Y3, Z3)
	TRANSPOSE(Z0, Z1, Z2, Z3, Z4)
	VPORD     block_word(SI), Z12, Z4
	VPCMPUD   $5, Z0, Z4, K1 // word|mask >= split
	VMOVDQA32 Z2, K1, Z1
	VPSRLVD   Z13, Z1, Z2
	VPANDD    Z14, Z1, Z1
	VMOVDQU32 Z2, (R8)
	VMOVDQU32 Z1, (R9)
	VMOVDQU32 block_slot(SI), Z3
	VPXORD    Z3, Z0, Z0
	VPANDD    Z12, Z0, Z0
	VPXORD    Z3, Z0, K1, Z3
	VMOVDQU32 Z3, (R10)
	NEXT_DRAW
	VZEROUPPER
	RET

#define UNIFORM8(off) \
	NEXT8(off); \
	VPSRLD    $8, Y0, Y0; \
	VCVTDQ2PS Y0, Y0; \
	VMULPS    Y10, Y0, Y0; \
	VMOVUPS   Y0, off(DI)

TEXT ·uniformAVX2(SB), NOSPLIT, $0-24
	MOVQ         random+0(FP), SI
	MOVQ         blocks+8(FP), CX
	MOVQ         to+16(FP), DI
	MOVL         $0x33800000, AX // 2^-24
	VMOVD        AX, X10
	VPBROADCASTD X10, Y10

next:
	UNIFORM8(0)
	UNIFORM8(32)
	ADDQ $block__size, SI
	ADDQ $64, DI
	DECQ CX
	JNZ  next
	VZEROUPPER
	RET
