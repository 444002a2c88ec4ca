#include "go_asm.h"
#include "textflag.h"

// Retreat goes through each chain and each move. For each register of I-states it picks, into V1, the later adjoint's
// values at their successors, whose numbers are at off(R8)(AX*1). How to pick depends on the adjoint's size.
//
//	DI  the earlier adjoint   R8   next          R11  a row's bytes            CX  the chain
//	SI  the later one         R9   probability   R12  the observation's moves  AX  the row in use
//	BX  α before the step     R10  slopes        R13  the end of those         DX  the action's row
//	R15 the pass
//
// V6 is the return, and V7 the adjoint by the action's chance.

#define ARGUMENTS \
	MOVQ pass+0(FP), R15; \
	MOVQ retreatPass_earlier(R15), DI; \
	MOVQ retreatPass_later(R15), SI; \
	MOVQ retreatPass_forecasts(R15), BX; \
	MOVQ retreatPass_next(R15), R8; \
	MOVQ retreatPass_probability(R15), R9; \
	MOVQ retreatPass_slopes(R15), R10; \
	MOVQ retreatPass_rowBytes(R15), R11; \
	XORL CX, CX

#define BEGIN_CHAIN \
	MOVQ         retreatPass_returns(R15), AX; \
	VBROADCASTSS (AX)(CX*4), V6; \
	MOVQ         retreatPass_byChance(R15), AX; \
	VBROADCASTSS (AX)(CX*4), V7; \
	MOVQ         retreatPass_observations(R15), AX; \
	MOVL         (AX)(CX*4), R12; \
	IMULQ        retreatPass_observationBytes(R15), R12; \
	MOVQ         retreatPass_movesBytes(R15), R13; \
	ADDQ         R12, R13; \
	MOVQ         retreatPass_actions(R15), AX; \
	MOVL         (AX)(CX*4), DX; \
	IMULQ        R11, DX; \
	ADDQ         R13, DX

#define END_CHAIN(chain) \
	ADDQ R11, SI; \
	ADDQ retreatPass_forecastBytes(R15), BX; \
	INCQ CX; \
	CMPQ CX, retreatPass_chains(R15); \
	JLT  chain; \
	VZEROUPPER; \
	RET

// These do one register's part. It is at off in the rows, and they keep its α and its sum in the given registers.
#define BY_CHANCE(off, alpha, sum) \
	VMULPS  off(R9)(DX*1), V7, sum; \
	VSUBPS  V6, sum, sum; \
	VMULPS  alpha, V7, V1; \
	VADDPS  off(R10)(DX*1), V1, V1; \
	VMOVUPS V1, off(R10)(DX*1)
#define BY_MOVE(off, alpha, sum) \
	VMULPS  off(R9)(AX*1), V1, V2; \
	VADDPS  V2, sum, sum; \
	VMULPS  alpha, V1, V1; \
	VADDPS  off(R10)(AX*1), V1, V1; \
	VMOVUPS V1, off(R10)(AX*1)

// A small adjoint's registers are all worked on at once.
#define FIRST(pick, off, alpha, sum) VMOVUPS off(BX), alpha; BY_CHANCE(off, alpha, sum)
#define MOVE(pick, off, alpha, sum) pick(off); BY_MOVE(off, alpha, sum)
#define LAST(pick, off, alpha, sum) VMOVUPS sum, off(DI)
#define AT_ONCE(each, load, pick, chain, move) \
chain: \
	BEGIN_CHAIN; \
	load; \
	each(FIRST, pick); \
	MOVQ R12, AX; \
move: \
	each(MOVE, pick); \
	ADDQ R11, AX; \
	CMPQ AX, R13; \
	JLT  move; \
	each(LAST, pick); \
	ADDQ R11, DI; \
	END_CHAIN(chain)

// A large one's take turns. R14 is the offset in the rows.
#define IN_TURN(load, pick, chain, register, move) \
chain: \
	BEGIN_CHAIN; \
	load; \
	XORL R14, R14; \
register: \
	VMOVUPS (BX)(R14*1), V5; \
	LEAQ    (R12)(R14*1), AX; \
	BY_CHANCE(0, V5, V0); \
move: \
	pick(0); \
	BY_MOVE(0, V5, V0); \
	ADDQ    R11, AX; \
	CMPQ    AX, R13; \
	JLT     move; \
	VMOVUPS V0, (DI); \
	ADDQ    $BYTES, DI; \
	ADDQ    $BYTES, DX; \
	ADDQ    $BYTES, R14; \
	CMPQ    R14, R11; \
	JLT     register; \
	END_CHAIN(chain)

#include "avx2.h"

#define REGISTERS1(do, pick) do(pick, 0, Y5, Y0)
#define REGISTERS2(do, pick) REGISTERS1(do, pick); do(pick, 32, Y11, Y12)
#define REGISTERS3(do, pick) REGISTERS2(do, pick); do(pick, 64, Y13, Y14)

// AVX2 permutes within eight values, and blends on the successor's higher bits.
#define NOTHING
#define LOAD8 VMOVUPS (SI), Y8
#define LOAD16 LOAD8; VMOVUPS 32(SI), Y9
#define LOAD24 LOAD16; VMOVUPS 64(SI), Y10
#define LOAD32 LOAD24; VMOVUPS 96(SI), Y11
#define PICK8(off) VMOVUPS off(R8)(AX*1), Y2; VPERMPS Y8, Y2, Y1
#define PICK16(off) PICK8(off); VPERMPS Y9, Y2, Y3; VPSLLD $28, Y2, Y4; VBLENDVPS Y4, Y3, Y1, Y1
#define BLEND_HIGH VPSLLD $27, Y2, Y4; VBLENDVPS Y4, Y3, Y1, Y1
#define PICK24(off) PICK16(off); VPERMPS Y10, Y2, Y3; BLEND_HIGH
#define PICK32(off) PICK16(off); VPERMPS Y10, Y2, Y3; VPERMPS Y11, Y2, Y12; VBLENDVPS Y4, Y12, Y3, Y3; BLEND_HIGH

// Beyond that it loads the values one by one, which is quicker than a gather. No register is free for the successor but the chain's.
#define FETCH(lane, to) MOVL (4*lane)(R8)(AX*1), CX; VBROADCASTSS (SI)(CX*4), to
#define FETCH_INTO(lane, to) FETCH(lane, Y2); VBLENDPS $(1<<lane), Y2, to, to
#define SAVE_CHAIN MOVQ CX, chain-8(SP)
#define PICK_ANY(off) \
	FETCH(0, Y1); FETCH_INTO(1, Y1); FETCH_INTO(2, Y1); FETCH_INTO(3, Y1); \
	FETCH(4, Y3); FETCH_INTO(5, Y3); FETCH_INTO(6, Y3); FETCH_INTO(7, Y3); \
	VBLENDPS $0xf0, Y3, Y1, Y1; \
	MOVQ     chain-8(SP), CX

TEXT ·retreatAVX2(SB), NOSPLIT, $8-8
	ARGUMENTS
	CMPQ R11, $64
	JLT  chain8
	JEQ  chain16
	CMPQ R11, $128
	JLT  chain24
	JEQ  chain32
	IN_TURN(SAVE_CHAIN, PICK_ANY, chainAny, registerAny, moveAny)
	IN_TURN(LOAD32, PICK32, chain32, register32, move32)
	AT_ONCE(REGISTERS3, LOAD24, PICK24, chain24, move24)
	AT_ONCE(REGISTERS2, LOAD16, PICK16, chain16, move16)
	AT_ONCE(REGISTERS1, LOAD8, PICK8, chain8, move8)

#include "avx512.h"

#define WIDE1(do, pick) do(pick, 0, Z5, Z0)
#define WIDE2(do, pick) WIDE1(do, pick); do(pick, 64, Z11, Z12)

// AVX-512 permutes within 32 values. Where the adjoint fills an odd number of registers, the last is loaded twice.
#define LOAD_LAST(to) VMOVUPS -64(SI)(R11*1), to
#define LOAD_WIDE16 VMOVUPS (SI), Z8
#define LOAD_WIDE32 LOAD_WIDE16; VMOVUPS 64(SI), Z9
#define LOAD_FIRST3 LOAD_WIDE32; VMOVUPS 128(SI), Z10
#define LOAD_FIRST5 LOAD_FIRST3; VMOVUPS 192(SI), Z11; VMOVUPS 256(SI), Z12
#define LOAD_WIDE64 LOAD_FIRST3; LOAD_LAST(Z11)
#define LOAD_WIDE96 LOAD_FIRST5; LOAD_LAST(Z13)
#define LOAD_WIDE128 LOAD_FIRST5; VMOVUPS 320(SI), Z13; VMOVUPS 384(SI), Z14; LOAD_LAST(Z15)

// OR_FROM takes from two more registers, in the lanes whose successor is no less than first.
#define OR_FROM(first, low, high) \
	VMOVUPS   (R8)(AX*1), Z2; \
	VPCMPD    $5, first, Z2, K1; \
	VPERMI2PS high, low, Z2; \
	VMOVAPS   Z2, K1, Z1
#define PICK_WIDE16(off) VMOVUPS off(R8)(AX*1), Z1; VPERMPS Z8, Z1, Z1
#define PICK_WIDE32(off) VMOVUPS off(R8)(AX*1), Z1; VPERMI2PS Z9, Z8, Z1
#define PICK_WIDE64(off) PICK_WIDE32(off); OR_FROM(Z16, Z10, Z11)
#define PICK_WIDE96(off) PICK_WIDE64(off); OR_FROM(Z17, Z12, Z13)
#define PICK_WIDE128(off) PICK_WIDE96(off); OR_FROM(Z18, Z14, Z15)

TEXT ·retreatAVX512(SB), NOSPLIT, $0-8
	MOVL         $32, AX
	VPBROADCASTD AX, Z16
	VPADDD       Z16, Z16, Z17
	VPADDD       Z16, Z17, Z18
	ARGUMENTS
	CMPQ         R11, $128
	JLT          chain16
	JEQ          chain32
	CMPQ         R11, $256
	JLE          chain64
	CMPQ         R11, $384
	JLE          chain96
	IN_TURN(LOAD_WIDE128, PICK_WIDE128, chain128, register128, move128)
	IN_TURN(LOAD_WIDE96, PICK_WIDE96, chain96, register96, move96)
	IN_TURN(LOAD_WIDE64, PICK_WIDE64, chain64, register64, move64)
	AT_ONCE(WIDE2, LOAD_WIDE32, PICK_WIDE32, chain32, move32)
	AT_ONCE(WIDE1, LOAD_WIDE16, PICK_WIDE16, chain16, move16)

TEXT ·weighAssembly(SB), NOSPLIT, $0-40
	MOVQ rounded+0(FP), DI
	MOVQ byChance+8(FP), DX
	MOVQ returns+16(FP), SI
	MOVQ chances+24(FP), BX
	MOVQ n+32(FP), CX
	XORL AX, AX

eight:
	VCVTPD2PSY  (SI)(AX*8), X0
	VCVTPD2PSY  32(SI)(AX*8), X1
	VINSERTF128 $1, X1, Y0, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	VDIVPS      (BX)(AX*4), Y0, Y0
	VMOVUPS     Y0, (DX)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         eight
	VZEROUPPER
	RET
