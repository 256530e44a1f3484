package text_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
)

// version1 must keep parsing, unchanged, in every release.
func version1(t testing.TB) string {
	src, err := os.ReadFile("testdata/version1.ssa")
	require.NoError(t, err)
	return strings.ReplaceAll(string(src), "\r\n", "\n")
}

func TestPrintsWhatItParses(t *testing.T) {
	src := version1(t)
	for name, saved := range map[string]string{
		"plain":      src,
		"crlf":       strings.ReplaceAll(src, "\n", "\r\n"),
		"bom":        "\ufeff" + src,
		"no newline": strings.TrimSpace(src),
		"comments":   "; é\n\n" + strings.ReplaceAll(src, "\n", " ; }\n"),
	} {
		m, err := text.Parse("a.ssa", []byte(saved))
		require.NoError(t, err, name)
		assert.Equal(t, src, m.String(), name)
	}
}

func TestNamesAndLines(t *testing.T) {
	m, err := text.Parse("a.ssa", []byte("arbor ssa 1\nfunc g()\nfunc f(i64) -> (i64) {\nentry(n:i64):\n\ttwice:i64 = mul n, 0x2\n\treturn twice\n}"))
	require.NoError(t, err)
	id, ok := m.Lookup("f")
	require.True(t, ok)
	fn := m.Funcs[id]
	assert.Equal(t, "func f(i64) -> (i64) {\nb0(v1:i64):\n\tv2:i64 = mul v1, 2\n\treturn v2\n}\n", text.Format(fn.Body, nil))
	assert.Equal(t, []int32{5, 6}, []int32{fn.Lines[fn.Body.Body(0)[0]], fn.Lines[fn.Body.Body(0)[1]]})
}

func TestPrintsFunctionsOfOneNameApart(t *testing.T) {
	m := text.Module{Funcs: []text.Func{{Name: "f"}, {Name: "f", Sig: ssa.Signature{Params: []ssa.Type{ssa.F32}}}, {}}}
	assert.Equal(t, "arbor ssa 1\n\nfunc f()\n\nfunc f.1(f32)\n\nfunc \"\"()\n", m.String())
}

func TestErrors(t *testing.T) {
	body := func(lines string) string {
		return "arbor ssa 1\nfunc f(i32) -> (i32) {\nentry(x:i32):\n" + lines + "\n}\n"
	}
	arity := func(n int) string { return "arbor ssa 1\nfunc f(i32" + strings.Repeat(",i32", n-1) + ")" }
	_, err := text.Parse("a.ssa", []byte(arity(ssa.MaxArity)))
	require.NoError(t, err)
	for src, want := range map[string]string{
		"":                                          `1:1: expected "arbor ssa 1", found the end of the file`,
		"\xff\xfea\x00":                             `1:1: the file is in UTF-16; save it as UTF-8`,
		"arbor ssa 3":                               `1:11: the file has version 3 of the format, and this release reads up to version 2`,
		"arbor ssa 1\nmemory 4294967296":            `2:8: expected a number from 0 to 4294967295, found "4294967296"`,
		"arbor ssa 1\nfunc f()\nfunc f()":           `3:6: function "f" is already declared on line 2`,
		"arbor ssa 1\nfunc f() {\nb0:":              `2:6: function "f" has no closing brace`,
		"arbor ssa 1\nfunc f() {\n}":                `3:1: function "f" has no blocks`,
		"arbor ssa 1\nfunc f() {\nreturn\n}":        `3:1: expected a label such as "b0:" before the first instruction`,
		"arbor ssa 1\nfunc f(i32) {\nb0:\n}":        `3:1: the first block must take the function's parameters`,
		arity(ssa.MaxArity + 1):                     `2:4008: a function has at most 1000 parameters and as many results`,
		body("y = add x, x"):                        `4:1: "y" needs a type, as in "v1:i32 ="`,
		body("y:i8 = add x, x"):                     `4:3: expected i32, i64, f32, f64 or v128, found "i8"`,
		body("y:i32 = plus x, x"):                   `4:9: expected an operation, found "plus"`,
		body("y:i32 = add x"):                       `4:14: expected ",", found the end of the line`,
		body("x:i32 = add 1, 2"):                    `4:1: "x" is already defined on line 3`,
		body("add x, x"):                            `4:1: add gives one value, as in "v1:i32 = add"`,
		body("y:i32 = trap"):                        `4:1: trap gives no value`,
		body("return y"):                            `4:8: "y" is not defined`,
		body("return 4294967296"):                   `4:8: "4294967296" is not a constant of type i32`,
		body("return x\nreturn x"):                  `5:1: the block has ended, so a label must come first`,
		body("return"):                              `4:1: 0 results, but (i32) is needed`,
		body("jump away"):                           `4:6: block "away" is not defined`,
		body("jump entry(x)"):                       `4:1: no edge may go to the entry block`,
		body("jump b\nb(y:i32):\ntrap"):             `4:1: b takes 1 arguments, not 0`,
		body("y:i32 = neg x"):                       `3:1: the block does not end in a jump, branch, switch, return, tail call or trap`,
		body("y:i32 = neg y\ntrap"):                 `4:1: y is used before it is defined`,
		body("y:i64 = add x, x\ntrap"):              `4:1: add cannot make i64 from i32`,
		body("y:f32 = load.u8 x\ntrap"):             `4:1: there is no load.u8 of f32`,
		body("store.s8 x, x\ntrap"):                 `4:1: there is no store.s8 of i32`,
		body("bounds x, 0\ntrap"):                   `4:1: the extent must be at least 1`,
		body("check eq x, 1:i64\ntrap"):             `4:1: a constant is i64, but i32 is needed`,
		body("call g()\ntrap"):                      `4:6: function "g" is not declared`,
		body("y:f64 = call f(x)\ntrap"):             `4:1: y is f64, but i32 is needed`,
		body("switch x"):                            `4:1: switch has no targets`,
		body("switch x,b(1),b(2)\nb(y:i32):\ntrap"): `4:1: the switch goes to b with different arguments`,
		body("branch eq x, 0, a, b\na:\ny:i32 = neg x\njump b\nb:\nreturn y"): `9:1: y is defined in a, which not every path to b passes`,
	} {
		_, err := text.Parse("a.ssa", []byte(src))
		assert.EqualError(t, err, "a.ssa:"+want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(version1(f)))
	f.Fuzz(func(t *testing.T, src []byte) {
		m, err := text.Parse("a.ssa", src)
		if err != nil {
			var refusal *guest.SourceError
			require.ErrorAs(t, err, &refusal)
			require.Positive(t, refusal.Line)
			return
		}
		again, err := text.Parse("a.ssa", []byte(m.String()))
		require.NoError(t, err)
		require.Equal(t, m.String(), again.String())
	})
}

func TestVersion2(t *testing.T) {
	const src = `arbor ssa 2

func f(i64) -> (i64) frame 16 {
b0(v1:i64):
	v2:i64 = load.host.u8 v1 offset 4
	v3:i64 = mulo v2, 3
	store.frame 8, v3
	branch ne v3, 0, b1, b2
b1:
	tailcall f(v2)
b2:
	tailcalli 0(7:i64)
}
`
	m, err := text.Parse("a.ssa", []byte(src))
	require.NoError(t, err)
	require.Equal(t, src, m.String())
	_, err = text.Parse("a.ssa", []byte(src+"func g() {\nb0:\ntailcall f(1)\n}"))
	require.EqualError(t, err, "a.ssa:16:1: the callee returns (i64), but () is needed")
}
