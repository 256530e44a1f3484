package arbor_test

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/internal/testenv"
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

func TestAThousandInstancesLiveAtOnce(t *testing.T) {
	// The emulator that runs other architectures' tests keeps a record for every reserved page.
	testenv.NeedNative(t)
	program := compile(t, counter, arbor.Config{Hot: 3})
	instances := make([]*arbor.Instance, 1000)
	for i := range instances {
		instances[i] = start(t, program, arbor.Env{})
		requireResult(t, bind[int, int](t, instances[i], "Count"), i, i)
	}
	for i, instance := range instances {
		requireResult(t, bind[int, int](t, instance, "Count"), 1, i+1)
	}
	require.Less(t, measureFootprint(t).mappings, 20*len(instances))
}
