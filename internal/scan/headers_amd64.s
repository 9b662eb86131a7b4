#include "fill_amd64.h"
#include "go_asm.h"
#include "textflag.h"

#define SOURCE SI
#define SIZE   DI
#define FROM   R8  // where the header in hand begins
#define LAST   R9  // where it ends
#define NEXT   R10 // where the line after it begins
#define BLOCK  R11 // where the block in hand begins
#define FEEDS  AX  // a bit for each line feed in that block that is still to come
#define SLOT   R12 // the Header to fill in
#define COUNT  R13

// func findHeadersAVX2(found []Header, text []byte, from int) (count int)
TEXT ·findHeadersAVX2(SB), NOSPLIT, $0-64
	MOVQ found_base+0(FP), SLOT
	MOVQ text_base+24(FP), SOURCE
	MOVQ text_len+32(FP), SIZE
	MOVQ from+48(FP), FROM
	XORL COUNT, COUNT
	FILL(0x0a0a0a0a, X0, Y0) // line feeds
	LEAQ -const_blockSize(FROM), BLOCK

nextBlock:
	ADDQ      $const_blockSize, BLOCK
	LEAQ      const_blockSize(BLOCK), CX
	SUBQ      SIZE, CX // how far the block would run past the end
	JGT       lastBlock
	VPCMPEQB  (SOURCE)(BLOCK*1), Y0, Y1
	VPMOVMSKB Y1, FEEDS

nextFeed:
	TZCNTL FEEDS, LAST
	JCS    nextBlock // there is none
	BLSRL  FEEDS, FEEDS
	ADDQ   BLOCK, LAST
	LEAQ   1(LAST), NEXT
	CMPQ   LAST, FROM
	JEQ    keep
	CMPB   -1(SOURCE)(LAST*1), $'\r'
	JNE    mayBeFolded
	DECQ   LAST
	CMPQ   LAST, FROM
	JEQ    keep

mayBeFolded:
	CMPQ NEXT, SIZE
	JEQ  keep
	CMPB (SOURCE)(NEXT*1), $' '
	JEQ  nextFeed
	CMPB (SOURCE)(NEXT*1), $'\t'
	JEQ  nextFeed

keep:
	MOVQ FROM, Header_From(SLOT)
	MOVQ LAST, Header_End(SLOT)
	MOVQ NEXT, Header_Next(SLOT)
	ADDQ $Header__size, SLOT
	INCQ COUNT
	CMPQ LAST, FROM
	JEQ  done // the empty line
	MOVQ NEXT, FROM
	CMPQ COUNT, found_len+8(FP)
	JLT  nextFeed

done:
	VZEROUPPER
	MOVQ COUNT, count+56(FP)
	RET

	// Read the last 32 bytes instead, and drop the bits of those that came before.
lastBlock:
	CMPQ      BLOCK, SIZE
	JGE       done
	VPCMPEQB  -const_blockSize(SOURCE)(SIZE*1), Y0, Y1
	VPMOVMSKB Y1, FEEDS
	SHRL      CX, FEEDS
	JMP       nextFeed
