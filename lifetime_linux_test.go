package arbor_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/runtime/memory"
)

const counter = `package p
var history []int
func Count(n int) int {
	for i := range n { history = append(history, i) }
	return len(history)
}`

// footprint is what the process holds once Go has collected.
type footprint struct{ mappings, mappedBytes, files, goroutines, heapBytes int }

func measureFootprint(t *testing.T) footprint {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	maps, err := os.ReadFile("/proc/self/maps")
	require.NoError(t, err)
	files, err := os.ReadDir("/proc/self/fd")
	require.NoError(t, err)
	f := footprint{files: len(files), goroutines: runtime.NumGoroutine(), heapBytes: int(stats.HeapAlloc)}
	for line := range bytes.Lines(maps) {
		var start, end uint64
		_, err := fmt.Sscanf(string(line), "%x-%x", &start, &end)
		require.NoError(t, err)
		require.NotContains(t, string(line), " rwx", "a page is writable and executable")
		f.mappings, f.mappedBytes = f.mappings+1, f.mappedBytes+int(end-start)
	}
	return f
}

// requireFlat allows for what Go's runtime takes meanwhile, which is far less than a leak in each
// round would.
func requireFlat(t *testing.T, rounds int, round func()) {
	round()
	before := measureFootprint(t)
	for range rounds {
		round()
	}
	after := measureFootprint(t)
	require.Less(t, after.mappings-before.mappings, 40)
	require.Less(t, after.mappedBytes-before.mappedBytes, 512<<20)
	require.Less(t, after.heapBytes-before.heapBytes, 256<<10)
	require.LessOrEqual(t, after.files, before.files)
	require.LessOrEqual(t, after.goroutines, before.goroutines)
}

func runAndClose(t *testing.T, program *arbor.Program) {
	instance, err := program.NewInstance(t.Context(), arbor.Env{})
	require.NoError(t, err)
	requireResult(t, bind[int, int](t, instance, "Count"), 20, 20)
	require.NoError(t, instance.Close())
}

func TestClosingInstancesLeavesNothing(t *testing.T) {
	rounds := 1000
	if testenv.IsLong() {
		rounds = 100_000
	}
	program := compile(t, counter, arbor.Config{Hot: 3})
	requireFlat(t, rounds, func() { runAndClose(t, program) })
}

func TestClosingProgramsLeavesNothing(t *testing.T) {
	requireFlat(t, 100, func() {
		program, err := arbor.Compile("counter.go", []byte(counter), arbor.Config{Hot: 3})
		require.NoError(t, err)
		runAndClose(t, program)
		runtime.GC()
		runAndClose(t, program)
		require.NoError(t, program.Close())
	})
}

func TestManyInstancesLiveAtOnce(t *testing.T) {
	needRoom(t)
	program := compile(t, counter, arbor.Config{Hot: 3})
	instances := make([]*arbor.Instance, 1000)
	if testenv.IsLong() {
		instances = make([]*arbor.Instance, 20_000)
	}
	for i := range instances {
		instances[i] = start(t, program, arbor.Env{})
		requireResult(t, bind[int, int](t, instances[i], "Count"), i%100, i%100)
	}
	for i, instance := range instances {
		requireResult(t, bind[int, int](t, instance, "Count"), 1, i%100+1)
	}
	require.Less(t, measureFootprint(t).mappings, 3*len(instances))
}

// needRoom skips where address space is short. The emulator that runs the tests of other processors
// keeps a record for every reserved page.
func needRoom(t *testing.T) {
	if runtime.GOARCH != "amd64" || !memory.HasWalls() {
		t.Skip("this takes terabytes of address space")
	}
}

// owner is reachable from its own instance, as a service that takes the output often is.
type owner struct {
	bytes.Buffer
	program  *arbor.Program
	instance *arbor.Instance
}

func TestWhatIsForgottenIsFreed(t *testing.T) {
	needRoom(t)
	if !inOwnProcess(t) {
		return
	}
	before := measureFootprint(t)
	for range 30 {
		o := new(owner)
		var err error
		o.program, err = arbor.Compile("counter.go", []byte(counter), arbor.Config{Hot: 3, Hosts: hostCall(
			func(context.Context, *arbor.Instance, int) (int, error) { return o.Len(), nil })})
		require.NoError(t, err)
		o.instance, err = o.program.NewInstance(t.Context(), arbor.Env{Stdout: o})
		require.NoError(t, err)
		requireResult(t, bind[int, int](t, o.instance, "Count"), 20, 20)
	}
	// Cleanups run when they will. If they never do, the process's time limit ends the test.
	for measureFootprint(t).mappedBytes-before.mappedBytes > 500<<20 {
		time.Sleep(time.Millisecond)
	}
}

func TestAutoRunsWhereTheInterpreterDoes(t *testing.T) {
	needPlainBuild := func(t *testing.T) {
		if info, _ := debug.ReadBuildInfo(); runtime.GOARCH != "amd64" || slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			t.Skip("an emulator or the race detector needs more than these limits")
		}
	}
	for _, limit := range []string{"-v 6800000", "-d 500000"} {
		t.Run(limit, func(t *testing.T) {
			if needPlainBuild(t); !inOwnProcess(t, "sh", "-c", "ulimit "+limit+` && exec "$@"`, "sh") {
				return
			}
			program := compile(t, counter, arbor.Config{Hot: 3})
			requireResult(t, bind[int, int](t, start(t, program, arbor.Env{}), "Count"), 100_000, 100_000)
			require.Empty(t, program.Stats().Interpreted)
		})
	}
	t.Run("no room for code", func(t *testing.T) {
		if needPlainBuild(t); !inOwnProcess(t, "sh", "-c", `ulimit -v 6800000 && exec "$@"`, "sh") {
			return
		}
		// The heap gets its pages first, since it may not grow either once the host is short of addresses.
		program := compile(t, counter+"\nfunc init() { history = make([]int, 0, 100_000) }", arbor.Config{Hot: 300})
		count := bind[int, int](t, start(t, program, arbor.Env{}), "Count")
		for {
			instance, err := program.NewInstance(t.Context(), arbor.Env{MaxMemory: 64 << 20})
			if err != nil {
				require.ErrorContains(t, err, "ulimit -v")
				break
			}
			t.Cleanup(func() { require.NoError(t, instance.Close()) })
		}
		requireResult(t, count, 100_000, 100_000)
		require.Contains(t, program.Stats().Interpreted, "ulimit -v")
	})
}
