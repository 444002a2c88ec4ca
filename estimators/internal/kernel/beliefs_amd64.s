#include "textflag.h"

#define PRODUCTS \
	MOVQ to+0(FP), DI; \
	MOVQ counts+16(FP), BX; \
	MOVQ n+24(FP), CX; \
	MOVQ pairs+32(FP), SI; \
	MOVQ x+40(FP), R8; \
	MOVQ y+48(FP), R9; \
	VBROADCASTSS floor+56(FP), V3; \
	VXORPS V2, V2, V2; \
row: \
	MOVL    (BX), R10; \
	VMOVAPS V3, V0; \
	TESTL   R10, R10; \
	JZ      store; \
pair: \
	MOVL    (SI), AX; \
	MOVL    4(SI), DX; \
	VMOVUPS (R8)(AX*1), V1; \
	VMULPS  (R9)(DX*1), V1, V1; \
	VADDPS  V1, V0, V0; \
	ADDQ    $8, SI; \
	DECL    R10; \
	JNZ     pair; \
store: \
	VMOVUPS V0, (DI); \
	VADDPS  V0, V2, V2; \
	ADDQ    $64, DI; \
	ADDQ    $4, BX; \
	DECQ    CX; \
	JNZ     row; \
	MOVQ    total+8(FP), DI; \
	VMOVUPS V2, (DI); \
	VZEROUPPER; \
	RET

#define QUAD(do) do(0, V0); do(1, V1); do(2, V2); do(3, V3)
#define ZERO(u, sum) VXORPS sum, sum, sum
#define LOAD(u, sum) VMOVUPS (u*64)(DI), sum
#define STORE(u, sum) VMOVUPS sum, (u*64)(DI)
#define BY_WEIGHT(u, sum) VBROADCASTSS (u*4)(DX), V5; VMULPS V5, V4, V5; VADDPS V5, sum, sum
#define BY_ERROR(u, sum) VMULPS (u*64)(DX), V4, V5; VADDPS V5, sum, sum

#define LOGITS \
	MOVQ to+0(FP), DI; \
	MOVQ beliefs+8(FP), SI; \
	MOVQ weights+16(FP), DX; \
	MOVQ n+24(FP), CX; \
	QUAD(ZERO); \
state: \
	VMOVUPS (SI), V4; \
	QUAD(BY_WEIGHT); \
	ADDQ $64, SI; \
	ADDQ $16, DX; \
	DECQ CX; \
	JNZ  state; \
	QUAD(STORE); \
	VZEROUPPER; \
	RET

#define CORRELATE \
	MOVQ sums+0(FP), DI; \
	MOVQ beliefs+8(FP), R8; \
	MOVQ states+24(FP), CX; \
	MOVQ CX, R9; \
	SHLQ $6, R9; \
state: \
	QUAD(LOAD); \
	MOVQ R8, SI; \
	MOVQ errors+16(FP), DX; \
	MOVQ steps+32(FP), BX; \
step: \
	VMOVUPS (SI), V4; \
	QUAD(BY_ERROR); \
	ADDQ R9, SI; \
	ADDQ $256, DX; \
	DECQ BX; \
	JNZ  step; \
	QUAD(STORE); \
	ADDQ $256, DI; \
	ADDQ $64, R8; \
	DECQ CX; \
	JNZ  state; \
	VZEROUPPER; \
	RET

#include "avx2.h"

TEXT ·productsAVX2(SB), NOSPLIT, $0-60
	PRODUCTS

TEXT ·logitsAVX2(SB), NOSPLIT, $0-32
	LOGITS

TEXT ·correlateAVX2(SB), NOSPLIT, $0-40
	CORRELATE

#include "avx512.h"

TEXT ·productsAVX512(SB), NOSPLIT, $0-60
	PRODUCTS

TEXT ·logitsAVX512(SB), NOSPLIT, $0-32
	LOGITS

TEXT ·correlateAVX512(SB), NOSPLIT, $0-40
	CORRELATE
