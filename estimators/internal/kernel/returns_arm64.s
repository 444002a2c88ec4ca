#include "textflag.h"
#include "neon.h"

// Both kernels keep sixteen chains' sums in V0 to V7, and each row's weight in V16.

#define ARGUMENTS \
	MOVD row+0(FP), R0; \
	MOVD sums+8(FP), R1; \
	MOVD weights+16(FP), R2; \
	MOVD rows+24(FP), R3; \
	MOVD rowBytes+32(FP), R4; \
	LOAD_SUMS(R1)

TEXT ·addRowsAssembly(SB), NOSPLIT, $0-40
	ARGUMENTS

next:
	VLD1R.P 8(R2), [V16.D2]
	LOAD_TERMS(R0)
	BY8(MUL_D, 8, 16, 8)
	EACH8(ADD_D, 0, 8, 0)
	ADD     R4, R0
	SUBS    $1, R3
	BNE     next
	STORE_SUMS(R1)
	RET

#define SMALLER_D(x, y, to) LARGER_D(y, x, to)

TEXT ·returnsAssembly(SB), NOSPLIT, $0-64
	ARGUMENTS
	FMOVD baseline+40(FP), F17
	FMOVD decay+48(FP), F18
	FMOVD negligible+56(FP), F19
	VDUP  V17.D[0], V17.D2
	VDUP  V18.D[0], V18.D2
	VDUP  V19.D[0], V19.D2
	ADD   R3<<3, R2

next:
	SUB   $8, R2
	VLD1R (R2), [V16.D2]
	LOAD_TERMS(R0)
	BY8(SUB_D, 8, 17, 8)
	BY8(MUL_D, 0, 18, 0)
	EACH8(ADD_D, 8, 0, 0)
	BY8(SMALLER_D, 0, 19, 8)
	EACH8(AND_NOT, 0, 8, 0)
	BY8(MUL_D, 0, 16, 8)
	STORE_TERMS(R0)
	SUB   R4, R0
	SUBS  $1, R3
	BNE   next
	STORE_SUMS(R1)
	RET
