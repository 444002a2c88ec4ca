#include "go_asm.h"
#include "textflag.h"

// Go's assembler lacks these instructions, so they are encoded here, with their registers by number.
#define INSTRUCTION(code, x, y, to) WORD $((code) | (y)<<16 | (x)<<5 | (to))

// USHL shifts x left by y, or right if y is negative.
#define SHIFT(x, y, to) INSTRUCTION(0x6EA04400, x, y, to)
// CMHS sets every bit of a lane in which x ≥ y.
#define AT_LEAST(x, y, to) INSTRUCTION(0x6EA03C00, x, y, to)
// UCVTF, with 24 bits of fraction, turns whole numbers into float32s and divides them by 2^24.
#define FRACTION(x, to) INSTRUCTION(0x6F28E400, x, 0, to)
// LD3 loads the three words at R10 into one lane of V0, V1 and V2.
#define LOAD_CELL(lane) INSTRUCTION(0x0D40A000 | ((lane)>>1)<<30 | ((lane)&1)<<12, 10, 0, 0)

// The generators' state is at R1. Each of its four words takes four registers, from V16 on.
#define LOAD_STATE \
	ADD    $Random_state, R1, R10; \
	VLD1.P 64(R10), [V16.S4, V17.S4, V18.S4, V19.S4]; \
	VLD1.P 64(R10), [V20.S4, V21.S4, V22.S4, V23.S4]; \
	VLD1.P 64(R10), [V24.S4, V25.S4, V26.S4, V27.S4]; \
	VLD1.P 64(R10), [V28.S4, V29.S4, V30.S4, V31.S4]

#define STORE_STATE \
	ADD    $Random_state, R1, R10; \
	VST1.P [V16.S4, V17.S4, V18.S4, V19.S4], 64(R10); \
	VST1.P [V20.S4, V21.S4, V22.S4, V23.S4], 64(R10); \
	VST1.P [V24.S4, V25.S4, V26.S4, V27.S4], 64(R10); \
	VST1.P [V28.S4, V29.S4, V30.S4, V31.S4], 64(R10)

#define ROTATE(bits, x, to) VSHL $bits, x.S4, to.S4; VSRI $(32-bits), x.S4, to.S4

// NEXT4 leaves in V0 the next words of four generators.
#define NEXT4(s0, s1, s2, s3) \
	VADD s0.S4, s3.S4, V1.S4; \
	ROTATE(7, V1, V0); \
	VADD s0.S4, V0.S4, V0.S4; \
	VSHL $9, s1.S4, V1.S4; \
	VEOR s0.B16, s2.B16, s2.B16; \
	VEOR s1.B16, s3.B16, V2.B16; \
	VEOR s2.B16, s1.B16, s1.B16; \
	VEOR V2.B16, s0.B16, s0.B16; \
	VEOR V1.B16, s2.B16, s2.B16; \
	ROTATE(11, V2, s3)

// BLOCK draws words for a block of lanes, four at a time, and does something with each four.
#define BLOCK(do) \
	NEXT4(V16, V20, V24, V28); do(0); \
	NEXT4(V17, V21, V25, V29); do(16); \
	NEXT4(V18, V22, V26, V30); do(32); \
	NEXT4(V19, V23, V27, V31); do(48)

// A step is two passes over the lanes, as on amd64. The first finds each lane's cell, and the second chooses between its outcomes.
//
//	R0 the machine  R2 states  R4 outputs  R6 the cells  R8 the blocks left  V8  the last row      V11 the output's bits, negated
//	R1 random       R3 inputs  R5 slots    R7 the aims   R9 a cell's size    V9  the width's bits  V12 their mask
//	                                                                         V10 their mask
#define FIRST_BLOCK MOVD states+16(FP), R2; MOVD Random_aims(R1), R7; MOVD (Random_aims+8)(R1), R8
#define NEXT_BLOCK(loop) ADD $aim__size, R7; SUBS $1, R8; BNE loop
#define SPREAD(field, to) MOVWU field(R0), R10; VDUP R10, to.S4

#define AIM(off) \
	FMOVQ  F0, (aim_word+off)(R7); \
	VLD1.P 16(R2), [V1.S4]; \
	VLD1.P 16(R3), [V2.S4]; \
	VADD   V2.S4, V1.S4, V1.S4; \
	VUMIN  V8.S4, V1.S4, V1.S4; \
	SHIFT(1, 9, 1); \
	VBIT   V10.B16, V0.B16, V1.B16; \
	FMOVQ  F1, (aim_slot+off)(R7)

#define CELL(off, lane) MOVWU (aim_slot+off+4*lane)(R7), R10; MADD R9, R6, R10, R10; LOAD_CELL(lane)

// V0 to V2 get the cells' splits, kept payloads and aliases' payloads. V3 marks the lanes that take the alias.
#define DRAW(off) \
	CELL(off, 0); CELL(off, 1); CELL(off, 2); CELL(off, 3); \
	FMOVQ  (aim_word+off)(R7), F3; \
	FMOVQ  (aim_slot+off)(R7), F4; \
	VORR   V10.B16, V3.B16, V3.B16; \
	AT_LEAST(3, 0, 3); \
	VBIT   V3.B16, V2.B16, V1.B16; \
	SHIFT(1, 11, 2); \
	VAND   V12.B16, V1.B16, V1.B16; \
	VAND   V10.B16, V3.B16, V3.B16; \
	VBIT   V3.B16, V0.B16, V4.B16; \
	VST1.P [V4.S4], 16(R5); \
	VST1.P [V2.S4], 16(R2); \
	VST1.P [V1.S4], 16(R4)

TEXT ·stepNEON(SB), NOSPLIT, $0-48
	MOVD  m+0(FP), R0
	MOVD  random+8(FP), R1
	MOVD  inputs+24(FP), R3
	MOVD  outputs+32(FP), R4
	MOVD  slots+40(FP), R5
	MOVD  Machine_cells(R0), R6
	MOVD  $cell__size, R9
	SPREAD(Machine_lastRow, V8)
	SPREAD(Machine_widthBits, V9)
	SPREAD(Machine_widthMask, V10)
	SPREAD(Machine_outputMask, V12)
	MOVWU Machine_outputBits(R0), R10
	NEG   R10, R10
	VDUP  R10, V11.S4
	LOAD_STATE
	FIRST_BLOCK

aim:
	BLOCK(AIM)
	NEXT_BLOCK(aim)
	STORE_STATE
	FIRST_BLOCK

draw:
	DRAW(0)
	DRAW(16)
	DRAW(32)
	DRAW(48)
	NEXT_BLOCK(draw)
	RET

#define UNIFORM(off) VUSHR $8, V0.S4, V0.S4; FRACTION(0, 0); FMOVQ F0, off(R2)

TEXT ·uniformAssembly(SB), NOSPLIT, $0-24
	MOVD random+0(FP), R1
	MOVD blocks+8(FP), R8
	MOVD to+16(FP), R2
	LOAD_STATE

next:
	BLOCK(UNIFORM)
	ADD  $64, R2
	SUBS $1, R8
	BNE  next
	STORE_STATE
	RET
