#include "fill_amd64.h"
#include "go_asm.h"
#include "textflag.h"

#define SOURCE SI
#define OUT    DX
#define BLOCK  BX // where the block in hand begins
#define FINAL  DI // where the last one does, which may overlap the one before

// func decodeBase64AVX2(out, text []byte, t *base64Tables) (digits int)
TEXT ·decodeBase64AVX2(SB), NOSPLIT, $0-64
	MOVQ           out_base+0(FP), OUT
	MOVQ           text_base+24(FP), SOURCE
	MOVQ           text_len+32(FP), FINAL
	SUBQ           $const_blockSize, FINAL
	MOVQ           t+48(FP), AX
	VBROADCASTI128 base64Tables_byLow(AX), Y4
	VBROADCASTI128 base64Tables_byHigh(AX), Y5
	VBROADCASTI128 base64Tables_toValue(AX), Y6
	VBROADCASTI128 base64Tables_order(AX), Y7
	FILL(0x0f0f0f0f, X8, Y8)
	FILL(0x2f2f2f2f, X9, Y9)   // "/"
	FILL(0x01400140, X10, Y10) // 64 and 1, to join two digits
	FILL(0x00011000, X11, Y11) // 4096 and 1, to join two pairs
	VPXOR          Y12, Y12, Y12
	XORL           BLOCK, BLOCK

nextBlock:
	VMOVDQU (SOURCE)(BLOCK*1), Y0
	VPAND   Y8, Y0, Y1 // the low halves
	VPSRLW  $4, Y0, Y2
	VPAND   Y8, Y2, Y2 // the high halves

	// Y1 and AX mark the characters that are no digits.
	VPSHUFB   Y1, Y4, Y1
	VPSHUFB   Y2, Y5, Y3
	VPAND     Y3, Y1, Y1
	VPCMPEQB  Y12, Y1, Y1
	VPMOVMSKB Y1, AX

	// Y0 gets the value of each digit, and 0 for padding.
	VPCMPEQB Y9, Y0, Y3 // -1 for "/"
	VPADDB   Y3, Y2, Y2
	VPSHUFB  Y2, Y6, Y2
	VPADDB   Y2, Y0, Y0
	VPANDN   Y0, Y1, Y0

	// Each half of the block gives 12 bytes.
	VPMADDUBSW   Y10, Y0, Y0
	VPMADDWD     Y11, Y0, Y0
	VPSHUFB      Y7, Y0, Y0
	LEAQ         (BLOCK)(BLOCK*2), CX
	SHRQ         $2, CX
	VMOVDQU      X0, (OUT)(CX*1)
	VEXTRACTI128 $1, Y0, 12(OUT)(CX*1)

	TZCNTL  AX, AX // 32 if all are digits
	JCC     done
	CMPQ    BLOCK, FINAL
	JEQ     done
	ADDQ    AX, BLOCK
	CMPQ    BLOCK, FINAL
	CMOVQGT FINAL, BLOCK
	JMP     nextBlock

done:
	VZEROUPPER
	ADDQ BLOCK, AX
	MOVQ AX, digits+56(FP)
	RET
