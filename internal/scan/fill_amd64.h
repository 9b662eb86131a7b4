// FILL repeats a 32-bit word over a vector register, whose lower half is x. It changes AX.
#define FILL(word, x, y) MOVL $word, AX; VMOVD AX, x; VPBROADCASTD x, y
