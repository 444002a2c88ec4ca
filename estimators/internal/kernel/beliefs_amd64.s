#include "go_asm.h"
#include "textflag.h"

// A Vector takes two AVX2 registers, or one of AVX-512's. PARTS does something for each,
// given its offset and five registers of its own. V0 and V1 are shared.

#define BEGIN_FILTER(off, a, b, c, d, e) VXORPS b, b, b; VXORPS c, c, c
#define BEGIN_ARRIVAL(off, arrived, b, c, d, e) VXORPS arrived, arrived, arrived
#define ADD_EDGE(off, arrived, b, c, d, e) VMOVUPS off(R8)(AX*1), d; VMULPS off(R9)(DX*1), d, d; VADDPS d, arrived, arrived
#define WEIGH(off, arrived, belief, c, d, e) VMULPS off(R10)(AX*1), arrived, arrived; VADDPS arrived, belief, belief
#define END_STATE(off, a, belief, total, d, e) \
	VADDPS  V0, belief, belief; \
	VMOVUPS belief, off(DI); \
	VADDPS  belief, total, total; \
	VXORPS  belief, belief, belief
#define END_FILTER(off, a, b, total, d, e) VMOVUPS total, off(DI)

#define FILTER \
	MOVQ beliefs+0(FP), DI; \
	MOVQ flow+16(FP), AX; \
	MOVQ Flow_arrivals(AX), BX; \
	MOVQ (Flow_arrivals+8)(AX), CX; \
	MOVQ Flow_edges(AX), SI; \
	MOVQ previous+24(FP), R8; \
	MOVQ probabilities+32(FP), R9; \
	MOVQ likelihoods+40(FP), R10; \
	VBROADCASTSS floor+48(FP), V0; \
	PARTS(BEGIN_FILTER); \
arrival: \
	PARTS(BEGIN_ARRIVAL); \
	MOVL arrival_edges(BX), R11; \
	LEAQ (SI)(R11*8), R11; \
	CMPQ SI, R11; \
	JEQ  weigh; \
edge: \
	MOVL edge_from(SI), AX; \
	MOVL edge_probability(SI), DX; \
	PARTS(ADD_EDGE); \
	ADDQ $edge__size, SI; \
	CMPQ SI, R11; \
	JNE  edge; \
weigh: \
	MOVL arrival_likelihood(BX), AX; \
	PARTS(WEIGH); \
	CMPB arrival_endsState(BX), $0; \
	JEQ  next; \
	PARTS(END_STATE); \
	ADDQ $64, DI; \
next: \
	ADDQ $arrival__size, BX; \
	DECQ CX; \
	JNZ  arrival; \
	MOVQ total+8(FP), DI; \
	PARTS(END_FILTER); \
	VZEROUPPER; \
	RET

// These keep a Quad's sums in the first four registers, and a belief in the fifth.
#define ZERO(off, a, b, c, d, e) VXORPS a, a, a; VXORPS b, b, b; VXORPS c, c, c; VXORPS d, d, d
#define LOAD(off, a, b, c, d, e) VMOVUPS off(DI), a; VMOVUPS (off+64)(DI), b; VMOVUPS (off+128)(DI), c; VMOVUPS (off+192)(DI), d
#define STORE(off, a, b, c, d, e) VMOVUPS a, off(DI); VMOVUPS b, (off+64)(DI); VMOVUPS c, (off+128)(DI); VMOVUPS d, (off+192)(DI)
#define ADD_PRODUCT(factor, belief, sum) VMULPS factor, belief, V1; VADDPS V1, sum, sum
#define BY_WEIGHTS(off, a, b, c, d, belief) \
	VMOVUPS off(SI), belief; \
	ADD_PRODUCT(V2, belief, a); \
	ADD_PRODUCT(V3, belief, b); \
	ADD_PRODUCT(V4, belief, c); \
	ADD_PRODUCT(V5, belief, d)
#define BY_ERRORS(off, a, b, c, d, belief) \
	VMOVUPS off(SI), belief; \
	ADD_PRODUCT(off(DX), belief, a); \
	ADD_PRODUCT((off+64)(DX), belief, b); \
	ADD_PRODUCT((off+128)(DX), belief, c); \
	ADD_PRODUCT((off+192)(DX), belief, d)

#define LOGITS \
	MOVQ to+0(FP), DI; \
	MOVQ beliefs+8(FP), SI; \
	MOVQ weights+16(FP), DX; \
	MOVQ n+24(FP), CX; \
	PARTS(ZERO); \
state: \
	VBROADCASTSS (DX), V2; \
	VBROADCASTSS 4(DX), V3; \
	VBROADCASTSS 8(DX), V4; \
	VBROADCASTSS 12(DX), V5; \
	PARTS(BY_WEIGHTS); \
	ADDQ $64, SI; \
	ADDQ $16, DX; \
	DECQ CX; \
	JNZ  state; \
	PARTS(STORE); \
	VZEROUPPER; \
	RET

// The steps' beliefs are too far apart for the processor to see what it should fetch.
#define CORRELATE \
	MOVQ sums+0(FP), DI; \
	MOVQ beliefs+8(FP), R8; \
	MOVQ states+24(FP), CX; \
	MOVQ CX, R9; \
	SHLQ $6, R9; \
state: \
	PARTS(LOAD); \
	MOVQ R8, SI; \
	MOVQ errors+16(FP), DX; \
	MOVQ steps+32(FP), BX; \
step: \
	PREFETCHT0 256(SI); \
	PARTS(BY_ERRORS); \
	ADDQ R9, SI; \
	ADDQ $256, DX; \
	DECQ BX; \
	JNZ  step; \
	PARTS(STORE); \
	ADDQ $256, DI; \
	ADDQ $64, R8; \
	DECQ CX; \
	JNZ  state; \
	VZEROUPPER; \
	RET

#include "avx2.h"
#define PARTS(do) do(0, Y6, Y7, Y8, Y9, Y10); do(32, Y11, Y12, Y13, Y14, Y15)

TEXT ·filterAVX2(SB), NOSPLIT, $0-52
	FILTER

TEXT ·logitsAVX2(SB), NOSPLIT, $0-32
	LOGITS

TEXT ·correlateAVX2(SB), NOSPLIT, $0-40
	CORRELATE

#include "avx512.h"
#undef PARTS
#define PARTS(do) do(0, Z6, Z7, Z8, Z9, Z10)

TEXT ·filterAVX512(SB), NOSPLIT, $0-52
	FILTER

TEXT ·logitsAVX512(SB), NOSPLIT, $0-32
	LOGITS

TEXT ·correlateAVX512(SB), NOSPLIT, $0-40
	CORRELATE
