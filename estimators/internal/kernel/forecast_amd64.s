#include "go_asm.h"
#include "textflag.h"

// Advance multiplies each chain's α by its observation's matrix, two I-states at a time. The pair is repeated across a
// register, so the even lanes sum the even I-states' terms and the odd lanes the odd ones'. It takes two chains
// together, or each sum would wait on itself. Each count of groups has its own loop.
//
//	DI       the first chain's next forecast   R8   the matrix                 R12  an observation's bytes of matrix
//	SI, R14  past each chain's last α          R10  a pair's bytes of matrix   R13  minus the number of pairs
//	AX, R15  each chain's place in the matrix  R11  a forecast's bytes
//
// A group's sums take two AVX2 registers, low and high, or one of AVX-512's, wide.

#define GROUPS1(do) do(0, AX, PAIR0, 0(DI), Y0, Y1, Z0); do(0, R15, PAIR1, 0(DI)(R11*1), Y2, Y3, Z2)
#define GROUPS2(do) GROUPS1(do); do(1, AX, PAIR0, 32(DI), Y4, Y5, Z4); do(1, R15, PAIR1, 32(DI)(R11*1), Y6, Y7, Z6)
#define GROUPS3(do) GROUPS2(do); do(2, AX, PAIR0, 64(DI), Y8, Y9, Z8); do(2, R15, PAIR1, 64(DI)(R11*1), Y10, Y11, Z10)

#define CHAINS(each, chains, pair) \
chains: \
	MOVL  (BX), AX; \
	IMULQ R12, AX; \
	ADDQ  R8, AX; \
	MOVL  4(BX), R15; \
	IMULQ R12, R15; \
	ADDQ  R8, R15; \
	LEAQ  (SI)(R11*1), R14; \
	MOVQ  R13, DX; \
	each(BEGIN); \
pair: \
	VBROADCASTSD (SI)(DX*8), PAIR0; \
	VBROADCASTSD (R14)(DX*8), PAIR1; \
	each(TERM); \
	ADDQ R10, AX; \
	ADDQ R10, R15; \
	INCQ DX; \
	JNZ  pair; \
	each(FINISH); \
	LEAQ (DI)(R11*2), DI; \
	LEAQ (SI)(R11*2), SI; \
	ADDQ $8, BX; \
	SUBQ $2, CX; \
	JNZ  chains; \
	VZEROUPPER; \
	RET

#define ADVANCE \
	MOVQ  pass+0(FP), AX; \
	MOVQ  advancePass_to(AX), DI; \
	MOVQ  advancePass_from(AX), SI; \
	MOVQ  advancePass_matrix(AX), R8; \
	VBROADCASTSS advancePass_firstSum(AX), FIRST_SUM; \
	MOVQ  advancePass_observations(AX), BX; \
	MOVQ  advancePass_chains(AX), CX; \
	MOVQ  advancePass_pairBytes(AX), R10; \
	MOVQ  advancePass_forecastBytes(AX), R11; \
	MOVQ  advancePass_pairs(AX), R13; \
	LEAQ  (SI)(R13*8), SI; \
	MOVQ  R13, R12; \
	IMULQ R10, R12; \
	NEGQ  R13; \
	CMPQ  advancePass_groups(AX), $2; \
	JLT   chains1; \
	JEQ   chains2; \
	CHAINS(GROUPS3, chains3, pair3); \
	CHAINS(GROUPS2, chains2, pair2); \
	CHAINS(GROUPS1, chains1, pair1)

#define FIRST_SUM Y15
#define PAIR0 Y12
#define PAIR1 Y13
#define BEGIN(group, row, pair, to, low, high, wide) VMOVAPS FIRST_SUM, low; VMOVAPS FIRST_SUM, high
#define TERM(group, row, pair, to, low, high, wide) VFMADD231PS (group*64)(row), pair, low; VFMADD231PS (group*64+32)(row), pair, high
#define FINISH(group, row, pair, to, low, high, wide) \
	VSHUFPS $0x88, high, low, Y14; \
	VSHUFPS $0xdd, high, low, low; \
	VADDPS  low, Y14, low; \
	VMOVUPS low, to

TEXT ·advanceAVX2(SB), NOSPLIT, $0-8
	ADVANCE

#undef FIRST_SUM
#undef PAIR0
#undef PAIR1
#undef BEGIN
#undef TERM
#undef FINISH
#define FIRST_SUM Z15
#define PAIR0 Z12
#define PAIR1 Z13
#define BEGIN(group, row, pair, to, low, high, wide) VMOVAPS FIRST_SUM, wide
#define TERM(group, row, pair, to, low, high, wide) VFMADD231PS (group*64)(row), pair, wide
#define FINISH(group, row, pair, to, low, high, wide) \
	VPERMILPS $0xb1, wide, Z14; \
	VADDPS    Z14, wide, wide; \
	VPMOVQD   wide, low; \
	VMOVUPS   low, to

TEXT ·advanceAVX512(SB), NOSPLIT, $0-8
	ADVANCE

// FOUR_ACTIONS leaves in Y0 to Y3 the chances of the four actions at AX, each for eight chains. R8 is a forecast's bytes, and R9 thrice that.
#define FOUR_ACTIONS \
	LEAQ        (AX)(R8*4), R11; \
	VMOVUPS     (AX), X0; \
	VMOVUPS     (AX)(R8*1), X1; \
	VMOVUPS     (AX)(R8*2), X2; \
	VMOVUPS     (AX)(R9*1), X3; \
	VINSERTF128 $1, (R11), Y0, Y0; \
	VINSERTF128 $1, (R11)(R8*1), Y1, Y1; \
	VINSERTF128 $1, (R11)(R8*2), Y2, Y2; \
	VINSERTF128 $1, (R11)(R9*1), Y3, Y3; \
	VUNPCKLPS   Y1, Y0, Y4; \
	VUNPCKHPS   Y1, Y0, Y5; \
	VUNPCKLPS   Y3, Y2, Y6; \
	VUNPCKHPS   Y3, Y2, Y7; \
	VUNPCKLPD   Y6, Y4, Y0; \
	VUNPCKHPD   Y6, Y4, Y1; \
	VUNPCKLPD   Y7, Y5, Y2; \
	VUNPCKHPD   Y7, Y5, Y3

// EACH_ACTION takes the floor, in Y13, off the chances and adds them up in Y8. It does something after each.
#define ONE_ACTION(chances, then, done) VSUBPS Y13, chances, chances; VADDPS chances, Y8, Y8; then(chances); DECQ BX; JZ done
#define EACH_ACTION(then, more, done) \
	MOVQ   SI, AX; \
	MOVQ   R10, BX; \
	VXORPS Y8, Y8, Y8; \
more: \
	FOUR_ACTIONS; \
	ONE_ACTION(Y0, then, done); \
	ONE_ACTION(Y1, then, done); \
	ONE_ACTION(Y2, then, done); \
	ONE_ACTION(Y3, then, done); \
	ADDQ $16, AX; \
	JMP  more; \
done:

#define NOTHING(chances)

// Y9 is the threshold, Y10 the action and Y11 its chance. Y12 marks the chains that passed the last action.
#define COUNT_IF_PASSED(chances) VBLENDVPS Y12, chances, Y11, Y11; VCMPPS $2, Y9, Y8, Y12; VPSUBD Y12, Y10, Y10

TEXT ·chooseAssembly(SB), NOSPLIT, $0-60
	MOVQ actions+0(FP), DI
	MOVQ chosen+8(FP), R12
	MOVQ chances+16(FP), SI
	MOVQ uniform+24(FP), DX
	MOVQ chains+32(FP), CX
	MOVQ forecastBytes+40(FP), R8
	MOVQ actionCount+48(FP), R10
	LEAQ (R8)(R8*2), R9
	VBROADCASTSS floor+56(FP), Y13

eight:
	EACH_ACTION(NOTHING, total, totalled)
	VMULPS   (DX), Y8, Y9
	VPXOR    Y10, Y10, Y10
	VPXOR    Y11, Y11, Y11
	VPCMPEQD Y12, Y12, Y12
	EACH_ACTION(COUNT_IF_PASSED, count, counted)
	VMOVDQU  Y10, (DI)
	VMOVUPS  Y11, (R12)
	LEAQ     (SI)(R8*8), SI
	ADDQ     $32, DX
	ADDQ     $32, DI
	ADDQ     $32, R12
	SUBQ     $8, CX
	JNZ      eight
	VZEROUPPER
	RET
