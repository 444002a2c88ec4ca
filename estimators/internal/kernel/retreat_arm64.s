#include "go_asm.h"
#include "textflag.h"
#include "neon.h"

TEXT ·weighAssembly(SB), NOSPLIT, $0-40
	MOVD rounded+0(FP), R0
	MOVD byChance+8(FP), R1
	MOVD returns+16(FP), R2
	MOVD chances+24(FP), R3
	MOVD n+32(FP), R4

loop:
	VLD1.P  64(R2), FROM0
	FLDPQ.P 32(R3), (F6, F7)
	NARROW(0, 1, 4)
	NARROW(2, 3, 5)
	FSTPQ.P (F4, F5), 32(R0)
	EACH2(DIV_S, 4, 6, 4)
	FSTPQ.P (F4, F5), 32(R1)
	SUBS    $8, R4
	BNE     loop
	RET

// GATHER2 sets two lanes of V4 to the later adjoints of the successors at R15.
#define GATHER2(offset, first, second) \
	LDPW offset(R15), (R16, R17); \
	ADD  R16<<2, R1, R16; \
	ADD  R17<<2, R1, R17; \
	VLD1 (R16), V4.S[first]; \
	VLD1 (R17), V4.S[second]

// ADD_SLOPES adds a factor times α to the slopes at R14.
#define ADD_SLOPES(factor) \
	ADD   R14, R8, R16; \
	FMOVQ (R16), F5; \
	MUL_S(factor, 0, 6); \
	ADD_S(5, 6, 5); \
	FMOVQ F5, (R16)

// It takes four I-states at a time. V0 is their α, V1 their earlier adjoints, V2 the return and V3 that over the chance.
//
//	R0 earlier    R3 observations  R6 byChance     R9  next             R12 the I-states' offset in a row
//	R1 later      R4 actions       R7 probability  R10 the chains left  R14 their offset in the tables
//	R2 forecasts  R5 returns       R8 slopes       R11 rowBytes         R19 to R21 the offsets of the observation's moves, of their end, and of the action's row
TEXT ·retreatNEON(SB), NOSPLIT, $0-8
	MOVD pass+0(FP), R13
	MOVD retreatPass_earlier(R13), R0
	MOVD retreatPass_later(R13), R1
	MOVD retreatPass_forecasts(R13), R2
	MOVD retreatPass_observations(R13), R3
	MOVD retreatPass_actions(R13), R4
	MOVD retreatPass_returns(R13), R5
	MOVD retreatPass_byChance(R13), R6
	MOVD retreatPass_probability(R13), R7
	MOVD retreatPass_slopes(R13), R8
	MOVD retreatPass_next(R13), R9
	MOVD retreatPass_chains(R13), R10
	MOVD retreatPass_rowBytes(R13), R11
	MOVD retreatPass_movesBytes(R13), R22
	MOVD retreatPass_observationBytes(R13), R23
	MOVD retreatPass_forecastBytes(R13), R24

chain:
	VLD1R.P 4(R5), [V2.S4]
	VLD1R.P 4(R6), [V3.S4]
	MOVWU.P 4(R3), R19
	MOVWU.P 4(R4), R21
	MUL     R23, R19
	ADD     R22, R19, R20
	MADD    R11, R20, R21, R21
	MOVD    ZR, R12

istates:
	ADD   R12, R2, R16
	FMOVQ (R16), F0
	ADD   R12, R21, R14
	ADD   R14, R7, R16
	FMOVQ (R16), F1
	MUL_S(3, 1, 1)
	SUB_S(1, 2, 1)
	ADD_SLOPES(3)
	ADD   R12, R19, R14

move:
	ADD     R14, R9, R15
	GATHER2(0, 0, 1)
	GATHER2(8, 2, 3)
	ADD     R14, R7, R16
	FMOVQ   (R16), F5
	MUL_S(4, 5, 5)
	ADD_S(1, 5, 1)
	ADD_SLOPES(4)
	ADD     R11, R14
	CMP     R20, R14
	BLT     move
	FMOVQ.P F1, 16(R0)
	ADD     $16, R12
	CMP     R11, R12
	BLT     istates

	ADD  R11, R1
	ADD  R24, R2
	SUBS $1, R10
	BNE  chain
	RET
