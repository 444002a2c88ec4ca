#include "textflag.h"
#include "neon.h"

TEXT ·dotAssembly(SB), NOSPLIT, $0-32
	MOVD partial+0(FP), R0
	MOVD x+8(FP), R1
	MOVD y+16(FP), R2
	MOVD n+24(FP), R3
	ZERO8(0)

loop:
	VLD1.P 64(R1), FROM8
	VLD1.P 64(R1), FROM12
	VLD1.P 64(R2), FROM16
	VLD1.P 64(R2), FROM20
	EACH8(MUL_D, 8, 16, 8)
	EACH8(ADD_D, 0, 8, 0)
	SUBS   $16, R3
	BNE    loop
	STORE_SUMS(R0)
	RET

TEXT ·addScaledAssembly(SB), NOSPLIT, $0-40
	MOVD  to+0(FP), R0
	MOVD  y+8(FP), R1
	MOVD  x+16(FP), R2
	MOVD  n+24(FP), R3
	FMOVD scale+32(FP), F8
	VDUP  V8.D[0], V8.D2

loop:
	VLD1.P 64(R1), FROM0
	VLD1.P 64(R2), FROM4
	BY4(MUL_D, 4, 8, 4)
	EACH4(ADD_D, 0, 4, 0)
	VST1.P FROM0, 64(R0)
	SUBS   $8, R3
	BNE    loop
	RET
