#include "go_asm.h"
#include "textflag.h"
#include "neon.h"

// These kernels keep a row's sums from V0 on, a term's numbers from V8 on, and its weight in V16.
//
//	R0 to   R2 the row        R4 weights   R6 the row's next weight   R8 its terms left
//	R1 x    R3 the rows left  R5 columns   R7 its next column         R9 the numbers in hand

#define START_ROW \
	MOVWU Row_Weights(R2), R6; \
	MOVWU Row_Columns(R2), R7; \
	MOVWU Row_Count(R2), R8; \
	ADD   R6<<3, R4, R6; \
	ADD   R7<<2, R5, R7

#define NEXT_TERM MOVWU.P 4(R7), R9; ADD R9<<3, R1, R9; VLD1R.P 8(R6), [V16.D2]
#define FIND_OUTPUT MOVWU Row_Out(R2), R9; ADD R9<<3, R0, R9
#define NEXT_ROW(row) ADD $Row__size, R2; SUBS $1, R3; BNE row

#define ONE(op, x, y, to) op(x, y, to)
#define LOAD2(at) FMOVQ (at), F8
#define LOAD4(at) FLDPQ (at), (F8, F9)
#define LOAD8(at) VLD1 (at), FROM8
#define STORE2(at) FMOVQ F0, (at)
#define STORE4(at) FSTPQ (F0, F1), (at)
#define STORE8(at) VST1 FROM0, (at)

#define ROWS(each, by, load, store, row, term, done) \
row: \
	START_ROW; \
	each(XOR, 0, 0, 0); \
	CBZ R8, done; \
term: \
	NEXT_TERM; \
	load(R9); \
	ADD_TERM(each, by); \
	SUBS $1, R8; \
	BNE term; \
done: \
	FIND_OUTPUT; \
	store(R9); \
	NEXT_ROW(row); \
	RET

// Each count of values has its own loop.
#define COMBINE \
	MOVD to+0(FP), R0; \
	MOVD x+8(FP), R1; \
	MOVD rows+16(FP), R2; \
	MOVD n+24(FP), R3; \
	MOVD weights+32(FP), R4; \
	MOVD columns+40(FP), R5; \
	MOVD values+48(FP), R6; \
	TBNZ $1, R6, row2; \
	TBNZ $2, R6, row4; \
	TBNZ $3, R6, row8; \
	ROWS(EACH8, BY8, LOAD_TERMS, STORE_SUMS, row16, term16, done16); \
	ROWS(EACH4, BY4, LOAD8, STORE8, row8, term8, done8); \
	ROWS(EACH2, BY2, LOAD4, STORE4, row4, term4, done4); \
	ROWS(ONE, ONE, LOAD2, STORE2, row2, term2, done2)

#define ADD_TERM(each, by) by(MUL_D, 8, 16, 8); each(ADD_D, 0, 8, 0)
TEXT ·combineNEON(SB), NOSPLIT, $0-56
	COMBINE

#undef ADD_TERM
#define ADD_TERM(each, by) by(FUSE_D, 8, 16, 0)
TEXT ·combineFusedNEON(SB), NOSPLIT, $0-56
	COMBINE

TEXT ·combineTileAssembly(SB), NOSPLIT, $0-64
	MOVD  to+0(FP), R0
	MOVBU add+8(FP), R10
	MOVD  scale+16(FP), R11
	MOVD  rows+24(FP), R2
	MOVD  n+32(FP), R3
	MOVD  weights+40(FP), R4
	MOVD  columns+48(FP), R5
	MOVD  x+56(FP), R1

row:
	START_ROW
	CBZ  R8, empty
	NEXT_TERM
	LOAD_TERMS(R9)
	BY8(MUL_D, 8, 16, 0)
	SUBS $1, R8
	BEQ  weigh

term:
	NEXT_TERM
	LOAD_TERMS(R9)
	BY8(MUL_D, 8, 16, 8)
	EACH8(ADD_D, 0, 8, 0)
	SUBS $1, R8
	BNE  term

weigh:
	CBZ R11, add
	LOAD_TERMS(R11)
	EACH8(MUL_D, 0, 8, 0)

add:
	FIND_OUTPUT
	CBZ R10, store
	LOAD_TERMS(R9)
	EACH8(ADD_D, 0, 8, 0)

store:
	STORE_SUMS(R9)
	NEXT_ROW(row)
	RET

empty:
	ZERO8(0)
	B weigh
