#include "go_asm.h"
#include "textflag.h"

// A row's sums are in Y0 to Y3.

#define EACH(do) do(0, Y0); do(32, Y1); do(64, Y2); do(96, Y3)

#define ZERO(at, sum) VXORPD sum, sum, sum
#define FIRST(at, sum) VMULPD at(AX), Y4, sum
#define TERM(at, sum) VMULPD at(AX), Y4, Y5; VADDPD Y5, sum, sum
#define WEIGH(at, sum) VMULPD at(DX), sum, sum
#define ADD(at, sum) VADDPD at(AX), sum, sum
#define STORE(at, sum) VMOVUPD sum, at(AX)

// NEXT points AX at a term's numbers, and spreads its weight over Y4.
#define NEXT \
	MOVL (R9)(R11*4), AX; \
	LEAQ (SI)(AX*8), AX; \
	VBROADCASTSD (R8)(R10*8), Y4; \
	INCQ R10; \
	INCQ R11

TEXT ·combineTileAssembly(SB), NOSPLIT, $0-64
	MOVQ to+0(FP), DI
	MOVB add+8(FP), R13
	MOVQ scale+16(FP), DX
	MOVQ rows+24(FP), BX
	MOVQ n+32(FP), CX
	MOVQ weights+40(FP), R8
	MOVQ columns+48(FP), R9
	MOVQ x+56(FP), SI

row:
	MOVL  Row_Weights(BX), R10
	MOVL  Row_Columns(BX), R11
	MOVL  Row_Count(BX), R12
	TESTL R12, R12
	JZ    empty
	NEXT
	EACH(FIRST)
	DECL  R12
	JZ    weigh

term:
	NEXT
	EACH(TERM)
	DECL R12
	JNZ  term

weigh:
	TESTQ DX, DX
	JZ    add
	EACH(WEIGH)

add:
	MOVL  Row_Out(BX), AX
	LEAQ  (DI)(AX*8), AX
	TESTB R13, R13
	JZ    store
	EACH(ADD)

store:
	EACH(STORE)
	ADDQ $Row__size, BX
	DECQ CX
	JNZ  row
	VZEROUPPER
	RET

empty:
	EACH(ZERO)
	JMP weigh
