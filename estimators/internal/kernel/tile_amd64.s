#include "go_asm.h"
#include "textflag.h"

// A row's sums are in Y0 to Y3, and the lanes' weights in Y8 to Y11.

#define EACH(do) do(0, Y0, Y8); do(32, Y1, Y9); do(64, Y2, Y10); do(96, Y3, Y11)

#define SCALE(at, sum, scale) VMOVUPD at(AX), scale
#define ZERO(at, sum, scale) VXORPD sum, sum, sum
#define TERM(at, sum, scale) VMULPD at(SI)(AX*8), Y4, Y5; VADDPD Y5, sum, sum
#define STORE(at, sum, scale) VMULPD scale, sum, sum; VADDPD at(R13)(AX*8), sum, sum; VMOVUPD sum, at(DI)(AX*8)

TEXT ·addTileAVX2(SB), NOSPLIT, $0-64
	MOVQ to+0(FP), DI
	MOVQ base+8(FP), R13
	MOVQ scale+16(FP), AX
	MOVQ rows+24(FP), BX
	MOVQ n+32(FP), CX
	MOVQ weights+40(FP), R8
	MOVQ columns+48(FP), R9
	MOVQ x+56(FP), SI
	EACH(SCALE)

row:
	MOVL  Row_Weights(BX), R10
	MOVL  Row_Columns(BX), R11
	MOVL  Row_Count(BX), R12
	EACH(ZERO)
	TESTL R12, R12
	JZ    store

term:
	MOVL         (R9)(R11*4), AX
	VBROADCASTSD (R8)(R10*8), Y4
	EACH(TERM)
	INCQ         R10
	INCQ         R11
	DECL         R12
	JNZ          term

store:
	MOVL Row_Out(BX), AX
	EACH(STORE)
	ADDQ $Row__size, BX
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET
