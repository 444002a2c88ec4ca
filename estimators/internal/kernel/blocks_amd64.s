#include "go_asm.h"
#include "textflag.h"

// These kernels take two rows at once if they have the same columns, and otherwise take one row twice. Each row's sums
// are in up to four whole registers, and one more that ends where the row does, even if it overlaps the one before.
//
//	BX  the first row, and R15 the second    R8  the first row's weights, and R10 the second's    R11  their columns
//	CX  the end of the rows                  SI  x, and R13 where its last register starts        DX   minus the terms left

#define WHOLE0(do)
#define WHOLE1(do) do(0(SI)(AX*8), 0(DI), V0, V1)
#define WHOLE2(do) WHOLE1(do); do((1*BYTES)(SI)(AX*8), (1*BYTES)(DI), V2, V3)
#define WHOLE3(do) WHOLE2(do); do((2*BYTES)(SI)(AX*8), (2*BYTES)(DI), V4, V5)
#define WHOLE4(do) WHOLE3(do); do((3*BYTES)(SI)(AX*8), (3*BYTES)(DI), V6, V7)
#define ALL(whole, do) whole(do); do((R13)(AX*8), (DI)(R14*8), V8, V9)

#define ZERO(from, to, first, second) VXORPD first, first, first; VXORPD second, second, second
#define TERM(from, to, first, second) VMOVUPD from, V12; VFMADD231PD V12, V10, first; VFMADD231PD V12, V11, second
#define STORE_FIRST(from, to, first, second) VMOVUPD first, to
#define STORE_SECOND(from, to, first, second) VMOVUPD second, to

// One comparison covers a row's Columns and its Count, which follows. The stack holds the columns and the output.
#define ROWS(whole, rows, chosen, term, store) \
rows: \
	MOVQ BX, R15; \
	LEAQ Row__size(BX), R12; \
	CMPQ R12, CX; \
	JEQ  chosen; \
	MOVQ Row_Columns(BX), AX; \
	CMPQ AX, Row_Columns(R12); \
	CMOVQEQ R12, R15; \
chosen: \
	MOVL Row_Count(BX), DX; \
	LEAQ (R9)(DX*8), R12; \
	MOVL Row_Weights(BX), AX; \
	LEAQ (R12)(AX*8), R8; \
	MOVL Row_Weights(R15), AX; \
	LEAQ (R12)(AX*8), R10; \
	MOVL Row_Columns(BX), R11; \
	ADDQ DX, R11; \
	SHLQ $2, R11; \
	ADDQ 0(SP), R11; \
	ALL(whole, ZERO); \
	NEGQ DX; \
	JZ   store; \
term: \
	MOVL (R11)(DX*4), AX; \
	VBROADCASTSD (R8)(DX*8), V10; \
	VBROADCASTSD (R10)(DX*8), V11; \
	ALL(whole, TERM); \
	INCQ DX; \
	JNZ  term; \
store: \
	MOVQ 8(SP), R12; \
	MOVL Row_Out(BX), AX; \
	LEAQ (R12)(AX*8), DI; \
	ALL(whole, STORE_FIRST); \
	MOVL Row_Out(R15), AX; \
	LEAQ (R12)(AX*8), DI; \
	ALL(whole, STORE_SECOND); \
	LEAQ Row__size(R15), BX; \
	CMPQ BX, CX; \
	JNE  rows; \
	VZEROUPPER; \
	RET

#define COMBINE \
	MOVQ  columns+40(FP), AX; \
	MOVQ  AX, 0(SP); \
	MOVQ  to+0(FP), AX; \
	MOVQ  AX, 8(SP); \
	MOVQ  x+8(FP), SI; \
	MOVQ  rows+16(FP), BX; \
	MOVQ  n+24(FP), CX; \
	IMULQ $Row__size, CX; \
	ADDQ  BX, CX; \
	MOVQ  weights+32(FP), R9; \
	MOVQ  tail+56(FP), R14; \
	LEAQ  (SI)(R14*8), R13; \
	MOVQ  whole+48(FP), AX; \
	CMPQ  AX, $1; \
	JLT   rows0; \
	JEQ   rows1; \
	CMPQ  AX, $3; \
	JLT   rows2; \
	JEQ   rows3; \
	ROWS(WHOLE4, rows4, chosen4, term4, store4); \
	ROWS(WHOLE3, rows3, chosen3, term3, store3); \
	ROWS(WHOLE2, rows2, chosen2, term2, store2); \
	ROWS(WHOLE1, rows1, chosen1, term1, store1); \
	ROWS(WHOLE0, rows0, chosen0, term0, store0)

#include "avx2.h"

TEXT ·combineFusedAVX2(SB), NOSPLIT, $16-64
	COMBINE

#include "avx512.h"

TEXT ·combineFusedAVX512(SB), NOSPLIT, $16-64
	COMBINE
