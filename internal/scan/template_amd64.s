#include "fill_amd64.h"
#include "go_asm.h"
#include "textflag.h"

#define SOURCE SI
#define SIZE   DI
#define AT     BX  // how much of the text has fitted
#define MARKUP R8  // the template's own text
#define PIECE  R9  // the one in hand
#define LEFT   R10 // how many there are from that one on
#define SHIFT  R11 // its place in Shifts
#define THEIRS R12 // the piece's bytes in the text
#define OURS   R13 // and in the template

// func fitsAVX2(t *Template, text []byte) bool
TEXT ·fitsAVX2(SB), NOSPLIT, $0-33
	MOVQ t+0(FP), AX
	MOVQ Template_text(AX), MARKUP
	MOVQ Template_pieces(AX), PIECE
	MOVQ (Template_pieces+8)(AX), LEFT
	MOVQ Template_Shifts(AX), SHIFT
	MOVQ text_base+8(FP), SOURCE
	MOVQ text_len+16(FP), SIZE
	FILL(0x20202020, X4, Y4) // " "
	FILL(0x3c3c3c3c, X5, Y5) // "<"
	FILL(0x26262626, X6, Y6) // "&"
	XORL AT, AT

nextPiece:
	MOVL piece_from(PIECE), OURS
	MOVL piece_size(PIECE), DX
	MOVL AT, AX
	SUBL OURS, AX
	MOVL AX, (SHIFT)
	ADDQ MARKUP, OURS
	LEAQ (SOURCE)(AT*1), THEIRS
	ADDQ DX, AT
	CMPQ AT, SIZE
	JGT  no
	XORL CX, CX // how much of the piece is equal

compare:
	VMOVDQU   (THEIRS)(CX*1), Y0
	VPCMPEQB  (OURS)(CX*1), Y0, Y0
	VPMOVMSKB Y0, AX
	INCL      AX // now its lowest set bit marks the first byte that differs
	JNE       differs
	ADDQ      $const_blockSize, CX
	CMPQ      CX, DX
	JLT       compare
	JMP       matched

differs:
	TZCNTL AX, AX
	ADDQ   AX, CX
	CMPQ   CX, DX
	JLT    no

matched:
	DECQ LEFT
	JEQ  end
	ADDQ $piece__size, PIECE
	ADDQ $4, SHIFT

hole:
	VMOVDQU   (SOURCE)(AT*1), Y0
	VPCMPGTB  Y0, Y4, Y1 // signed, so what is not ASCII counts as less
	VPCMPEQB  Y0, Y5, Y2
	VPCMPEQB  Y0, Y6, Y3
	VPOR      Y1, Y2, Y1
	VPOR      Y1, Y3, Y1
	VPMOVMSKB Y1, AX
	TZCNTL    AX, AX     // 32 if all are plain
	ADDQ      AX, AT
	CMPQ      AT, SIZE
	CMOVQGT   SIZE, AT
	JGE       nextPiece
	CMPL      AX, $const_blockSize
	JEQ       hole
	MOVBLZX   (SOURCE)(AT*1), AX
	CMPL      AX, $' '
	JGE       nextPiece
	MOVL      $(1<<'\t'|1<<'\n'|1<<'\r'), CX
	BTL       AX, CX
	JCC       nextPiece
	INCQ      AT         // white space is plain too
	JMP       hole

no:
	MOVQ $-1, AT

end:
	VZEROUPPER
	CMPQ  AT, SIZE
	SETEQ ret+32(FP)
	RET
