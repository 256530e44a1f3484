package module_test

import (
	"bytes"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
)

func withSections(sections ...asm.Code) []byte { return asm.Join(asm.Header, asm.Join(sections...)) }

func withBody(code ...asm.Code) []byte {
	var m asm.Module
	m.Memory(1)
	m.Func("", asm.Type("", ""), "", code...)
	return m.Bytes()
}

func one(s asm.Section, entry ...byte) []byte { return withSections(s.Encode(asm.Vector(entry))) }

func repeat(n int, code asm.Code) asm.Code { return bytes.Repeat(code, n) }

func many(s asm.Section, n int, entry asm.Code) asm.Code { return s.Encode(asm.U(n), repeat(n, entry)) }

func TestNewerFeaturesAreRefusedByName(t *testing.T) {
	for feature, files := range map[string][][]byte{
		"relaxed SIMD":              {withBody(asm.Code{0xfd, 0x80, 2}), withBody(asm.Code{0xfd, 0x93, 2})},
		"threads":                   {withBody(asm.Code{0xfe, 3, 0}), one(asm.Memories, 3, 1, 1)},
		"GC":                        {withBody(asm.Code{0xfb, 0}), one(asm.Types, 0x5f, 0), one(asm.Types, 0x4e, 0), one(asm.Globals, 0x6e, 0)},
		"typed function references": {withBody(asm.Code{0x14, 0}), one(asm.Types, 0x60, 1, 0x63, 0x70, 0)},
		"memory64":                  {one(asm.Memories, 4, 1)},
		"multiple memories":         {withSections(many(asm.Memories, 2, asm.U(0, 1))), withBody(asm.Code{0x3f, 1}), withBody(asm.Code{0x28, 0x42, 1, 0})},
		"custom page sizes":         {one(asm.Memories, 8, 1, 0)},
		"wide arithmetic":           {withBody(asm.Code{0xfc, 19})},
		"the component model":       {[]byte("\x00asm\x0d\x00\x01\x00")},
	} {
		for _, file := range files {
			_, err := module.Decode(file)
			require.NotNil(t, err, "% x", file)
			assert.Contains(t, err.Message, "unsupported feature: "+feature, "% x", file)
		}
	}
}

func TestErrorsGiveOffsetAndCause(t *testing.T) {
	mismatch := withBody(asm.I32(1), asm.I64(2), asm.Add, asm.Drop)
	for want, file := range map[module.Error][]byte{
		{Offset: len(mismatch) - 3, Message: "type mismatch: expected i32, found i64 (in function 0)"}:                  mismatch,
		{Offset: 0, Message: "magic header not detected: this is not a WebAssembly module"}:                             []byte("\x7fELF...."),
		{Offset: 0, Message: "magic header not detected: this looks like the text format, and only binary modules run"}: []byte("\n(module)"),
		{Offset: 9, Message: "unexpected end: length out of bounds: 5 bytes announced, 1 left"}:                         withSections(asm.U(1, 5, 0)),
		{Offset: 11, Message: "unknown type 3"}:                                                                         one(asm.Functions, 3),
	} {
		_, err := module.Decode(file)
		assert.Equal(t, &want, err)
	}
}

func TestCountsDoNotSizeAllocations(t *testing.T) {
	for section := asm.Types; section <= asm.Data; section++ {
		file := withSections(section.Encode(asm.U(module.MaxItems - 1)))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := module.Decode(file)
		runtime.ReadMemStats(&after)
		assert.NotNil(t, err)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(64<<10), "section %d", section)
	}
}

// bodies builds a module of n functions with one body.
func bodies(n int, body ...asm.Code) []byte {
	return withSections(many(asm.Types, 1, asm.Type("", "")), many(asm.Functions, n, asm.U(0)), many(asm.Bodies, n, asm.Sized(body...)))
}

func locals(n int) asm.Code { return asm.U(1, n, int(module.I32)) }

// withLocals builds a module with about ValueAllowance locals, whose size does not depend on n.
func withLocals(n int) []byte {
	const count, each = 104, 40_000
	body := func(n int) asm.Code { return asm.Sized(locals(n), asm.End) }
	return withSections(many(asm.Types, 1, asm.Type("", "")), many(asm.Functions, count+1, asm.U(0)),
		asm.Bodies.Encode(asm.U(count+1), repeat(count, body(each)), body(n-count*each)))
}

func TestLimits(t *testing.T) {
	oneType, table := many(asm.Types, 1, asm.Type("", "")), func(n int) asm.Code { return asm.U(int(module.FuncRef), 0, n) }
	for _, c := range []struct {
		what  string
		limit int
		long  bool
		build func(n int) []byte
	}{
		{"parameters", module.MaxArity, false, func(n int) []byte { return one(asm.Types, asm.Type(strings.Repeat("i", n), "")...) }},
		{"results", module.MaxArity, false, func(n int) []byte { return one(asm.Types, asm.Type("", strings.Repeat("i", n))...) }},
		{"locals", module.MaxLocals, false, func(n int) []byte { return bodies(1, locals(n), asm.End) }},
		{"nested blocks", module.MaxNesting, false, func(n int) []byte { return withBody(repeat(n, asm.Op(module.OpBlock, 0x40)), repeat(n, asm.End)) }},
		{"tables", module.MaxTables, false, func(n int) []byte { return withSections(many(asm.Tables, n, table(0))) }},
		{"table elements", module.MaxTableElements, false, func(n int) []byte { return withSections(asm.Tables.Encode(asm.Vector(table(n-5), table(5)))) }},
		{"bytes in the module", module.MaxModuleSize, false, func(n int) []byte {
			file := make([]byte, n)
			copy(file, withSections(asm.U(0, n-13)))
			return file
		}},
		{"types", module.MaxItems, true, func(n int) []byte { return withSections(many(asm.Types, n, asm.Type("", ""))) }},
		{"imports", module.MaxItems, true, func(n int) []byte { return withSections(oneType, many(asm.Imports, n, asm.U(0, 0, 0, 0))) }},
		{"functions", module.MaxItems, true, func(n int) []byte { return bodies(n, asm.U(0), asm.End) }},
		{"globals", module.MaxItems, true, func(n int) []byte {
			return withSections(many(asm.Globals, n, asm.Join(asm.U(int(module.I32), 0), asm.I32(0), asm.End)))
		}},
		{"exports", module.MaxItems, true, func(n int) []byte {
			exports := asm.U(n)
			for i := range n {
				exports = append(exports, asm.Join(asm.Sized(asm.Code(strconv.Itoa(i))), asm.U(int(module.KindMemory), 0))...)
			}
			return withSections(many(asm.Memories, 1, asm.U(0, 0)), asm.Exports.Encode(exports))
		}},
		{"element segments", module.MaxItems, true, func(n int) []byte { return withSections(many(asm.Elements, n, asm.U(1, 0, 0))) }},
		{"segment elements", module.MaxTableElements, true, func(n int) []byte {
			return withSections(oneType, many(asm.Imports, 1, asm.U(0, 0, 0, 0)), many(asm.Elements, 1, asm.Join(asm.U(1, 0, n), repeat(n, asm.U(0)))))
		}},
		{"data segments", module.MaxItems, true, func(n int) []byte { return withSections(many(asm.Data, n, asm.U(1, 0))) }},
		{"bytes in a function", module.MaxFuncSize, true, func(n int) []byte {
			return bodies(1, asm.U(0), repeat(n-2, asm.Op(module.OpNop)), asm.End)
		}},
		{"locals and passed values for a module of this size", module.ValueAllowance + 2*len(withLocals(module.ValueAllowance)), false, withLocals},
	} {
		t.Run(c.what, func(t *testing.T) {
			if c.long {
				testenv.NeedLong(t)
			}
			for _, n := range []int{c.limit - 1, c.limit} {
				_, err := module.Decode(c.build(n))
				require.Nil(t, err, "at %d", n)
			}
			_, err := module.Decode(c.build(c.limit + 1))
			require.NotNil(t, err)
			require.Contains(t, err.Message, fmt.Sprintf("too many %s: %d, and the limit is %d", c.what, c.limit+1, c.limit))
		})
	}
}

func TestPassedValuesAreCharged(t *testing.T) {
	var m asm.Module
	wide := strings.Repeat("i", module.MaxArity)
	m.Func("", asm.Type(wide, wide), "", asm.Op(module.OpUnreachable), repeat(module.ValueAllowance/module.MaxArity, asm.Call(0)))
	_, err := module.Decode(m.Bytes())
	require.ErrorContains(t, err, "too many locals and passed values")
}

func TestFuncNames(t *testing.T) {
	var m asm.Module
	none := asm.Type("", "")
	m.Import("env", "log", none)
	m.Func("exported", none, "")
	m.Name(m.Func("both", none, ""), "inner\x1b[2J")
	m.Func("", none, "")
	names := func(m *module.Module) []string {
		list := make([]string, len(m.Funcs))
		m.NameFuncs(func(index uint32) *string { return &list[index] })
		return list
	}
	file := m.Bytes()
	decoded, err := module.Decode(file)
	require.Nil(t, err)
	require.Equal(t, []string{"env.log", "exported", "inner\ufffd[2J", ""}, names(decoded))

	file[len(file)-1] = 0xff
	decoded, err = module.Decode(file)
	require.Nil(t, err, "a damaged name section is ignored")
	require.Equal(t, "both", names(decoded)[2])
}
