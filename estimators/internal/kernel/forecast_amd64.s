#include "go_asm.h"
#include "textflag.h"

// Advance multiplies each chain's α by its observation's matrix, two I-states at a time. The pair is repeated across a
// register, so the even lanes sum the even I-states' terms and the odd lanes the odd ones'. Each count of groups has its own loop.
//
//	DI  the next forecast   R8   the matrix    R10  a pair's bytes of matrix   R12  an observation's
//	SI  past the last α     R9   firstSums     R11  a forecast's bytes         R13  minus the number of pairs

#define GROUPS1(do) do(0, Y0, Y1, Z0)
#define GROUPS2(do) GROUPS1(do); do(1, Y2, Y3, Z2)
#define GROUPS3(do) GROUPS2(do); do(2, Y4, Y5, Z4)
#define GROUPS4(do) GROUPS3(do); do(3, Y6, Y7, Z6)
#define GROUPS5(do) GROUPS4(do); do(4, Y8, Y9, Z8)
#define GROUPS6(do) GROUPS5(do); do(5, Y10, Y11, Z10)

#define CHAINS(each, chain, pair) \
chain: \
	MOVL  (BX), AX; \
	IMULQ R12, AX; \
	ADDQ  R8, AX; \
	MOVQ  R13, DX; \
	each(BEGIN); \
pair: \
	VBROADCASTSD (SI)(DX*8), PAIR; \
	each(TERM); \
	ADDQ R10, AX; \
	INCQ DX; \
	JNZ  pair; \
	each(FINISH); \
	ADDQ R11, DI; \
	ADDQ R11, SI; \
	ADDQ $4, BX; \
	DECQ CX; \
	JNZ  chain; \
	VZEROUPPER; \
	RET

#define ADVANCE \
	MOVQ  pass+0(FP), AX; \
	MOVQ  advancePass_to(AX), DI; \
	MOVQ  advancePass_from(AX), SI; \
	MOVQ  advancePass_matrix(AX), R8; \
	MOVQ  advancePass_firstSums(AX), R9; \
	MOVQ  advancePass_observations(AX), BX; \
	MOVQ  advancePass_chains(AX), CX; \
	MOVQ  advancePass_pairBytes(AX), R10; \
	MOVQ  advancePass_forecastBytes(AX), R11; \
	MOVQ  advancePass_pairs(AX), R13; \
	LEAQ  (SI)(R13*8), SI; \
	MOVQ  R13, R12; \
	IMULQ R10, R12; \
	NEGQ  R13; \
	MOVQ  advancePass_groups(AX), AX; \
	CMPQ  AX, $2; \
	JLT   chain1; \
	JEQ   chain2; \
	CMPQ  AX, $4; \
	JLT   chain3; \
	JEQ   chain4; \
	CMPQ  AX, $5; \
	JEQ   chain5; \
	CHAINS(GROUPS6, chain6, pair6); \
	CHAINS(GROUPS5, chain5, pair5); \
	CHAINS(GROUPS4, chain4, pair4); \
	CHAINS(GROUPS3, chain3, pair3); \
	CHAINS(GROUPS2, chain2, pair2); \
	CHAINS(GROUPS1, chain1, pair1)

// A group's sums take two AVX2 registers, low and high, or one of AVX-512's, wide.
#define PAIR Y12
#define BEGIN(group, low, high, wide) VMOVUPS (group*64)(R9), low; VMOVUPS (group*64+32)(R9), high
#define TERM(group, low, high, wide) VFMADD231PS (group*64)(AX), PAIR, low; VFMADD231PS (group*64+32)(AX), PAIR, high
#define FINISH(group, low, high, wide) \
	VSHUFPS $0x88, high, low, Y13; \
	VSHUFPS $0xdd, high, low, low; \
	VADDPS  low, Y13, low; \
	VMOVUPS low, (group*32)(DI)

TEXT ·advanceAVX2(SB), NOSPLIT, $0-8
	ADVANCE

#undef PAIR
#undef BEGIN
#undef TERM
#undef FINISH
#define PAIR Z12
#define BEGIN(group, low, high, wide) VMOVUPS (group*64)(R9), wide
#define TERM(group, low, high, wide) VFMADD231PS (group*64)(AX), PAIR, wide
#define FINISH(group, low, high, wide) \
	VPERMILPS $0xb1, wide, Z13; \
	VADDPS    Z13, wide, wide; \
	VPMOVQD   wide, low; \
	VMOVUPS   low, (group*32)(DI)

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

// EACH_ACTION adds up the chances in Y8, and does something after each.
#define ONE_ACTION(chances, then, done) VADDPS chances, Y8, Y8; then(chances); DECQ BX; JZ done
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

TEXT ·chooseAVX2(SB), NOSPLIT, $0-56
	MOVQ actions+0(FP), DI
	MOVQ chosen+8(FP), R12
	MOVQ chances+16(FP), SI
	MOVQ uniform+24(FP), DX
	MOVQ chains+32(FP), CX
	MOVQ forecastBytes+40(FP), R8
	MOVQ actionCount+48(FP), R10
	LEAQ (R8)(R8*2), R9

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
