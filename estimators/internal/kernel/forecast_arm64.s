#include "go_asm.h"
#include "textflag.h"
#include "neon.h"

// A group of eight columns has four registers, since each column has one sum for the even
// I-states and one for the odd. V16 holds a pair of α twice over, and V17 the first sum.
//
//	R0 to     R2 matrix        R4 the chains left  R6 pairBytes      R8 the pair's α       R10 the pairs left
//	R1 from   R3 observations  R5 pairs            R7 forecastBytes  R9 the pair's entries R11 the group in hand

#define GROUPS1(do) do(0)
#define GROUPS2(do) do(0); do(4)
#define GROUPS3(do) do(0); do(4); do(8)

#define START(sums) ZERO4(sums); BY4(XOR, sums, 17, sums)
#define TERMS(sums) VLD1.P 64(R11), FROM20; BY4(FUSE_S, 20, 16, sums)
#define FINISH(sums) ADD_PAIRS_S(sums, sums+1, 20); ADD_PAIRS_S(sums+2, sums+3, 21); FSTPQ.P (F20, F21), 32(R11)

#define CHAINS(each, chain, pair) \
chain: \
	MOVWU.P 4(R3), R9; \
	MADD    R12, R2, R9, R9; \
	MOVD    R1, R8; \
	MOVD    R5, R10; \
	each(START); \
pair: \
	VLD1R.P 8(R8), [V16.D2]; \
	MOVD    R9, R11; \
	each(TERMS); \
	ADD     R6, R9; \
	SUBS    $1, R10; \
	BNE     pair; \
	MOVD    R0, R11; \
	each(FINISH); \
	ADD     R7, R0; \
	ADD     R7, R1; \
	SUBS    $1, R4; \
	BNE     chain; \
	RET

TEXT ·advanceNEON(SB), NOSPLIT, $0-8
	MOVD  pass+0(FP), R13
	MOVD  advancePass_to(R13), R0
	MOVD  advancePass_from(R13), R1
	MOVD  advancePass_matrix(R13), R2
	MOVD  advancePass_observations(R13), R3
	MOVD  advancePass_chains(R13), R4
	MOVD  advancePass_pairs(R13), R5
	MOVD  advancePass_pairBytes(R13), R6
	MOVD  advancePass_forecastBytes(R13), R7
	MUL   R5, R6, R12 // The bytes of one observation's matrix.
	FMOVS advancePass_firstSum(R13), F17
	VDUP  V17.S[0], V17.S4
	MOVD  advancePass_groups(R13), R8
	CMP   $2, R8
	BLT   chain1
	BEQ   chain2
	CHAINS(GROUPS3, chain3, pair3)
	CHAINS(GROUPS2, chain2, pair2)
	CHAINS(GROUPS1, chain1, pair1)

// CHANCES sets V0 to four chains' chances of the action at R7, less the floor, and moves on to the next action.
#define CHANCES \
	MOVD   R7, R9; \
	VLD1.P (R9)(R5), V0.S[0]; \
	VLD1.P (R9)(R5), V0.S[1]; \
	VLD1.P (R9)(R5), V0.S[2]; \
	VLD1   (R9), V0.S[3]; \
	SUB_S(0, 7, 0); \
	ADD    $4, R7

#define FIRST_ACTION MOVD R2, R7; MOVD R6, R8; XOR(1, 1, 1)

// V1 is the chances' running sum, V2 the threshold, V3 the action and V4 its chance. V5 marks the chains that have yet to choose.
TEXT ·chooseAssembly(SB), NOSPLIT, $0-60
	MOVD  actions+0(FP), R0
	MOVD  chosen+8(FP), R1
	MOVD  chances+16(FP), R2
	MOVD  uniform+24(FP), R3
	MOVD  chains+32(FP), R4
	MOVD  forecastBytes+40(FP), R5
	MOVD  actionCount+48(FP), R6
	FMOVS floor+56(FP), F7
	VDUP  V7.S[0], V7.S4

chains:
	FIRST_ACTION

total:
	CHANCES
	ADD_S(1, 0, 1)
	SUBS   $1, R8
	BNE    total
	VLD1.P 16(R3), [V2.S4]
	MUL_S(1, 2, 2)
	VMOVI  $0, V3.B16
	VMOVI  $255, V5.B16
	FIRST_ACTION

action:
	CHANCES
	VBIT   V5.B16, V0.B16, V4.B16
	ADD_S(1, 0, 1)
	AT_LEAST_S(2, 1, 5)
	VSUB   V5.S4, V3.S4, V3.S4
	SUBS   $1, R8
	BNE    action
	VST1.P [V3.S4], 16(R0)
	VST1.P [V4.S4], 16(R1)
	ADD    R5<<2, R2
	SUBS   $4, R4
	BNE    chains
	RET
