package emulator_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/st200/emulator"
)

func start(t testing.TB, source string, config emulator.Config) *emulator.Machine {
	t.Helper()
	program, err := emulator.Assemble(source)
	require.NoError(t, err, source)
	config.MemorySize = 1 << 14
	machine, err := emulator.New(program.Image, config)
	require.NoError(t, err)
	return machine
}

func call(t *testing.T, source string, args ...uint32) (uint32, *emulator.Machine) {
	t.Helper()
	machine := start(t, source+" ;; return $r63 ;;", emulator.Config{})
	result, err := machine.Call(t.Context(), 0, args...)
	require.NoError(t, err, source)
	return result, machine
}

func truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// meanings computes each two-operand operation exactly, from signed and unsigned views.
func meanings(a, b uint32) map[string]int64 {
	sa, sb, ua, ub := int64(int32(a)), int64(int32(b)), int64(a), int64(b)
	sla, slb, ula, ulb := int64(int16(a)), int64(int16(b)), ua&0xFFFF, ub&0xFFFF
	sha, shb, uha, uhb, n := sa>>16, sb>>16, ua>>16, ub>>16, b&255
	return map[string]int64{
		"add": sa + sb, "shl": ua << n, "shr": sa >> n, "shru": ua >> n,
		"sh1add": 2*sa + sb, "sh2add": 4*sa + sb, "sh3add": 8*sa + sb, "sh4add": 16*sa + sb,
		"and": ua & ub, "andc": ub &^ ua, "or": ua | ub, "orc": ^ua | ub, "xor": ua ^ ub,
		"max": max(sa, sb), "maxu": max(ua, ub), "min": min(sa, sb), "minu": min(ua, ub),
		"mullhus": sa * ulb >> 32, "mulhhs": sa * shb >> 16, "mull": sa * slb, "mullu": sa * ulb,
		"mulh": sa * shb, "mulhu": sa * uhb, "mulll": sla * slb, "mulllu": ula * ulb, "mullh": sla * shb,
		"mullhu": ula * uhb, "mulhh": sha * shb, "mulhhu": uha * uhb, "mulhs": sa * uhb << 16,
		"mul32": sa * sb, "mul64h": sa * sb >> 32, "mul64hu": ua * ub >> 32,
		"mulfrac": (sa*sb+1<<30)>>31 - truth(a == 1<<31 && b == 1<<31),
		"cmpeq":   truth(a == b), "cmpne": truth(a != b), "cmpge": truth(sa >= sb), "cmpgeu": truth(a >= b),
		"cmpgt": truth(sa > sb), "cmpgtu": truth(a > b), "cmple": truth(sa <= sb), "cmpleu": truth(a <= b),
		"cmplt": truth(sa < sb), "cmpltu": truth(a < b),
		"andl": truth(a != 0 && b != 0), "nandl": truth(a == 0 || b == 0),
		"orl": truth(a != 0 || b != 0), "norl": truth(a == 0 && b == 0),
	}
}

func TestArithmetic(t *testing.T) {
	values := []uint32{0, 1, 31, 32, 255, 256, 0x7FFF8001, 1 << 31, 0xFFFFFF00, 0xFFFFFFFF, 0x9ABC5678}
	for _, a := range values {
		for _, b := range values {
			for op, want := range meanings(a, b) {
				got, machine := call(t, fmt.Sprintf("%s $r16 = $r16, $r17 ; %[1]s $r17 = $r16, %d", op, b), a, b)
				require.Equal(t, []uint32{uint32(want), uint32(want)}, []uint32{got, machine.Regs()[17]}, "%s %#x, %#x", op, a, b)
			}
		}
	}
}

func TestOtherOperations(t *testing.T) {
	const set = "cmpeq $b1 = $r0, $r0 ;; "
	for source, want := range map[string]uint32{
		"sub $r16 = $r17, $r16":                   0x7F000F84,
		"sub $r16 = 5, $r17":                      2,
		"sxtb $r16 = $r16":                        0x7F,
		"sxth $r16 = $r16":                        0xFFFFF07F,
		"zxth $r16 = $r16":                        0xF07F,
		"bswap $r16 = $r16":                       0x7FF0FF80,
		"clz $r16 = $r17":                         30,
		"clz $r16 = $r0":                          32,
		"mov $r0 = 9 ;; mov $r16 = $r0":           0,
		set + "slct $r16 = $b1, $r17, $r0":        3,
		set + "slctf $r16 = $b1, $r17, 9":         9,
		"slct $r16 = $b1, $r17, 9":                9,
		"slctf $r16 = $b1, $r17, $r0":             3,
		set + "addcg $r16, $b1 = $r16, $r16, $b1": 0x01FFE0FF,
		set + "divs $r16, $b2 = $r16, $r17, $b1":  0x01FFE102,
		set + "divs $r16, $b2 = $r17, $r17, $b1":  4,

		set + "addcg $r0, $b2 = $r16, $r16, $b0 ;; mfb $r16 = $b2": 1,
		set + "divs $r0, $b1 = $r17, $r16, $b1 ;; mfb $r16 = $b1":  0,

		"stw 0[$r12] = $r16 ;; ldh $r16 = 2[$r12]":     0xFFFF80FF,
		"sth 0[$r12] = $r16 ;; ldw $r16 = 0[$r12]":     0xF07F,
		"stw 0[$r12] = $r16 ;; ldb $r16 = 1[$r12]":     0xFFFFFFF0,
		"stb 1[$r12] = $r16 ;; ldhu $r16 = 0[$r12]":    0x7F00,
		"ldw.d $r16 = 1[$r0]":                          0,
		"pft 0[$r16] ;; sync ;; ldbu.d $r16 = 0[$r16]": 0,

		"mov $r16 = $r17 ; mov $r17 = $r16 ;; sub $r16 = $r17, $r16":                                      0x80FFF07C,
		"ldw $r17 = 0[$r12] ; mov $r16 = $r17":                                                            3,
		"br $b1, 3 ; cmpeq $b1 = $r0, $r0 ;; mfb $r16 = $b1":                                              1,
		"goto 3 ; mov $r16 = 1 ;; mov $r16 = 2":                                                           1,
		"mov $r9 = $r63 ; mov $r63 = 20 ;; goto $r63 ; mov $r63 = $r9 ;; mov $r17 = 0 ;; mov $r16 = $r17": 3,
		"call $r63 = 2 ; mov $r9 = $r63 ;; mov $r16 = $r63 ; mov $r63 = $r9":                              8,
	} {
		got, _ := call(t, source, 0x80FFF07F, 3)
		require.Equal(t, want, got, source)
	}
}

func TestTiming(t *testing.T) {
	// Each text is followed by a return, which takes two cycles.
	for source, want := range map[string]struct{ cycles, stalls uint64 }{
		"add $r1 = $r1, 1 ;; add $r1 = $r1, 1":                                   {4, 0},
		"ldw $r1 = 0[$r12] ;; add $r1 = $r1, 1":                                  {6, 2},
		"ldw $r1 = 0[$r12] ;; nop ;; stw 0[$r12] = $r1":                          {6, 1},
		"ldw $r1 = 0[$r12] ;; mov $r1 = 0 ;; mov $r2 = $r1":                      {5, 0},
		"mul32 $r1 = $r1, 3 ;; nop ;; nop ;; mov $r2 = $r1":                      {6, 0},
		"mtb $b0 = $r0 ;; mfb $r1 = $b0":                                         {4, 0},
		"mtb $b0 = $r0 ;; br $b0, 1":                                             {6, 2},
		"mtb $b0 = $r0 ;; brf $b0, 1":                                            {7, 2},
		"mtb $b0 = $r0 ;; goto 1 ;; br $b0, 1":                                   {6, 0},
		"goto 2 ; ldw $r1 = 0[$r12] ;; mov $r2 = $r1":                            {6, 1},
		"add $r63 = $r63, 0":                                                     {5, 2},
		"stw 0[$r12] = $r63 ;; ldw $r63 = 0[$r12]":                               {7, 3},
		"stw 0[$r12] = $r63 ;; goto 2 ; ldw $r63 = 0[$r12] ;; nop":               {7, 1},
		"call $r63 = 3 ; mov $r9 = $r63 ;; goto 3 ;; goto $r63 ; mov $r63 = $r9": {8, 0},
	} {
		_, machine := call(t, source)
		require.Equal(t, want, struct{ cycles, stalls uint64 }{machine.Stats().Cycles, machine.Stats().Stalls}, source)
	}
}

func TestFaultsNameTheAddressAndHaveNoEffect(t *testing.T) {
	for source, want := range map[string]emulator.Fault{
		"ldw $r2 = 2[$r0] ; mov $r1 = 2 ;;": {PC: 4, Address: 2, Reason: "ldw at 0x00000002 is misaligned"},
		"sth 1[$r0] = $r1 ; mov $r1 = 2 ;;": {PC: 4, Address: 1, Reason: "sth at 0x00000001 is misaligned"},
		"ldb $r1 = 16384[$r0] ;;":           {PC: 4, Address: 16384, Reason: "ldb at 0x00004000 is out of range"},
		"stw -4[$r0] = $r1 ;;":              {PC: 4, Address: 0xFFFFFFFC, Reason: "stw at 0xfffffffc is out of range"},
		"":                                  {PC: 4, Address: 4, Reason: "the address of the bundle is out of range"},
		".word 0x00010491, 0x80010491":      {PC: 4, Address: 4, Reason: "malformed: $r16 is written twice in one bundle"},
		"break ; mov $r1 = 2 ;;":            {PC: 4, Address: 4, Reason: "break traps"},
	} {
		machine := start(t, "mov $r1 = 1 ;;"+source, emulator.Config{})
		_, err := machine.Call(t.Context(), 0)
		require.Equal(t, &want, err, source)
		require.Equal(t, uint32(1), machine.Regs()[1])
		require.Equal(t, emulator.Stats{Cycles: 1, Bundles: 1, Operations: 1}, machine.Stats())
	}
}

func TestSyscallsAndCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	refused := errors.New("refused")
	machine := start(t, "syscall 7 ;; return $r63 ;; syscall 8 ;; syscall 9 ;; idle ;;", emulator.Config{
		Syscall: func(m *emulator.Machine, number uint32) error {
			require.NoError(t, m.SetReg(16, m.Regs()[16]+number))
			if number == 9 {
				go cancel()
			}
			return map[uint32]error{8: refused}[number]
		},
	})
	result, err := machine.Call(ctx, 0, 1)
	require.NoError(t, err)
	require.Equal(t, uint32(8), result)
	_, err = machine.Call(ctx, 8)
	require.ErrorIs(t, err, refused)
	_, err = machine.Call(ctx, 12)
	require.ErrorIs(t, err, context.Canceled)
}

func TestMisuseIsAnError(t *testing.T) {
	_, err := emulator.New(make([]byte, 8), emulator.Config{MemorySize: 4})
	require.ErrorContains(t, err, "memory size 4 is not from 8")
	machine := start(t, "syscall 1 ;;", emulator.Config{})
	require.ErrorContains(t, machine.SetReg(64, 1), "not from 1 to 63")
	_, err = machine.Call(t.Context(), 0, make([]uint32, 9)...)
	require.ErrorContains(t, err, "9 arguments do not fit")
	_, err = machine.Call(t.Context(), 2)
	require.EqualError(t, err, "bundle at 0x00000002: the address of the bundle is misaligned")
	_, err = machine.Call(t.Context(), 0)
	require.EqualError(t, err, "bundle at 0x00000000: syscall 1 has no handler")
}

// randomProgram loops over bundles that are full of hazards and short forward branches.
func randomProgram(random *rand.Rand) string {
	var text strings.Builder
	const bundles = 120
	for i := range bundles {
		fmt.Fprintf(&text, "L%d:\n", i)
		if random.IntN(4) == 0 {
			fmt.Fprintf(&text, "br $b%d, L%d\n", random.IntN(3), min(bundles, i+1+random.IntN(4)))
		}
		dests, source := random.Perm(6), func() int { return 16 + random.IntN(6) }
		fmt.Fprintf(&text, []string{"ldw $r%d = %d[$r12]\n", "stw %[2]d[$r12] = $r%[1]d\n"}[random.IntN(2)], 16+dests[0], 4*random.IntN(4))
		fmt.Fprintf(&text, []string{"mul32 $r%d = $r%d, $r%d\n", "sh1add $r%d = $r%d, $r%d\n"}[random.IntN(2)], 16+dests[1], source(), source())
		fmt.Fprintf(&text, "addcg $r%d, $b%d = $r%d, $r%d, $b%d ;;\n", 16+dests[2], random.IntN(3), source(), source(), random.IntN(3))
	}
	fmt.Fprintf(&text, "L%d: add $r1 = $r1, 1 ; cmplt $b7 = $r1, 9 ;; br $b7, L0 ;; return $r63 ;;", bundles)
	return text.String()
}

// Tracing runs bundle by bundle, and so carries the pipeline's state across every boundary.
func TestTracingChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		source := randomProgram(random)
		fast, traced := start(t, source, emulator.Config{}), start(t, source, emulator.Config{Trace: io.Discard})
		for _, machine := range []*emulator.Machine{fast, traced} {
			_, err := machine.Call(t.Context(), 0, 0x9E3779B9, 0xFFFFFFF1, 3, 0x80000001, 77, 0xDEADBEEF)
			require.NoError(t, err)
		}
		require.Equal(t, traced.Stats(), fast.Stats())
		require.Equal(t, traced.Memory(), fast.Memory())
		require.Equal(t, traced.Regs(), fast.Regs())
		require.Equal(t, traced.BranchRegs(), fast.BranchRegs())
	}
}

// checksumSource makes $r16 passes over a buffer, with a call and a branch that depends on the data.
const checksumSource = `
	mov $r1 = $r63 ;;
pass:	mov $r2 = buffer ; mov $r3 = 1024 ;;
next:	ldw $r4 = 0[$r2] ; add $r3 = $r3, -1 ; mul32 $r5 = $r17, 31 ;;
	add $r17 = $r5, $r4 ; cmpne $b0 = $r3, 0 ; and $r6 = $r3, 7 ;;
	shru $r7 = $r17, 13 ; cmpne $b1 = $r6, 0 ;;
	br $b1, store ; xor $r17 = $r17, $r7 ;;
	call $r63 = mix ;;
store:	br $b0, next ; stw 0[$r2] = $r17 ; add $r2 = $r2, 4 ;;
	add $r16 = $r16, -1 ; cmpgt $b0 = $r16, 1 ; mov $r63 = $r1 ;;
	br $b0, pass ;;
	return $r63 ;;
mix:	return $r63 ; add $r17 = $r17, 0x9E3779B9 ;;
	.comm buffer, 4096`

func BenchmarkEmulator(b *testing.B) {
	machine := start(b, checksumSource, emulator.Config{})
	for b.Loop() {
		_, err := machine.Call(b.Context(), 0, 100)
		require.NoError(b, err)
	}
	b.ReportMetric(float64(machine.Stats().Operations)/b.Elapsed().Seconds()/1e6, "Mops/s")
}
