package targets

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/arm64"
	"github.com/arborjit/arbor/internal/ssa"
)

var (
	onArm64 = variant{target: arm64.Target()}

	// allocatedOnArm64 leaves a register's width, and all of the base of guest memory.
	allocatedOnArm64 = regexp.MustCompile(`\b([wxdsv])(1?\d|27)\b`)
	branchTarget     = regexp.MustCompile(` 0x\w+`)
)

// arm64Body returns the instructions before the first return, without copies and registers' numbers.
func (r *rig) arm64Body() string {
	r.compile()
	body, _, _ := strings.Cut(allocatedOnArm64.ReplaceAllString(branchTarget.ReplaceAllString(r.listing(), " _"), "$1"), "\nret")
	return strings.Join(slices.DeleteFunc(strings.Split(body, "\n"), func(line string) bool { return line == "mov x, x" }), "; ")
}

func TestSelectionOnArm64(t *testing.T) {
	r := newCompiler(t, onArm64)
	op, i32 := r.Binary, func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
	load := func(address ssa.Value, offset uint32) ssa.Value {
		return r.Load(ssa.I64, ssa.Whole, ssa.AnyAlias, address, offset)
	}
	branch := func(c ssa.Cond, x, y ssa.Value) ssa.Value {
		then, otherwise := r.NewBlock(), r.NewBlock()
		r.Branch(c, x, y, otherwise, then, ssa.UnknownOdds)
		r.StartBlock(then)
		r.ret(r.Param(0))
		r.StartBlock(otherwise)
		return r.Param(0)
	}
	// The parameters are p I32, x I64, y I64 and f F64.
	for want, build := range map[string]func(p, x, y, f ssa.Value) ssa.Value{
		"add w, w, w, lsl #3; ldr x, [x25,w,uxtw]": func(p, x, _, _ ssa.Value) ssa.Value {
			return load(op(ssa.Add, p, op(ssa.Shl, r.Unary(ssa.Wrap, ssa.I32, x), i32(3))), 0)
		},
		"add x, x25, w, uxtw; ldp x, x, [x]; ldr x, [x,#40]; madd x, x, x, x": func(p, _, _, _ ssa.Value) ssa.Value {
			a, b, c := load(p, 0), load(p, 8), load(p, 40)
			return op(ssa.Add, op(ssa.Mul, a, b), c)
		},
		"ldr x, [x,x,lsl #3]": func(_, x, y, _ ssa.Value) ssa.Value {
			return r.Load(ssa.I64, ssa.Host, ssa.AnyAlias, op(ssa.Add, x, op(ssa.Shl, y, r.int(3))), 0)
		},
		"ldur w, [x25,#-32]; cmp w, w; b.cs _; ldr x, [x25,w,uxtw]": func(p, _, _, _ ssa.Value) ssa.Value {
			r.CheckBounds(p, 8, 0)
			return load(p, 0)
		},
		"sub x, x, w, sxtw #2": func(p, x, _, _ ssa.Value) ssa.Value {
			return op(ssa.Sub, x, op(ssa.Shl, r.Unary(ssa.ExtendS, ssa.I64, p), r.int(2)))
		},
		"eon x, x, x, ror #7": func(_, x, y, _ ssa.Value) ssa.Value {
			return op(ssa.Xor, r.Unary(ssa.Not, ssa.I64, op(ssa.Rotr, y, r.int(7))), x)
		},
		"and x, x, #0xff00ff00ff00ff": func(_, x, _, _ ssa.Value) ssa.Value { return op(ssa.And, x, r.int(0xFF00FF00FF00FF)) },
		"ubfx x, x, #9, #4":           func(_, x, _, _ ssa.Value) ssa.Value { return op(ssa.And, op(ssa.ShrU, x, r.int(9)), r.int(15)) },
		"cmp x, x; csel x, x, xzr, lt": func(_, x, y, _ ssa.Value) ssa.Value {
			return r.Select(r.Compare(ssa.Lt, x, y), x, r.int(0))
		},
		"cmp x, #0x7; cinc x, x, hi": func(_, x, y, _ ssa.Value) ssa.Value {
			return r.Select(r.Compare(ssa.GtU, x, r.int(7)), op(ssa.Add, y, r.int(1)), y)
		},
		"cbz x, _":       func(_, x, _, _ ssa.Value) ssa.Value { return branch(ssa.Eq, x, r.int(0)) },
		"tbnz x, #40, _": func(_, x, _, _ ssa.Value) ssa.Value { return branch(ssa.Ne, op(ssa.And, x, r.int(1<<40)), r.int(0)) },
		"adds x, x, x; b.vs _": func(_, x, y, _ ssa.Value) ssa.Value {
			sum := op(ssa.Add, x, y)
			r.Check(ssa.Ne, op(ssa.AddOverflows, x, y), r.int(0), 0)
			return sum
		},
		"fmul d, d, d; fadd d, d, d": func(_, _, _, f ssa.Value) ssa.Value { return op(ssa.Add, op(ssa.Mul, f, f), f) },
	} {
		r.start(sig(types(ssa.I32, ssa.I64, ssa.I64, ssa.F64)))
		r.ret(build(r.Param(0), r.Param(1), r.Param(2), r.Param(3)))
		assert.Equal(t, want, r.arm64Body())
	}
}

// qemu minds neither a misaligned stack pointer nor the system's registers, so this reads the code.
func TestArm64KeepsThePlatformsRules(t *testing.T) {
	step := regexp.MustCompile(`(?:sp, sp, #(\w+)$|\[sp,#(-\d+)\]!|\[sp\],#(\d+))`)
	for regs := range 22 {
		r := newCompiler(t, variant{arm64.Target(), max(regs, minRegs)})
		r.signatures = []ssa.Signature{intToInt}
		r.defineHog(uint32(3 * regs))
		r.compile()
		require.NotRegexp(t, `\b[wx](18|28|29)\b`, r.listing())
		steps := 0
		for line := range strings.Lines(r.listing()) {
			if found := step.FindStringSubmatch(strings.TrimSpace(line)); found != nil {
				bytes, err := strconv.ParseInt(strings.Join(found[1:], ""), 0, 32)
				require.NoError(t, err)
				require.Zero(t, bytes%16, line)
				steps++
			}
		}
		require.GreaterOrEqual(t, steps, 2)
	}
}

// The function is longer than any short reference of arm64 reaches, and has one of each kind.
func TestAFunctionOfMegabytes(t *testing.T) {
	if fullVariant.target.Name() != "arm64" {
		t.Skip("the assembler's own tests cover the long jumps of x86")
	}
	const turns, odd = 140_000, 0x123456789ABCDEF1
	r := newRig(t, fullVariant)
	r.start(intToInt)
	x, cases := r.Param(0), make([]ssa.BlockID, 6)
	table, long, done := r.NewBlock(), r.NewBlock(), r.NewBlock()
	for i := range cases {
		cases[i] = r.NewBlock()
	}
	r.Check(ssa.Eq, x, r.int(odd), 1)
	r.Branch(ssa.Lt, x, r.int(0), done, table, ssa.UnknownOdds)
	r.StartBlock(table)
	r.Switch(r.Unary(ssa.Wrap, ssa.I32, x), append(cases, long))
	for i, block := range cases {
		r.StartBlock(block)
		r.ret(r.Unary(ssa.Bitcast, ssa.I64, r.Const(ssa.F64, math.Float64bits(float64(i)+0.1))))
	}
	r.StartBlock(long)
	for range turns {
		x = r.Binary(ssa.Add, x, r.int(0x1001))
	}
	r.ret(x)
	r.StartBlock(done)
	r.ret(r.int(1))
	entry := r.finish()
	require.Greater(t, len(r.code.Bytes), 1<<20)
	require.EqualValues(t, 1, r.call(entry, math.MaxUint64))
	require.Equal(t, math.Float64bits(4.1), r.call(entry, 4))
	require.EqualValues(t, 9+turns*0x1001, r.call(entry, 9))
	_, err := r.try(entry, odd)
	r.expectTrap(err, 1, [2]uint64{odd, odd})
}
