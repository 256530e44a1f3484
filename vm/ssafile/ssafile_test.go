package ssafile

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/backend"
	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/st200"
)

const prelude = `arbor ssa 2
memory 16
state 8
func declared()
func next(i32) -> (i32) {
b0(v1:i32):
	v2:i32 = add v1, 1
	return v2
}
func main() -> (i32) frame 16 {
b0:
`

func everyEngine() []guest.Config {
	configs := []guest.Config{{Mode: guest.Interpret}, {Mode: guest.Compile, Backend: backend.Options{Target: st200.Target(), Check: true}}}
	if testenv.HasNative {
		configs = append(configs, guest.Config{Mode: guest.Compile, Backend: backend.Options{Target: host.Native(), Check: true}})
	}
	return configs
}

func run(t *testing.T, source string, config guest.Config) string {
	program, err := Compile(guest.File{Name: "test.ssa", Data: []byte(source)}, config)
	require.NoError(t, err)
	defer program.Engine().Close()
	var output bytes.Buffer
	instance, err := program.NewInstance(guest.Env{Stdout: &output, MaxStack: 64 << 10})
	require.NoError(t, err)
	defer instance.Close()
	if err := instance.Main(t.Context()); err != nil {
		return err.Error()
	}
	return output.String()
}

func TestNothingInTheTextIsTrusted(t *testing.T) {
	const badState, badMemory, badCallee = "out of bounds or misaligned access to the state", "out of bounds memory access", "indirect call type mismatch"
	const badFrame = "out of bounds or misaligned access to the frame"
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
		"v1:i32 = load.frame 12":                   "0\n",
		"v1:i32 = load.frame 16":                   badFrame,
		"v1:i32 = load.frame 2":                    badFrame,
		"tailcalli 1(41)\nb1(v1:i32):":             "42\n",
		"tailcalli 0()\nb1(v1:i32):":               badCallee,
		"v1:i32 = calli 1(41:i32)":                 "42\n",
		"v1:i32 = calli 2(41:i32)":                 badCallee,
		"v1:i32 = calli 3(41:i32)":                 badCallee,
		"v1:i32 = calli -1(41:i32)":                badCallee,
		"v1:i32 = calli 1(0.5:f64)":                badCallee,
		"call declared()\nv1:i32 = memsize":        "declared has no body",
		"v1:i32 = divu 1, 0":                       "integer divide by zero",
		"check lt 1:i32, 18:i32\nv1:i32 = memsize": "check failed on 0x1 and 0x12",
	} {
		for _, config := range everyEngine() {
			require.Equal(t, want, run(t, prelude+instr+"\nreturn v1\n}", config), instr)
		}
	}
}

func TestHostMemoryIsRefused(t *testing.T) {
	_, err := Compile(guest.File{Name: "test.ssa", Data: []byte(prelude + "v1:i32 = load.host 4096\nreturn v1\n}")}, guest.Config{})
	require.EqualError(t, err, "test.ssa:12:1: a file may not access the host's memory")
}

// The two functions take very different room for their arguments, and one has a frame.
const tailCalls = `arbor ssa 2
func main() -> (i64, f64) {
b0:
	tailcall few(30000, 0)
}
func few(i32, i64) -> (i64, f64) {
b0(n:i32, sum:i64):
	branch eq n, 0, done, more
more:
	x:i64 = extu n
	tailcalli 2(n, 1:i64, 2:i64, 3:i64, 4:i64, 5:i64, 6:i64, 7:i64, 8:i64, x, sum)
done:
	return sum, 0.5
}
func many(i32, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64) -> (i64, f64) frame 8 {
b0(n:i32, a:i64, b:i64, c:i64, d:i64, e:i64, f:i64, g:i64, h:i64, x:i64, sum:i64):
	zero:i64 = load.frame 0
	store.frame 0, x
	less:i32 = sub n, 1
	s1:i64 = add sum, x
	s2:i64 = add s1, h
	s3:i64 = add s2, zero
	tailcall few(less, s3)
}`

func TestTailCallsTakeNoStack(t *testing.T) {
	configs := everyEngine()
	for _, config := range configs[1:] {
		config.Mode, config.Hot = guest.Auto, 1000
		configs = append(configs, config)
	}
	for _, config := range configs {
		require.Equal(t, "450255000 0.5\n", run(t, tailCalls, config))
	}
}
