// Go's assembler lacks most of NEON's floating-point arithmetic, so it is encoded here.
// These macros name registers by number: ADD_D(1, 2, 3) sets V3 = V1 + V2.
// Those that end in D work on two float64s, and those that end in S on four float32s.
#define INSTRUCTION(code, x, y, to) WORD $((code) | (y)<<16 | (x)<<5 | (to))

#define ADD_D(x, y, to) INSTRUCTION(0x4E60D400, x, y, to) // FADD
#define ADD_S(x, y, to) INSTRUCTION(0x4E20D400, x, y, to)
#define SUB_D(x, y, to) INSTRUCTION(0x4EE0D400, x, y, to) // FSUB
#define SUB_S(x, y, to) INSTRUCTION(0x4EA0D400, x, y, to)
#define MUL_D(x, y, to) INSTRUCTION(0x6E60DC00, x, y, to) // FMUL
#define MUL_S(x, y, to) INSTRUCTION(0x6E20DC00, x, y, to)
#define DIV_S(x, y, to) INSTRUCTION(0x6E20FC00, x, y, to) // FDIV

// FMLA: to += x·y, rounded once.
#define FUSE_D(x, y, to) INSTRUCTION(0x4E60CC00, x, y, to)
#define FUSE_S(x, y, to) INSTRUCTION(0x4E20CC00, x, y, to)

// FADDP: the sums of x's two pairs, and then of y's.
#define ADD_PAIRS_S(x, y, to) INSTRUCTION(0x6E20D400, x, y, to)

// FACGT and FCMGE set every bit of a lane in which |x| > |y|, or x ≥ y.
#define LARGER_D(x, y, to) INSTRUCTION(0x6EE0EC00, x, y, to)
#define AT_LEAST_S(x, y, to) INSTRUCTION(0x6E20E400, x, y, to)

// FCVTN and FCVTN2 round the float64s of x and y to four float32s.
#define NARROW(x, y, to) INSTRUCTION(0x0E616800, x, 0, to); INSTRUCTION(0x4E616800, y, 0, to)

#define AND_NOT(x, y, to) INSTRUCTION(0x4E601C00, x, y, to) // BIC
#define XOR(x, y, to) INSTRUCTION(0x6E201C00, x, y, to)     // EOR

// EACHn does an operation on n registers in a row. BYn does the same, with one y for them all.
#define EACH2(op, x, y, to) op(x, y, to); op((x)+1, (y)+1, (to)+1)
#define EACH4(op, x, y, to) EACH2(op, x, y, to); EACH2(op, (x)+2, (y)+2, (to)+2)
#define EACH8(op, x, y, to) EACH4(op, x, y, to); EACH4(op, (x)+4, (y)+4, (to)+4)
#define BY2(op, x, y, to) op(x, y, to); op((x)+1, y, (to)+1)
#define BY4(op, x, y, to) BY2(op, x, y, to); BY2(op, (x)+2, y, (to)+2)
#define BY8(op, x, y, to) BY4(op, x, y, to); BY4(op, (x)+4, y, (to)+4)

#define ZERO4(first) EACH4(XOR, first, first, first)
#define ZERO8(first) EACH8(XOR, first, first, first)

// FROMn is the four registers from Vn on, for loads and stores.
#define FROM0 [V0.B16, V1.B16, V2.B16, V3.B16]
#define FROM4 [V4.B16, V5.B16, V6.B16, V7.B16]
#define FROM8 [V8.B16, V9.B16, V10.B16, V11.B16]
#define FROM12 [V12.B16, V13.B16, V14.B16, V15.B16]
#define FROM16 [V16.B16, V17.B16, V18.B16, V19.B16]
#define FROM20 [V20.B16, V21.B16, V22.B16, V23.B16]

// Sixteen float64s at an address, which is left as it was. Sums are kept in V0 to V7, and terms in V8 to V15.
#define LOAD_SUMS(at) FLDPQ (at), (F0, F1); FLDPQ 32(at), (F2, F3); FLDPQ 64(at), (F4, F5); FLDPQ 96(at), (F6, F7)
#define STORE_SUMS(at) FSTPQ (F0, F1), (at); FSTPQ (F2, F3), 32(at); FSTPQ (F4, F5), 64(at); FSTPQ (F6, F7), 96(at)
#define LOAD_TERMS(at) FLDPQ (at), (F8, F9); FLDPQ 32(at), (F10, F11); FLDPQ 64(at), (F12, F13); FLDPQ 96(at), (F14, F15)
#define STORE_TERMS(at) FSTPQ (F8, F9), (at); FSTPQ (F10, F11), 32(at); FSTPQ (F12, F13), 64(at); FSTPQ (F14, F15), 96(at)
