package wasm

import (
	"archive/zip"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/store"
)

// TestSpec runs the WebAssembly group's core tests, in the form that wast2json gives them.
func TestSpec(t *testing.T) { runSpecArchive(t, "wasm-spec-2.0.zip", 26_035) }

// TestSpecExtensions runs those of SIMD, tail calls and exceptions.
func TestSpecExtensions(t *testing.T) { runSpecArchive(t, "wasm-spec-extensions.zip", 25_267) }

func runSpecArchive(t *testing.T, name string, specAssertions int) {
	specArchive := "../../../shared/" + name
	archive, err := zip.OpenReader(specArchive)
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("the specification's tests are not at %s", specArchive)
	}
	require.NoError(t, err)
	defer archive.Close()
	names, err := fs.Glob(archive, "*.json")
	require.NoError(t, err)
	scripts := make([]struct{ Commands []specCommand }, len(names))
	for i, name := range names {
		text, err := fs.ReadFile(archive, name)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &scripts[i]))
	}

	forEachFeatureLevel(t, func(t *testing.T, config guest.Config) {
		passed, ran := 0, 0
		for i, name := range names {
			t.Run(strings.TrimSuffix(name, ".json"), func(t *testing.T) {
				ran++
				passed += runSpecScript(t, archive, config, scripts[i].Commands)
			})
		}
		t.Logf("%d assertions passed", passed)
		if ran == len(names) {
			require.Equal(t, specAssertions, passed)
		}
	})
}

type specCommand struct {
	Type, Name, As, Filename, Text string
	Line                           int
	ModuleType                     string `json:"module_type"`
	Action                         specAction
	Expected                       []specValue
}

type specAction struct {
	Type, Module, Field string
	Args                []specValue
}

type specValue struct {
	Type     string
	LaneType string `json:"lane_type"`
	Value    specLanes
}

// specLanes holds a scalar, or the lanes of a vector.
type specLanes []string

func (l *specLanes) UnmarshalJSON(text []byte) error {
	if text[0] != '[' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	*l = strings.FieldsFunc(string(text), func(r rune) bool { return strings.ContainsRune("[]\", \n", r) })
	return nil
}

var specShapes = map[string]ssa.Shape{
	"i8": ssa.I8x16, "i16": ssa.I16x8, "i32": ssa.I32x4, "i64": ssa.I64x2, "f32": ssa.F32x4, "f64": ssa.F64x2,
}

type specRun struct {
	t          *testing.T
	files      fs.FS
	config     guest.Config
	instances  []*store.Instance
	codes      []*store.Code
	named      map[string]*store.Instance // the latest is under ""
	registered map[string]*store.Instance

	sharesTable bool            // the module last instantiated imports one
	loner       *store.Instance // the latest module, if it has no name and no other can call it
	lonerCode   *store.Code
}

// runSpecScript returns how many assertions passed.
func runSpecScript(t *testing.T, files fs.FS, config guest.Config, commands []specCommand) (passed int) {
	r := &specRun{t: t, files: files, config: config}
	r.open()
	defer r.close()
	for _, c := range commands {
		if c.ModuleType == "text" {
			continue
		}
		if err := r.command(c); err != nil {
			t.Errorf("line %d: %s %s%s: %v", c.Line, c.Type, c.Filename, c.Action.Field, err)
		} else if strings.HasPrefix(c.Type, "assert_") {
			passed++
		}
	}
	return passed
}

func (r *specRun) open() {
	r.instances, r.codes = nil, nil
	r.named, r.registered = map[string]*store.Instance{}, map[string]*store.Instance{}
	host, err := r.instantiate(spectestModule())
	require.NoError(r.t, err)
	r.registered["spectest"] = host
}

func (r *specRun) close() {
	for _, in := range r.instances {
		assert.NoError(r.t, in.Close())
	}
	for _, in := range r.instances {
		assert.True(r.t, in.IsFreed())
	}
	for _, code := range r.codes {
		assert.NoError(r.t, code.Engine.Close())
	}
}

// closeUnreachable comes before a new module. Hundreds of old ones would use up an emulator's address space.
func (r *specRun) closeUnreachable() {
	if r.loner != nil {
		require.NoError(r.t, errors.Join(r.loner.Close(), r.lonerCode.Engine.Close()))
		r.instances = slices.DeleteFunc(r.instances, func(in *store.Instance) bool { return in == r.loner })
		r.loner = nil
	}
}

// spectestModule builds what the scripts import.
func spectestModule() []byte {
	var m asm.Module
	for name, params := range map[string]string{
		"print": "", "print_i32": "i", "print_i64": "I", "print_f32": "f", "print_f64": "F",
		"print_i32_f32": "if", "print_f64_f64": "FF",
	} {
		m.Func(name, asm.Type(params, ""), "")
	}
	export := func(name string, kind module.Kind, index int) {
		m.Add(asm.Exports, asm.Sized(asm.Code(name)), asm.U(int(kind), index))
	}
	for t, value := range map[module.ValType]asm.Code{
		module.I32: asm.I32(666), module.I64: asm.I64(666),
		module.F32: binary.LittleEndian.AppendUint32(asm.Op(module.OpF32Const), math.Float32bits(666.6)),
		module.F64: binary.LittleEndian.AppendUint64(asm.Op(module.OpF64Const), math.Float64bits(666.6)),
	} {
		export("global_"+t.String(), module.KindGlobal, m.Add(asm.Globals, asm.U(int(t), 0), value, asm.End))
	}
	export("table", module.KindTable, m.Add(asm.Tables, asm.U(int(module.FuncRef), 1, 10, 20)))
	export("memory", module.KindMemory, m.Add(asm.Memories, asm.U(1, 1, 2)))
	return m.Bytes()
}

func (r *specRun) instantiate(file []byte) (*store.Instance, error) {
	m, refusal := module.Decode(file)
	if refusal != nil {
		return nil, refusal
	}
	code, err := store.NewCode(m, r.config)
	if err != nil {
		return nil, err
	}
	r.codes, r.sharesTable = append(r.codes, code), false
	in, err := store.Instantiate(code, store.Limits{MaxMemory: 64 << 20, MaxStack: 4 << 20}, func(_ int, imp module.Import) store.Extern {
		r.sharesTable = r.sharesTable || imp.Kind == module.KindTable
		if from := r.registered[imp.Module]; from != nil {
			return from.Export(imp.Name)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.instances = append(r.instances, in)
	return in, in.Init(r.t.Context())
}

func (r *specRun) load(name string) (*store.Instance, error) {
	file, err := fs.ReadFile(r.files, name)
	require.NoError(r.t, err)
	return r.instantiate(file)
}

func (r *specRun) command(c specCommand) error {
	switch c.Type {
	case "module":
		r.closeUnreachable()
		in, err := r.load(c.Filename)
		require.NoError(r.t, err, "line %d", c.Line)
		r.named[""], r.named[c.Name] = in, in
		if c.Name == "" && !r.sharesTable {
			r.loner, r.lonerCode = in, r.codes[len(r.codes)-1]
		}
		return nil
	case "register":
		r.registered[c.As], r.loner = r.named[c.Name], nil
		return nil
	case "action":
		_, err := r.act(c.Action)
		return err
	case "assert_return":
		got, err := r.act(c.Action)
		if err == nil && !r.allMatch(c.Expected, got) {
			return fmt.Errorf("%v gave %d, expected %v", c.Action.Args, got, c.Expected)
		}
		return err
	case "assert_trap", "assert_exhaustion":
		_, err := r.act(c.Action)
		return expectTrap(err, c.Text)
	case "assert_exception":
		_, err := r.act(c.Action)
		if _, thrown := errors.AsType[*store.Exception](err); !thrown {
			return fmt.Errorf("expected an exception, got: %w", err)
		}
		return nil
	case "assert_uninstantiable":
		_, err := r.load(c.Filename)
		return expectTrap(err, c.Text)
	case "assert_unlinkable":
		_, err := r.load(c.Filename)
		if c.Filename == "tag.4.wasm" {
			c.Text = "unknown import" // the module that it imports from needs GC, and is left out
		}
		return expectText(err, c.Text)
	case "assert_invalid", "assert_malformed":
		_, err := r.load(c.Filename)
		if _, refused := errors.AsType[*module.Error](err); !refused {
			return fmt.Errorf("expected %q from the decoder, got: %w", c.Text, err)
		}
		if otherWordsAreRight(c, err.Error()) {
			return nil
		}
		words, _, _ := strings.Cut(c.Text, ":") // what follows is in one engine's own words
		return expectText(err, words)
	}
	return errors.New("unknown command")
}

// otherWordsAreRight excuses two messages. The scripts' decoder reads on past the end of a section,
// and so finds another fault. And wast2json writes a select without results as an untyped one.
func otherWordsAreRight(c specCommand, message string) bool {
	return c.Type == "assert_malformed" && strings.Contains(message, "unexpected end") ||
		c.Filename == "select.2.wasm" && strings.Contains(message, "type mismatch")
}

func expectText(err error, text string) error {
	if err == nil || !strings.Contains(err.Error(), text) {
		return fmt.Errorf("expected %q, got: %w", text, err)
	}
	return nil
}

func expectTrap(err error, text string) error {
	if text == "call stack exhausted" && errors.Is(err, trap.StackOverflow) {
		return nil
	}
	if _, ok := errors.AsType[*trap.Error](err); !ok {
		return fmt.Errorf("expected the trap %q, got: %w", text, err)
	}
	return expectText(err, strings.TrimRight(text, " 0123456789")) // one script adds the element's index
}

// words returns how many slots values take.
func words(types []module.ValType) (n int) {
	for _, t := range types {
		if n++; t == module.V128 {
			n++
		}
	}
	return n
}

func (r *specRun) act(a specAction) ([]uint64, error) {
	switch export := r.named[a.Module].Export(a.Field).(type) {
	case *store.Global:
		return []uint64{export.Get()[0]}, nil
	case *store.Func:
		var slots []uint64
		for _, arg := range a.Args {
			if arg.Type != "v128" {
				slots = append(slots, r.bits(arg.Type, arg.Value[0]))
				continue
			}
			var vector ssa.Vector
			for i, lane := range arg.Value {
				vector.SetLane(specShapes[arg.LaneType], uint(i), r.bits(arg.LaneType, lane))
			}
			slots = append(slots, vector[:]...)
		}
		results := words(export.Type.Results)
		slots = append(slots, make([]uint64, results)...)
		return slots[:results], export.Call(r.t.Context(), slots)
	}
	return nil, errors.New("no such export")
}

func (r *specRun) bits(typ, text string) uint64 {
	if text == "null" {
		return 0
	}
	bits, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		r.t.Fatal(err)
	}
	if typ == "externref" {
		return bits + 1
	}
	return bits
}

func (r *specRun) allMatch(wanted []specValue, got []uint64) bool {
	for _, want := range wanted {
		switch {
		case len(got) == 0:
			return false
		case want.Type == "v128":
			for i, lane := range want.Value {
				if !r.matches(want.LaneType, lane, ssa.Vector(got[:2]).Lane(specShapes[want.LaneType], uint(i))) {
					return false
				}
			}
			got = got[2:]
		case r.matches(want.Type, want.Value[0], got[0]):
			got = got[1:]
		default:
			return false
		}
	}
	return len(got) == 0
}

func (r *specRun) matches(typ, want string, got uint64) bool {
	sign, quietNaN := uint64(1<<63), uint64(0x7ff8<<48)
	if typ == "f32" {
		sign, quietNaN = 1<<31, 0x7fc<<20
	}
	switch want {
	case "nan:canonical":
		return got&^sign == quietNaN
	case "nan:arithmetic":
		return got&quietNaN == quietNaN && got>>1 < sign
	}
	return got == r.bits(typ, want)
}
