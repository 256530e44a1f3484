package space

import (
	"strings"
	"sync"

	"github.com/arborjit/arbor/st200/internal/asm"
)

// divideSteps divides $r9:X by DIVISOR, which is below 2^31 and above $r9. It leaves the quotient
// in X and the remainder in $r9. This is ST's sequence for non-restoring division, with each addcg
// one step ahead of its divs so that the two share a bundle.
func divideSteps(x, divisor string) string {
	text := `
	addcg X, $b0 = X, X, $b1 ;;` + strings.Repeat(`
	divs $r9, $b1 = $r9, DIVISOR, $b0 ; addcg X, $b0 = X, X, $b1 ;;`, 32) + `
	addcg X, $b0 = X, X, $b1 ; cmplt $r11 = $r9, 0 ; shr $r10 = $r9, 31 ;;
	sh1add X = X, $r11 ; and $r10 = $r10, DIVISOR ;;
	xor X = X, -1 ; add $r9 = $r9, $r10 ;;
`
	return strings.NewReplacer("X", x, "DIVISOR", divisor).Replace(text)
}

// routines holds abi.Divide32 and abi.Divide64. The code runs at any multiple of 8.
var routines = sync.OnceValues(func() (*asm.Program, error) {
	return asm.Assemble(`
divide32:
	## A divisor with its top bit set goes into the dividend at most once.
	cmplt $b2 = $r17, 0 ; cmpgeu $r18 = $r16, $r17 ; sub $r19 = $r16, $r17 ; mov $r9 = 0 ;;
	minu $r19 = $r19, $r16 ;;` + divideSteps("$r16", "$r17") + `
	return $r63 ; mov $r63 = $r8 ; slct $r16 = $b2, $r18, $r16 ; slct $r17 = $b2, $r19, $r9 ;;

divide64:
	shru $r10 = $r18, 31 ; cmpeq $b3 = $r17, 0 ; mov $r9 = 0 ;;
	orl $b2 = $r10, $r19 ;;
	br $b2, wide ;;
	br $b3, low ;;` + divideSteps("$r17", "$r18") + `
low:` + divideSteps("$r16", "$r18") + `
	return $r63 ; mov $r63 = $r8 ; mov $r18 = $r9 ;;

wide:
	## From 2^31 up, the quotient has at most 33 bits. Each round shifts the remainder $r10:$r9 and
	## the dividend left, and subtracts the divisor if it fits. $r20 and $r21 wait below the stack.
	stw -4[$r12] = $r20 ; shru $r9 = $r17, 1 ; shl $r17 = $r17, 31 ; shru $r11 = $r16, 1 ;;
	stw -8[$r12] = $r21 ; or $r17 = $r17, $r11 ; shl $r16 = $r16, 31 ; mov $r10 = 0 ;;
	xor $r18 = $r18, -1 ; xor $r19 = $r19, -1 ; mov $r11 = 33 ; mtb $b0 = $r0 ;;
round:
	addcg $r16, $b0 = $r16, $r16, $b0 ; cmpgt $b2 = $r11, 1 ; add $r11 = $r11, -1 ;;
	addcg $r17, $b0 = $r17, $r17, $b0 ; cmpeq $b1 = $r0, $r0 ;;
	addcg $r9, $b0 = $r9, $r9, $b0 ;;
	addcg $r10, $b0 = $r10, $r10, $b0 ; addcg $r20, $b1 = $r9, $r18, $b1 ;;
	addcg $r21, $b0 = $r10, $r19, $b1 ;;
	br $b2, round ; slct $r9 = $b0, $r20, $r9 ; slct $r10 = $b0, $r21, $r10 ;;
	ldw $r20 = -4[$r12] ; addcg $r16, $b0 = $r16, $r16, $b0 ; mov $r18 = $r9 ; mov $r19 = $r10 ;;
	return $r63 ; mov $r63 = $r8 ; ldw $r21 = -8[$r12] ; mfb $r17 = $b0 ;;
`)
})
