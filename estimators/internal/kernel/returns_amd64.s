#include "textflag.h"

// Both kernels keep sixteen chains' sums in Y0 to Y3, and each row's weight in Y4.

#define EACH(do) do(0, Y0); do(32, Y1); do(64, Y2); do(96, Y3)
#define LOAD(off, sum) VMOVUPD off(DI), sum
#define STORE(off, sum) VMOVUPD sum, off(DI)

#define ARGUMENTS \
	MOVQ row+0(FP), SI; \
	MOVQ sums+8(FP), DI; \
	MOVQ weights+16(FP), DX; \
	MOVQ rows+24(FP), CX; \
	MOVQ rowBytes+32(FP), BX; \
	EACH(LOAD)

#define ADD_ROW(off, sum) VMULPD off(SI), Y4, Y5; VADDPD Y5, sum, sum

TEXT ·addRowsAssembly(SB), NOSPLIT, $0-40
	ARGUMENTS

next:
	VBROADCASTSD (DX), Y4
	EACH(ADD_ROW)
	ADDQ         BX, SI
	ADDQ         $8, DX
	DECQ         CX
	JNZ          next
	EACH(STORE)
	VZEROUPPER
	RET

#define RETURN(off, sum) \
	VMOVUPD off(SI), Y5; \
	VSUBPD  Y8, Y5, Y5; \
	VMULPD  Y9, sum, sum; \
	VADDPD  sum, Y5, sum; \
	VANDPD  Y11, sum, Y5; \
	VCMPPD  $1, Y10, Y5, Y5; \
	VANDNPD sum, Y5, sum; \
	VMULPD  Y4, sum, Y5; \
	VMOVUPD Y5, off(SI)

TEXT ·returnsAssembly(SB), NOSPLIT, $0-64
	ARGUMENTS
	VBROADCASTSD baseline+40(FP), Y8
	VBROADCASTSD decay+48(FP), Y9
	VBROADCASTSD negligible+56(FP), Y10
	VPCMPEQD     Y11, Y11, Y11
	VPSRLQ       $1, Y11, Y11 // All but the sign.

next:
	VBROADCASTSD -8(DX)(CX*8), Y4
	EACH(RETURN)
	SUBQ         BX, SI
	DECQ         CX
	JNZ          next
	EACH(STORE)
	VZEROUPPER
	RET
