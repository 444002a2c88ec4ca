#include "go_asm.h"
#include "textflag.h"
#include "neon.h"

// A Vector is four registers, and a Quad is V0 to V15.

#define ADD_PRODUCT(x, y, sum) EACH4(MUL_S, x, y, x); EACH4(ADD_S, sum, x, sum)

#define STORE_QUAD(to) \
	VST1.P FROM0, 64(to); \
	VST1.P FROM4, 64(to); \
	VST1.P FROM8, 64(to); \
	VST1.P FROM12, 64(to)

// V0 is what has arrived, V4 the state's belief, V8 the total and V24 the floor.
TEXT ·filterNEON(SB), NOSPLIT, $0-52
	MOVD  beliefs+0(FP), R0
	MOVD  total+8(FP), R1
	MOVD  flow+16(FP), R2
	MOVD  previous+24(FP), R3
	MOVD  probabilities+32(FP), R4
	MOVD  likelihoods+40(FP), R5
	FMOVS floor+48(FP), F24
	VDUP  V24.S[0], V24.S4
	MOVD  Flow_arrivals(R2), R6
	MOVD  (Flow_arrivals+8)(R2), R7
	MOVD  Flow_edges(R2), R8
	ZERO8(4)

nextArrival:
	MOVWU arrival_edges(R6), R9
	ZERO4(0)
	CBZ   R9, arrived

nextEdge:
	MOVWU edge_from(R8), R10
	MOVWU edge_probability(R8), R11
	ADD   R3, R10
	ADD   R4, R11
	VLD1  (R10), FROM12
	VLD1  (R11), FROM16
	ADD_PRODUCT(12, 16, 0)
	ADD   $edge__size, R8
	SUBS  $1, R9
	BNE   nextEdge

arrived:
	MOVWU  arrival_likelihood(R6), R10
	ADD    R5, R10
	VLD1   (R10), FROM12
	ADD_PRODUCT(12, 0, 4)
	MOVBU  arrival_endsState(R6), R10
	CBZ    R10, sameState
	BY4(ADD_S, 4, 24, 4)
	VST1.P FROM4, 64(R0)
	EACH4(ADD_S, 8, 4, 8)
	ZERO4(4)

sameState:
	ADD  $arrival__size, R6
	SUBS $1, R7
	BNE  nextArrival
	VST1 FROM8, (R1)
	RET

#define LOGIT(sum) VLD1R.P 4(R2), [V24.S4]; BY4(MUL_S, 16, 24, 20); EACH4(ADD_S, sum, 20, sum)

TEXT ·logitsNEON(SB), NOSPLIT, $0-32
	MOVD to+0(FP), R0
	MOVD beliefs+8(FP), R1
	MOVD weights+16(FP), R2
	MOVD n+24(FP), R3
	ZERO8(0)
	ZERO8(8)

state:
	VLD1.P 64(R1), FROM16
	LOGIT(0)
	LOGIT(4)
	LOGIT(8)
	LOGIT(12)
	SUBS   $1, R3
	BNE    state
	STORE_QUAD(R0)
	RET

#define CORRELATE(sum) VLD1.P 64(R7), FROM20; ADD_PRODUCT(20, 16, sum)

TEXT ·correlateNEON(SB), NOSPLIT, $0-40
	MOVD sums+0(FP), R0
	MOVD beliefs+8(FP), R1
	MOVD errors+16(FP), R2
	MOVD states+24(FP), R3
	MOVD steps+32(FP), R4
	LSL  $6, R3, R5 // The bytes from one step's beliefs to the next's.

state:
	LOAD_SUMS(R0)
	ADD  $128, R0, R6
	LOAD_TERMS(R6)
	MOVD R1, R6
	MOVD R2, R7
	MOVD R4, R8

step:
	VLD1 (R6), FROM16
	CORRELATE(0)
	CORRELATE(4)
	CORRELATE(8)
	CORRELATE(12)
	ADD  R5, R6
	SUBS $1, R8
	BNE  step
	STORE_QUAD(R0)
	ADD  $const_vectorBytes, R1
	SUBS $1, R3
	BNE  state
	RET
