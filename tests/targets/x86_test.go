package targets

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/x86"
)

var everyFeature = variant{target: x86.Target().(backend.Optional).With("sse4", "avx", "bmi", "segment")}

// anyRegister hides the allocator's choices, and keeps the pinned registers.
var anyRegister = regexp.MustCompile(`\b([re]([a-d]x|[sd]i|bp)|r(8|9|10|11|14|15)[bd]?|[a-d]l|xmm\d+)\b`)

var anyTarget = regexp.MustCompile(`(j\w+) 0x\w+`)

func TestSelectionOnX86(t *testing.T) {
	r := newCompiler(t, everyFeature)
	i32 := func(x uint64) ssa.Value { return r.Const(ssa.I32, x) }
	element := func(base, index ssa.Value) ssa.Value {
		return r.Binary(ssa.Add, base, r.Binary(ssa.Shl, r.Unary(ssa.Wrap, ssa.I32, index), i32(3)))
	}
	load := func(t ssa.Type, address ssa.Value) ssa.Value { return r.Load(t, ssa.Whole, ssa.AnyAlias, address, 0) }
	// The parameters are p I32, x I64, y I64 and f F64.
	for want, build := range map[string]func(p, x, y, f ssa.Value) ssa.Value{
		"mov _, qword ptr gs:[_+8*_]": func(p, x, _, _ ssa.Value) ssa.Value { return load(ssa.I64, element(p, x)) },
		"vmulsd _, _, qword ptr gs:[_+8*_]": func(p, x, _, f ssa.Value) ssa.Value {
			return r.Binary(ssa.Mul, load(ssa.F64, element(p, x)), f)
		},
		"add qword ptr gs:[_+8*_], _": func(p, x, y, _ ssa.Value) ssa.Value {
			address := element(p, x)
			r.Store(ssa.Whole, ssa.AnyAlias, address, 0, r.Binary(ssa.Add, load(ssa.I64, address), y))
			return p
		},
		"cmp _, dword ptr [r12-0x20]; jnb _; mov _, qword ptr [r12+_]": func(p, _, _, _ ssa.Value) ssa.Value {
			r.CheckBounds(p, 8, 0)
			return load(ssa.I64, p)
		},
		"lea _, ptr [_+2*_+0x1]": func(_, x, _, _ ssa.Value) ssa.Value {
			return r.Binary(ssa.Add, r.Binary(ssa.Mul, x, r.int(3)), r.int(1))
		},
		"and _, 0x7; mov _, qword ptr [r12+8*_]": func(p, _, _, _ ssa.Value) ssa.Value {
			return load(ssa.I64, r.Binary(ssa.Shl, r.Binary(ssa.And, p, i32(7)), i32(3)))
		},
		"neg _; cmovs _, _": func(p, _, _, _ ssa.Value) ssa.Value {
			sign := r.Binary(ssa.ShrS, p, i32(31))
			return r.Binary(ssa.Xor, r.Binary(ssa.Add, p, sign), sign)
		},
		"cmp byte ptr [r12+_], 0x41; setb _; movzx _, _": func(p, _, _, _ ssa.Value) ssa.Value {
			return r.Compare(ssa.Lt, r.Load(ssa.I32, ssa.U8, ssa.AnyAlias, p, 0), i32('A'))
		},
		"vcmpneqpd _, _, _; vpandn _, _, _": func(_, _, _, f ssa.Value) ssa.Value {
			return r.Select(r.Compare(ssa.Ne, f, f), r.Const(ssa.F64, 0), f)
		},
		"blsr _, _": func(p, _, _, _ ssa.Value) ssa.Value { return r.Binary(ssa.And, p, r.Binary(ssa.Sub, p, i32(1))) },
		"test _, 0x1; cmovz _, _": func(p, x, _, _ ssa.Value) ssa.Value {
			return r.Select(r.Binary(ssa.And, p, i32(1)), r.Unary(ssa.ExtendU, ssa.I64, p), x)
		},
		"sub _, _; setz _; movzx _, _": func(_, x, y, _ ssa.Value) ssa.Value {
			return r.Compare(ssa.Eq, r.Binary(ssa.Sub, x, y), r.int(0))
		},
	} {
		r.start(sig(types(ssa.I32, ssa.I64, ssa.I64, ssa.F64)))
		r.ret(build(r.Param(0), r.Param(1), r.Param(2), r.Param(3)))
		r.compile()
		body, _, _ := strings.Cut(anyRegister.ReplaceAllString(anyTarget.ReplaceAllString(r.listing(), "$1 _"), "_"), "\nret")
		lines := slices.DeleteFunc(strings.Split(body, "\n"), func(line string) bool { return line == "mov _, _" })
		assert.Equal(t, want, strings.Join(lines, "; "))
	}
}
