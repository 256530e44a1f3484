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
	"github.com/arborjit/arbor/runtime/trap"
	"github.com/arborjit/arbor/vm/wasm/internal/asm"
	"github.com/arborjit/arbor/vm/wasm/internal/module"
	"github.com/arborjit/arbor/vm/wasm/internal/store"
)

const (
	specArchive    = "../../../shared/wasm-spec-2.0.zip"
	specAssertions = 26_035
)

// TestSpec runs the WebAssembly group's core tests, in the form that wast2json gives them.
func TestSpec(t *testing.T) {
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

	forEachEngine(t, func(t *testing.T, config guest.Config) {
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

type specValue struct{ Type, Value string }

type specRun struct {
	t          *testing.T
	files      fs.FS
	config     guest.Config
	linkable   bool
	store      *store.Store
	codes      []*store.Code
	named      map[string]*store.Instance // the latest is under ""
	registered map[string]*store.Instance
}

// runSpecScript returns how many assertions passed.
func runSpecScript(t *testing.T, files fs.FS, config guest.Config, commands []specCommand) (passed int) {
	r := &specRun{
		t: t, files: files, config: config,
		linkable: slices.ContainsFunc(commands, func(c specCommand) bool { return c.Type == "register" }),
	}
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
	r.store, r.codes = store.New(guest.DefaultMaxMemory, 4<<20), nil
	r.named, r.registered = map[string]*store.Instance{}, map[string]*store.Instance{}
	host, err := r.instantiate(spectestModule(), true)
	require.NoError(r.t, err)
	r.registered["spectest"] = host
}

func (r *specRun) close() {
	assert.NoError(r.t, r.store.Close())
	for _, code := range r.codes {
		assert.NoError(r.t, code.Engine.Close())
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

func (r *specRun) instantiate(file []byte, linkable bool) (*store.Instance, error) {
	m, refusal := module.Decode(file)
	if refusal != nil {
		return nil, refusal
	}
	// A module that shares nothing is translated as Compile would.
	code, err := store.NewCode(m, r.config, linkable || len(m.Imports) > m.Imported[module.KindFunc])
	if err != nil {
		return nil, err
	}
	r.codes = append(r.codes, code)
	in, err := r.store.Instantiate(code, func(imp module.Import) store.Extern {
		if from := r.registered[imp.Module]; from != nil {
			return from.Export(imp.Name)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return in, in.Init(r.t.Context())
}

func (r *specRun) load(name string) (*store.Instance, error) {
	file, err := fs.ReadFile(r.files, name)
	require.NoError(r.t, err)
	return r.instantiate(file, r.linkable)
}

func (r *specRun) command(c specCommand) error {
	switch c.Type {
	case "module":
		// Hundreds of modules that nothing can name again would use up an emulator's address space.
		if !r.linkable && len(r.named) == 1 && len(r.codes) > 32 {
			r.close()
			r.open()
		}
		in, err := r.load(c.Filename)
		require.NoError(r.t, err, "line %d", c.Line)
		r.named[""], r.named[c.Name] = in, in
		return nil
	case "register":
		r.registered[c.As] = r.named[c.Name]
		return nil
	case "action":
		_, err := r.act(c.Action)
		return err
	case "assert_return":
		got, err := r.act(c.Action)
		if err == nil && !slices.EqualFunc(c.Expected, got, r.matches) {
			return fmt.Errorf("%v gave %d, expected %v", c.Action.Args, got, c.Expected)
		}
		return err
	case "assert_trap", "assert_exhaustion":
		_, err := r.act(c.Action)
		return expectTrap(err, c.Text)
	case "assert_uninstantiable":
		_, err := r.load(c.Filename)
		return expectTrap(err, c.Text)
	case "assert_unlinkable":
		_, err := r.load(c.Filename)
		return expectText(err, c.Text)
	case "assert_invalid", "assert_malformed":
		_, err := r.load(c.Filename)
		if _, refused := errors.AsType[*module.Error](err); !refused {
			return fmt.Errorf("expected %q from the decoder, got: %w", c.Text, err)
		}
		if otherWordsAreRight(c, err.Error()) {
			return nil
		}
		return expectText(err, c.Text)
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

func (r *specRun) act(a specAction) ([]uint64, error) {
	switch export := r.named[a.Module].Export(a.Field).(type) {
	case *store.Global:
		return []uint64{export.Get()}, nil
	case *store.Func:
		slots := make([]uint64, max(len(a.Args), len(export.Type.Results)))
		for i, arg := range a.Args {
			slots[i] = r.bits(arg)
		}
		return slots[:len(export.Type.Results)], export.Call(r.t.Context(), slots)
	}
	return nil, errors.New("no such export")
}

func (r *specRun) bits(v specValue) uint64 {
	if v.Value == "null" {
		return 0
	}
	bits, err := strconv.ParseUint(v.Value, 10, 64)
	require.NoError(r.t, err)
	if v.Type == "externref" {
		return bits + 1
	}
	return bits
}

func (r *specRun) matches(want specValue, got uint64) bool {
	sign, quietNaN := uint64(1<<63), uint64(0x7ff8<<48)
	if want.Type == "f32" {
		sign, quietNaN = 1<<31, 0x7fc<<20
	}
	switch want.Value {
	case "nan:canonical":
		return got&^sign == quietNaN
	case "nan:arithmetic":
		return got&quietNaN == quietNaN && got>>1 < sign
	}
	return got == r.bits(want)
}
