#include "textflag.h"

// A shuffle with this reverses the bytes of a block, so that the registers can multiply with it.
DATA reverse<>+0(SB)/8, $0x08090a0b0c0d0e0f
DATA reverse<>+8(SB)/8, $0x0001020304050607
GLOBL reverse<>(SB), RODATA|NOPTR, $16

// The field's polynomial, with its bits reversed as GHASH has them (RFC 8452 3).
DATA polynomial<>+0(SB)/8, $1
DATA polynomial<>+8(SB)/8, $0xc200000000000000
GLOBL polynomial<>(SB), RODATA|NOPTR, $16

// NEXT_KEY makes a round key from the last one, which is in X0 (FIPS 197 5.2). Each of its words is
// the sum of the last key's words up to that place, and of that key's last word after substitution.
#define NEXT_KEY(round, constant) \
	VAESKEYGENASSIST $constant, X0, X1; \
	VPSHUFD          $0xff, X1, X1;     \
	VPSLLDQ          $4, X0, X2;        \
	VPXOR            X2, X0, X0;        \
	VPSLLDQ          $8, X0, X2;        \
	VPXOR            X2, X0, X0;        \
	VPXOR            X1, X0, X0;        \
	VMOVDQU          X0, (16*round)(AX)

// func expand(rounds *schedule)
TEXT ·expand(SB), NOSPLIT, $0-8
	MOVQ    rounds+0(FP), AX
	VMOVDQU (AX), X0
	NEXT_KEY(1, 0x01)
	NEXT_KEY(2, 0x02)
	NEXT_KEY(3, 0x04)
	NEXT_KEY(4, 0x08)
	NEXT_KEY(5, 0x10)
	NEXT_KEY(6, 0x20)
	NEXT_KEY(7, 0x40)
	NEXT_KEY(8, 0x80)
	NEXT_KEY(9, 0x1b)
	NEXT_KEY(10, 0x36)
	RET

// ENCRYPT puts a block through the schedule at AX, and leaves the result in X0 (FIPS 197 5.1).
#define ENCRYPT(plain) \
	VPXOR       (AX), plain, X0; \
	VAESENC     16(AX), X0, X0;  \
	VAESENC     32(AX), X0, X0;  \
	VAESENC     48(AX), X0, X0;  \
	VAESENC     64(AX), X0, X0;  \
	VAESENC     80(AX), X0, X0;  \
	VAESENC     96(AX), X0, X0;  \
	VAESENC     112(AX), X0, X0; \
	VAESENC     128(AX), X0, X0; \
	VAESENC     144(AX), X0, X0; \
	VAESENCLAST 160(AX), X0, X0

// func applyCounter(rounds *schedule, iv *[IVSize]byte, count uint64, dst, src []byte)
TEXT ·applyCounter(SB), NOSPLIT, $0-72
	MOVQ    rounds+0(FP), AX
	MOVQ    iv+8(FP), BX
	VMOVQ   (BX), X1
	VPINSRD $2, 8(BX), X1, X1 // the IV
	MOVQ    count+16(FP), BX
	MOVQ    dst_base+24(FP), DI
	MOVQ    src_base+48(FP), SI
	MOVQ    src_len+56(FP), CX
	XORQ    DX, DX            // the bytes done

next:
	CMPQ    DX, CX
	JCC     done
	MOVL    BX, R8
	BSWAPL  R8
	VPINSRD $3, R8, X1, X0
	INCL    BX
	ENCRYPT(X0)
	VPXOR   (SI)(DX*1), X0, X0
	VMOVDQU X0, (DI)(DX*1)
	ADDQ    $16, DX
	JMP     next

done:
	RET

// func firstAgreeing(keys []schedule, counter, want, bits *block) int
TEXT ·firstAgreeing(SB), NOSPLIT, $0-56
	MOVQ    keys_base+0(FP), AX
	MOVQ    keys_len+8(FP), CX
	MOVQ    counter+24(FP), BX
	VMOVDQU (BX), X1
	MOVQ    want+32(FP), BX
	VMOVDQU (BX), X2
	MOVQ    bits+40(FP), BX
	VMOVDQU (BX), X3
	MOVQ    $-1, DX // the key's place

next:
	INCQ   DX
	CMPQ   DX, CX
	JEQ    done
	ENCRYPT(X1)
	ADDQ   $(11*16), AX
	VPXOR  X2, X0, X0
	VPTEST X3, X0
	JNE    next

done:
	MOVQ DX, ret+48(FP)
	RET

// FOLD divides X0 by x^64, modulo the polynomial in X6.
#define FOLD \
	VPCLMULQDQ $0x10, X6, X0, X3; \
	VPSHUFD    $0x4e, X0, X0;     \
	VPXOR      X3, X0, X0

// func hashBlocks(hashKey, sum *block, data []byte)
//
// GHASH is POLYVAL on reversed blocks, with a key that is first multiplied by x (RFC 8452 appendix A).
TEXT ·hashBlocks(SB), NOSPLIT, $0-40
	MOVQ    hashKey+0(FP), AX
	MOVQ    sum+8(FP), BX
	MOVQ    data_base+16(FP), SI
	MOVQ    data_len+24(FP), CX
	VMOVDQU reverse<>(SB), X7
	VMOVDQU polynomial<>(SB), X6
	VMOVDQU (BX), X0
	VPSHUFB X7, X0, X0 // the sum
	VMOVDQU (AX), X5
	VPSHUFB X7, X5, X5 // the key

	// Shift the key up by a bit, and add the polynomial if one fell out.
	VPSHUFD $0xff, X5, X1
	VPSRAD  $31, X1, X1
	VPAND   X6, X1, X1
	VPSRLQ  $63, X5, X2
	VPSLLDQ $8, X2, X2
	VPSLLQ  $1, X5, X5
	VPXOR   X2, X5, X5
	VPXOR   X1, X5, X5

next:
	SUBQ    $16, CX
	JCS     done
	VMOVDQU (SI), X1
	VPSHUFB X7, X1, X1
	VPXOR   X1, X0, X4

	// Multiply by the key: X0 gets the low part, X1 the middle one and X2 the high one.
	VPCLMULQDQ $0x00, X5, X4, X0
	VPCLMULQDQ $0x01, X5, X4, X1
	VPCLMULQDQ $0x10, X5, X4, X3
	VPCLMULQDQ $0x11, X5, X4, X2
	VPXOR      X3, X1, X1

	// Divide by x^128, in two steps.
	FOLD
	VPXOR X1, X0, X0
	FOLD
	VPXOR X2, X0, X0

	ADDQ $16, SI
	JMP  next

done:
	VPSHUFB X7, X0, X0
	VMOVDQU X0, (BX)
	RET
