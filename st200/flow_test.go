package st200_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
)

func TestSwitch(t *testing.T) {
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, `func f(i32, i32, i32) -> (i32) {
b0(v1:i32, v2:i32, v3:i32):
	switch v1, b1(v3, v2), b2, b3, b4, b2, b1(v3, v2)
b3:
	jump b1(v2, v3)
b4:
	jump b1(70000, v1)
b1(v4:i32, v5:i32):
	v6:i32 = sub v4, v5
	return v6
b2:
	return 123456
}`)
		const minusTwo = math.MaxUint32 - 1
		for index, want := range map[uint64]uint64{0: minusTwo, 1: 123456, 2: 2, 3: 69997, 4: 123456, 5: minusTwo, 1 << 31: minusTwo} {
			require.Equal(t, []uint64{want}, r.run("f", index, 7, 5))
		}
	})
}

const rotationSource = `func f(i32, i32, i32, i32, i32) -> (i32, i32, i32, i32) {
b0(v1:i32, v2:i32, v3:i32, v4:i32, v5:i32):
	jump b1(v1, v2, v3, v4, v5)
b1(v6:i32, v7:i32, v8:i32, v9:i32, v10:i32):
	v11:i32 = sub v10, 1
	branch ne v11, 0, b1(v7, v8, v9, v6, v11), b2
b2:
	return v6, v7, v8, v9
}`

func TestCopiesFillEmptySlots(t *testing.T) {
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, rotationSource)
		require.Equal(t, []uint64{3, 4, 1, 2}, r.run("f", 1, 2, 3, 4, 7))
		// The subtraction, the comparison with its distance of 3, and the taken branch.
		require.LessOrEqual(t, r.cycles("f", 1, 2, 3, 4, 108)-r.cycles("f", 1, 2, 3, 4, 8), uint64(100*6), r.listing(&r.compile("f").Code))
	})
}

func TestACycleOfFourRegistersIsOneBundle(t *testing.T) {
	r := load(t, 6, `func f(i32, i32, i32, i32) -> (i32, i32, i32, i32) {
b0(v1:i32, v2:i32, v3:i32, v4:i32):
	return v2, v3, v4, v1
}`)
	require.Equal(t, []uint64{2, 3, 4, 1}, r.run("f", 1, 2, 3, 4))
	require.Equal(t, "mov $r16 = $r17 ; mov $r17 = $r18 ; mov $r18 = $r19 ; mov $r19 = $r16 ;;\ngoto $r63 ;;\n", r.listing(&r.compile("f").Code))
}

func TestBranchRegistersSpill(t *testing.T) {
	const conditions = 12
	var source strings.Builder
	source.WriteString("func host()\nfunc f(i32) -> (i32) {\nb0(v1:i32):\n")
	for i := range conditions {
		fmt.Fprintf(&source, "v%d:i32 = cmp gt v1, %d\n", 100+i, 10*i)
	}
	source.WriteString("call host()\nv200:i32 = load.u8 0\n")
	for i := range conditions {
		fmt.Fprintf(&source, "v%d:i32 = select v%d, %d, v%d\n", 201+i, 100+i, 1000+7*i, 200+i)
	}
	fmt.Fprintf(&source, "return v%d\n}", 200+conditions)
	forEachRegisterCount(t, func(t *testing.T, regs int) {
		r := load(t, regs, source.String())
		r.callOut = func(ssa.FuncID, []uint64) error { return nil }
		require.Contains(t, r.listing(&r.compile("f").Code), "mfb")
		require.Equal(t, []uint64{0}, r.run("f", 0))
		for i := range uint64(conditions) {
			require.Equal(t, []uint64{1000 + 7*i}, r.run("f", 10*i+1))
		}
	})
}

func TestUnreadHalvesAreDropped(t *testing.T) {
	r := load(t, 0, `func f(i64, i64) -> (i32) {
b0(v1:i64, v2:i64):
	v3:i64 = add v1, v2
	v4:i32 = wrap v3
	return v4
}`)
	require.Equal(t, "goto $r63 ; add $r16 = $r16, $r18 ;;\n", r.listing(&r.compile("f").Code))
}

func TestAnEarlyReturnRestoresNothing(t *testing.T) {
	r := load(t, 0, fibSource)
	require.Contains(t, r.listing(&r.compile("fib").Code), "ldw $r63")
	// The branch in cycle 4 follows the stack check; then the return, and one taken branch at most.
	require.LessOrEqual(t, r.cycles("fib", 1), uint64(8))
}

func TestFloatHelpersCostWhatIsDocumented(t *testing.T) {
	for op, cost := range map[string]uint64{"add": 6, "fdiv": 24} {
		r := load(t, 0, "func f(f64, f64) -> (f64) {\nb0(v1:f64, v2:f64):\nv3:f64 = "+op+" v1, v2\nreturn v3\n}")
		// The syscall, the return and its taken branch take a cycle each.
		require.Equal(t, cost+3, r.cycles("f", 0, 0))
	}
}
