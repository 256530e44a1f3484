package ssafile

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/st200"
	"github.com/arborjit/arbor/x86"
)

const prelude = `arbor ssa 1
memory 16
state 8
func declared()
func next(i32) -> (i32) {
b0(v1:i32):
	v2:i32 = add v1, 1
	return v2
}
func main() -> (i32) {
b0:
`

func run(t *testing.T, body string, config guest.Config) string {
	program, err := Compile(guest.File{Name: "test.ssa", Data: []byte(prelude + body + "\n}\n")}, config)
	require.NoError(t, err)
	defer program.Engine().Close()
	var output bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Stdout: &output})
	require.NoError(t, err)
	defer instance.Close()
	if err := instance.Main(t.Context()); err != nil {
		return err.Error()
	}
	return output.String()
}

func TestNothingInTheTextIsTrusted(t *testing.T) {
	const badState, badMemory, badCallee = "out of bounds or misaligned access to the state", "out of bounds memory access", "indirect call type mismatch"
	configs := []guest.Config{{Mode: guest.Interpret}, {Mode: guest.Compile, Backend: backend.Options{Target: st200.Target(), Check: true}}}
	if testenv.HasNative {
		configs = append(configs, guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: x86.Target(), Check: true}})
	}
	for instr, want := range map[string]string{
		"v1:i32 = load 12":                         "0\n",
		"v1:i32 = load 13":                         badMemory,
		"v1:i32 = load -1 offset 4294967295":       badMemory,
		"v1:i32 = load 1 alias 3":                  "0\n",
		"bounds 12, 4\nv1:i32 = memsize":           "16\n",
		"bounds 12, 5\nv1:i32 = memsize":           badMemory,
		"v1:i32 = load.state 1 offset 3":           "0\n",
		"v1:i32 = load.state 2":                    badState,
		"v1:i32 = load.state 8":                    badState,
		"v1:i32 = load.state -4":                   badState,
		"v1:i32 = load.state 0 offset 4294967292":  badState,
		"v1:i32 = calli 1(41:i32)":                 "42\n",
		"v1:i32 = calli 2(41:i32)":                 badCallee,
		"v1:i32 = calli 3(41:i32)":                 badCallee,
		"v1:i32 = calli -1(41:i32)":                badCallee,
		"v1:i32 = calli 1(0.5:f64)":                badCallee,
		"call declared()\nv1:i32 = memsize":        "declared has no body",
		"v1:i32 = divu 1, 0":                       "integer divide by zero",
		"check lt 1:i32, 18:i32\nv1:i32 = memsize": "check failed on 0x1 and 0x12",
	} {
		for _, config := range configs {
			require.Equal(t, want, run(t, instr+"\nreturn v1", config), instr)
		}
	}
}
