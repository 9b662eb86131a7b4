#include "fill_amd64.h"
#include "go_asm.h"
#include "textflag.h"

#define SOURCE SI
#define BLOCK  BX // where the block in hand begins
#define FINAL  DI // where the last one does, which may overlap the one before

// func bareTextAVX2(text []byte) int
TEXT ·bareTextAVX2(SB), NOSPLIT, $0-32
	MOVQ text_base+0(FP), SOURCE
	MOVQ text_len+8(FP), FINAL
	SUBQ $const_blockSize, FINAL
	FILL(0x27272727, X0, Y0) // the character after "&"
	FILL(0x3c3c3c3c, X1, Y1) // "<"
	XORL BLOCK, BLOCK

nextBlock:
	VMOVDQU   (SOURCE)(BLOCK*1), Y2
	VPCMPGTB  Y2, Y0, Y3 // signed, so what is not ASCII counts as less
	VPCMPEQB  Y2, Y1, Y2
	VPOR      Y2, Y3, Y2
	VPMOVMSKB Y2, AX
	TZCNTL    AX, AX     // 32 if all are bare
	JCC       done
	CMPQ      BLOCK, FINAL
	JEQ       done
	ADDQ      AX, BLOCK
	CMPQ      BLOCK, FINAL
	CMOVQGT   FINAL, BLOCK
	JMP       nextBlock

done:
	VZEROUPPER
	ADDQ BLOCK, AX
	MOVQ AX, ret+24(FP)
	RET
