#include "textflag.h"

// func load(from unsafe.Pointer, size uintptr)
TEXT ·load(SB), NOSPLIT, $0-16
	MOVQ from+0(FP), AX
	MOVQ size+8(FP), BX
	ADDQ AX, BX   // the end
	ANDQ $-64, AX // the first line

next:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, BX
	JCS        next
	RET
