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

// STEP8 steps eight lanes. Y10 is the last row, Y11 the width's bits and Y12
// their mask, Y13 the output's bits and Y14 their mask.
#define STEP8(off) \
	NEXT8(off); \
	VMOVDQU    off(R8)(DX*1), Y1; \
	VPADDD     off(R9)(DX*1), Y1, Y1; \
	VPMINUD    Y10, Y1, Y1; \
	VPSLLVD    Y11, Y1, Y1; \
	VPAND      Y12, Y0, Y2; \
	VPOR       Y1, Y2, Y2; \
	VPCMPEQD   Y4, Y4, Y4; \
	VPXOR      Y3, Y3, Y3; \
	VPGATHERDD Y4, (AX)(Y2*4), Y3; \
	VPOR       Y12, Y0, Y4; \
	VPMAXUD    Y3, Y4, Y5; \
	VPCMPEQD   Y5, Y4, Y4; \
	VPBLENDVB  Y4, Y3, Y0, Y0; \
	VPAND      Y12, Y0, Y0; \
	VPOR       Y1, Y0, Y0; \
	VMOVDQU    Y0, off(R11)(DX*1); \
	VPCMPEQD   Y4, Y4, Y4; \
	VPXOR      Y3, Y3, Y3; \
	VPGATHERDD Y4, (BX)(Y0*4), Y3; \
	VPSRLVD    Y13, Y3, Y1; \
	VPAND      Y14, Y3, Y3; \
	VMOVDQU    Y1, off(R8)(DX*1); \
	VMOVDQU    Y3, off(R10)(DX*1)

#define STEP_ARGUMENTS \
	MOVQ m+0(FP), DI; \
	MOVQ random+8(FP), SI; \
	MOVQ blocks+16(FP), CX; \
	MOVQ states+24(FP), R8; \
	MOVQ inputs+32(FP), R9; \
	MOVQ outputs+40(FP), R10; \
	MOVQ slots+48(FP), R11; \
	MOVQ Machine_cells(DI), AX; \
	MOVQ Machine_payloads(DI), BX; \
	XORL DX, DX

TEXT ·stepAVX2(SB), NOSPLIT, $0-56
	STEP_ARGUMENTS
	VPBROADCASTD Machine_lastRow(DI), Y10
	VPBROADCASTD Machine_widthBits(DI), Y11
	VPBROADCASTD Machine_outputBits(DI), Y13
	VPCMPEQD     Y0, Y0, Y0
	VPSLLVD      Y11, Y0, Y12
	VPXOR        Y0, Y12, Y12
	VPSLLVD      Y13, Y0, Y14
	VPXOR        Y0, Y14, Y14

block:
	STEP8(0)
	STEP8(32)
	ADDQ $256, SI
	ADDQ $64, DX
	DECQ CX
	JNZ  block
	VZEROUPPER
	RET

TEXT ·stepAVX512(SB), NOSPLIT, $0-56
	STEP_ARGUMENTS
	VPBROADCASTD Machine_lastRow(DI), Z10
	VPBROADCASTD Machine_widthBits(DI), Z11
	VPBROADCASTD Machine_outputBits(DI), Z13
	VPTERNLOGD   $0xff, Z0, Z0, Z0
	VPSLLVD      Z11, Z0, Z12
	VPXORD       Z0, Z12, Z12
	VPSLLVD      Z13, Z0, Z14
	VPXORD       Z0, Z14, Z14

block:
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

	// Z1 = the row's first slot; Z3 = a random cell of it.
	VMOVDQU32  (R8)(DX*1), Z1
	VPADDD     (R9)(DX*1), Z1, Z1
	VPMINUD    Z10, Z1, Z1
	VPSLLVD    Z11, Z1, Z1
	VPANDD     Z12, Z0, Z2
	VPORD      Z1, Z2, Z2
	KXNORW     K0, K0, K1
	VPXORD     Z3, Z3, Z3
	VPGATHERDD (AX)(Z2*4), K1, Z3

	// Z2 = the slot drawn: the alias where word|mask >= cell.
	VPORD     Z12, Z0, Z4
	VPCMPUD   $5, Z3, Z4, K2
	VPANDD    Z12, Z3, Z3
	VPORD     Z1, Z3, K2, Z2
	VMOVDQU32 Z2, (R11)(DX*1)

	KXNORW     K0, K0, K3
	VPXORD     Z3, Z3, Z3
	VPGATHERDD (BX)(Z2*4), K3, Z3
	VPSRLVD    Z13, Z3, Z1
	VPANDD     Z14, Z3, Z3
	VMOVDQU32  Z1, (R8)(DX*1)
	VMOVDQU32  Z3, (R10)(DX*1)

	ADDQ $256, SI
	ADDQ $64, DX
	DECQ CX
	JNZ  block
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

block:
	UNIFORM8(0)
	UNIFORM8(32)
	ADDQ $256, SI
	ADDQ $64, DI
	DECQ CX
	JNZ  block
	VZEROUPPER
	RET
