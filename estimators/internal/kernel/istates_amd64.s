#include "go_asm.h"
#include "textflag.h"

// Advance and Retreat walk the same way: for each chain, each register of
// I-states and each slot of edges, they pick values of the vector at SI by the
// indices at (R8)(AX*1), into V1. How to pick depends on the vector's size.
//
//	DI  the chain's output    R8   Edges.Other     R10  stride, in bytes
//	SI  the chain's input     R9   Edges.Weight    R11  used bytes
//	BX  its observation       R12  bytes of edges for each observation
//	DX  offset in the vector  R13  end of this observation's edges

#define WALK_ARGUMENTS \
	MOVQ  edges+0(FP), AX; \
	MOVQ  stride+8(FP), R10; \
	MOVQ  used+16(FP), R11; \
	MOVQ  to+24(FP), DI; \
	MOVQ  from+32(FP), SI; \
	MOVQ  observations+40(FP), BX; \
	MOVQ  n+48(FP), CX; \
	MOVQ  Edges_Other(AX), R8; \
	MOVQ  Edges_Weight(AX), R9; \
	MOVQ  Edges_Slots(AX), R12; \
	IMULQ R10, R12

#define WALK(load, pick, begin, also, finish, chain, register, slot) \
chain: \
	MOVL  (BX), R13; \
	INCQ  R13; \
	IMULQ R12, R13; \
	load; \
	XORL  DX, DX; \
register: \
	LEAQ   (R13)(DX*1), AX; \
	SUBQ   R12, AX; \
	VXORPS V0, V0, V0; \
	begin; \
slot: \
	VMOVUPS (R8)(AX*1), V2; \
	pick; \
	also; \
	VMULPS  (R9)(AX*1), V1, V1; \
	VADDPS  V1, V0, V0; \
	ADDQ    R10, AX; \
	CMPQ    AX, R13; \
	JLT     slot; \
	finish; \
	VMOVUPS V0, (DI)(DX*1); \
	ADDQ    $BYTES, DX; \
	CMPQ    DX, R11; \
	JLT     register; \
	ADDQ    R10, DI; \
	ADDQ    R10, SI; \
	ADDQ    R10, R14; \
	ADDQ    $4, BX; \
	DECQ    CX; \
	JNZ     chain; \
	VZEROUPPER; \
	RET

#define NOTHING
#define FLOOR VMAXPS V7, V0, V0
#define LOAD_ALPHA VMOVUPS (R14)(DX*1), V7
#define ADD_SLOPE VMULPS V7, V1, V3; VADDPS (R15)(AX*1), V3, V3; VMOVUPS V3, (R15)(AX*1)

#define ADVANCE(load, pick, chain, register, slot) WALK(load, pick, NOTHING, NOTHING, FLOOR, chain, register, slot)
#define RETREAT(load, pick, chain, register, slot) WALK(load, pick, LOAD_ALPHA, ADD_SLOPE, NOTHING, chain, register, slot)

#include "avx2.h"

// AVX2 permutes within eight values, and blends on the index's higher bits.
#define LOAD8 VMOVUPS (SI), Y8
#define LOAD16 LOAD8; VMOVUPS 32(SI), Y9
#define LOAD24 LOAD16; VMOVUPS 64(SI), Y10
#define LOAD32 LOAD24; VMOVUPS 96(SI), Y11
#define PICK8 VPERMPS Y8, Y2, Y1
#define PICK16 PICK8; VPERMPS Y9, Y2, Y3; VPSLLD $28, Y2, Y4; VBLENDVPS Y4, Y3, Y1, Y1
#define BLEND_HIGH VPSLLD $27, Y2, Y4; VBLENDVPS Y4, Y3, Y1, Y1
#define PICK24 PICK16; VPERMPS Y10, Y2, Y3; BLEND_HIGH
#define PICK32 PICK16; VPERMPS Y10, Y2, Y3; VPERMPS Y11, Y2, Y5; VBLENDVPS Y4, Y5, Y3, Y3; BLEND_HIGH
#define GATHER VPCMPEQD Y3, Y3, Y3; VXORPS Y1, Y1, Y1; VGATHERDPS Y3, (SI)(Y2*4), Y1

#define BY_SIZE(walk) \
	CMPQ R11, $64; \
	JLT  chain8; \
	JEQ  chain16; \
	CMPQ R11, $128; \
	JLT  chain24; \
	JEQ  chain32; \
	walk(NOTHING, GATHER, chain, register, slot); \
	walk(LOAD8, PICK8, chain8, register8, slot8); \
	walk(LOAD16, PICK16, chain16, register16, slot16); \
	walk(LOAD24, PICK24, chain24, register24, slot24); \
	walk(LOAD32, PICK32, chain32, register32, slot32)

TEXT ·advanceAVX2(SB), NOSPLIT, $0-60
	WALK_ARGUMENTS
	VBROADCASTSS floor+56(FP), Y7
	BY_SIZE(ADVANCE)

TEXT ·retreatAVX2(SB), NOSPLIT, $0-72
	WALK_ARGUMENTS
	MOVQ alpha+56(FP), R14
	MOVQ slope+64(FP), R15
	BY_SIZE(RETREAT)

#include "avx512.h"

// With 16 I-states or fewer, both registers hold the same values.
#define LOAD_WIDE VMOVUPS (SI), Z8; VMOVUPS -64(SI)(R11*1), Z9
#define PICK_WIDE VPERMI2PS Z9, Z8, Z2; VMOVAPS Z2, Z1

TEXT ·advanceAVX512(SB), NOSPLIT, $0-60
	WALK_ARGUMENTS
	VBROADCASTSS floor+56(FP), Z7
	ADVANCE(LOAD_WIDE, PICK_WIDE, chain, register, slot)

TEXT ·retreatAVX512(SB), NOSPLIT, $0-72
	WALK_ARGUMENTS
	MOVQ alpha+56(FP), R14
	MOVQ slope+64(FP), R15
	RETREAT(LOAD_WIDE, PICK_WIDE, chain, register, slot)

#define TAIL_SUM(row, sum) VMULPS row, Y4, Y5; VADDPS Y5, sum, sum

// The action is the number of tail sums above the threshold, less one.
TEXT ·chooseAVX2(SB), NOSPLIT, $0-56
	MOVQ  t+0(FP), AX
	MOVQ  used+8(FP), R11
	MOVQ  alpha+24(FP), SI
	MOVQ  IStates_Tail(AX), R8
	MOVQ  IStates_Stride(AX), R10
	SHLQ  $2, R10
	LEAQ  (R10)(R10*2), R9
	MOVQ  IStates_ActionRows(AX), R12
	IMULQ R10, R12
	XORL  CX, CX

chain:
	MOVQ  observations+32(FP), AX
	MOVL  (AX)(CX*4), R13
	IMULQ R12, R13
	ADDQ  R8, R13
	XORL  BX, BX
	MOVL  $-1, DI

actions:
	LEAQ   (R13)(BX*1), AX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	XORL   DX, DX

register:
	VMOVUPS (SI)(DX*1), Y4
	TAIL_SUM((AX), Y0)
	TAIL_SUM((AX)(R10*1), Y1)
	TAIL_SUM((AX)(R10*2), Y2)
	TAIL_SUM((AX)(R9*1), Y3)
	ADDQ    $32, AX
	ADDQ    $32, DX
	CMPQ    DX, R11
	JLT     register

	VHADDPS      Y1, Y0, Y0
	VHADDPS      Y3, Y2, Y2
	VHADDPS      Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	TESTQ        BX, BX
	JNZ          count
	MOVQ         uniform+40(FP), AX
	VMULSS       (AX)(CX*4), X0, X6
	VBROADCASTSS X6, X6

count:
	VCMPPS    $1, X0, X6, X0 // threshold < sum
	VMOVMSKPS X0, AX
	POPCNTL   AX, AX
	ADDL      AX, DI
	LEAQ      (BX)(R10*4), BX
	CMPQ      BX, R12
	JLT       actions

	MOVQ actions+16(FP), AX
	MOVL DI, (AX)(CX*4)
	ADDQ R10, SI
	INCQ CX
	CMPQ CX, n+48(FP)
	JLT  chain
	VZEROUPPER
	RET

TEXT ·blameAVX2(SB), NOSPLIT, $0-72
	MOVQ t+0(FP), AX
	MOVQ used+8(FP), R11
	MOVQ lambda+24(FP), DI
	MOVQ alpha+32(FP), SI
	MOVQ observations+40(FP), BX
	MOVQ actions+48(FP), R13
	MOVQ returns+56(FP), R14
	MOVQ IStates_Mu(AX), R15
	MOVQ IStates_Actions(AX), R12
	MOVQ IStates_Stride(AX), R10
	SHLQ $2, R10
	XORL CX, CX

chain:
	MOVL   (BX)(CX*4), R9
	IMULL  R12, R9
	ADDL   (R13)(CX*4), R9
	IMULQ  R10, R9
	LEAQ   (R15)(R9*1), R8
	ADDQ   slope+16(FP), R9
	VXORPS Y0, Y0, Y0
	XORL   DX, DX

dot:
	VMOVUPS (SI)(DX*1), Y4
	TAIL_SUM((R8)(DX*1), Y0)
	ADDQ    $32, DX
	CMPQ    DX, R11
	JLT     dot

	// Y0 = the sum in every lane; Y2 = the return; Y3 = their ratio.
	VPERMILPS    $0xb1, Y0, Y1
	VADDPS       Y1, Y0, Y0
	VPERMILPS    $0x4e, Y0, Y1
	VADDPS       Y1, Y0, Y0
	VPERM2F128   $1, Y0, Y0, Y1
	VADDPS       Y1, Y0, Y0
	VMOVSD       (R14)(CX*8), X2
	VCVTSD2SS    X2, X2, X2
	VBROADCASTSS X2, Y2
	VDIVPS       Y0, Y2, Y3
	XORL         DX, DX

update:
	VMULPS  (SI)(DX*1), Y3, Y0
	VADDPS  (R9)(DX*1), Y0, Y0
	VMOVUPS Y0, (R9)(DX*1)
	VMULPS  (R8)(DX*1), Y3, Y1
	VSUBPS  Y2, Y1, Y1
	VADDPS  (DI)(DX*1), Y1, Y1
	VMOVUPS Y1, (DI)(DX*1)
	ADDQ    $32, DX
	CMPQ    DX, R11
	JLT     update

	ADDQ R10, SI
	ADDQ R10, DI
	INCQ CX
	CMPQ CX, n+64(FP)
	JLT  chain
	VZEROUPPER
	RET
