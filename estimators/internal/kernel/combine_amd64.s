#include "go_asm.h"
#include "textflag.h"

// The combine kernels keep one output row in up to four whole registers and
// one more, TAIL, for the rest. Each count of whole registers has its own loop.

#define WHOLE0(do)
#define WHOLE1(do) do(0, V0)
#define WHOLE2(do) WHOLE1(do); do(1, V1)
#define WHOLE3(do) WHOLE2(do); do(2, V2)
#define WHOLE4(do) WHOLE3(do); do(3, V3)

#define ZERO(i, sum) VXORPD sum, sum, sum
#define TERM(i, sum) VMULPD (i*BYTES)(SI)(AX*8), WEIGHT, TEMP; VADDPD TEMP, sum, sum
#define STORE(i, sum) VMOVUPD sum, (i*BYTES)(DI)(AX*8)

#define ROWS(whole, each, row, term, store) \
row: \
	MOVL Row_Weights(BX), AX; \
	LEAQ (R8)(AX*8), R10; \
	MOVL Row_Columns(BX), AX; \
	LEAQ (R9)(AX*4), R11; \
	MOVL Row_Count(BX), R12; \
	each(ZERO); \
	ZERO(whole, TAIL); \
	XORL DX, DX; \
	TESTL R12, R12; \
	JZ store; \
term: \
	MOVL (R11)(DX*4), AX; \
	VBROADCASTSD (R10)(DX*8), WEIGHT; \
	each(TERM); \
	TAIL_TERM(whole); \
	INCQ DX; \
	CMPQ DX, R12; \
	JLT term; \
store: \
	MOVL Row_Out(BX), AX; \
	each(STORE); \
	TAIL_STORE(whole); \
	ADDQ $Row__size, BX; \
	DECQ CX; \
	JNZ row; \
	VZEROUPPER; \
	RET

#define COMBINE_ARGUMENTS \
	MOVQ to+0(FP), DI; \
	MOVQ x+8(FP), SI; \
	MOVQ rows+16(FP), BX; \
	MOVQ n+24(FP), CX; \
	MOVQ weights+32(FP), R8; \
	MOVQ columns+40(FP), R9

#define COMBINE \
	COMBINE_ARGUMENTS; \
	MOVQ whole+48(FP), AX; \
	CMPQ AX, $1; \
	JLT row0; \
	JEQ row1; \
	CMPQ AX, $3; \
	JLT row2; \
	JEQ row3; \
	ROWS(4, WHOLE4, row4, term4, store4); \
	ROWS(3, WHOLE3, row3, term3, store3); \
	ROWS(2, WHOLE2, row2, term2, store2); \
	ROWS(1, WHOLE1, row1, term1, store1); \
	ROWS(0, WHOLE0, row0, term0, store0)

#define TAIL V4
#define WEIGHT V5
#define TEMP V6

// AVX2's masks are slow, so its TAIL is the row's last four values, even if some are also in the register before.
#include "avx2.h"
#define TAIL_TERM(i) VMULPD (R13)(AX*8), WEIGHT, TEMP; VADDPD TEMP, TAIL, TAIL
#define TAIL_STORE(i) VMOVUPD TAIL, (R14)(AX*8)

TEXT ·combineAVX2(SB), NOSPLIT, $0-64
	MOVQ lastFour+56(FP), AX
	MOVQ x+8(FP), R13
	MOVQ to+0(FP), R14
	LEAQ (R13)(AX*8), R13
	LEAQ (R14)(AX*8), R14
	COMBINE

// A row of fewer than four values does need a mask.
#undef TAIL_TERM
#undef TAIL_STORE
#define TAIL_TERM(i) VMASKMOVPD (SI)(AX*8), Y15, TEMP; VMULPD TEMP, WEIGHT, TEMP; VADDPD TEMP, TAIL, TAIL
#define TAIL_STORE(i) VMASKMOVPD TAIL, Y15, (DI)(AX*8)

TEXT ·combineNarrowAVX2(SB), NOSPLIT, $0-56
	MOVQ    mask+48(FP), AX
	VMOVDQU (AX), Y15
	COMBINE_ARGUMENTS
	ROWS(0, WHOLE0, row, term, store)

#undef TAIL_TERM
#undef TAIL_STORE
#include "avx512.h"
#define TAIL_TERM(i) VMULPD.Z (i*BYTES)(SI)(AX*8), WEIGHT, K1, TEMP; VADDPD TEMP, TAIL, TAIL
#define TAIL_STORE(i) VMOVUPD TAIL, K1, (i*BYTES)(DI)(AX*8)

TEXT ·combineAVX512(SB), NOSPLIT, $0-64
	MOVQ  tail+56(FP), AX
	KMOVW AX, K1
	COMBINE
