package script_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/guest"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/vm/script/stoptest"
)

// TestStopsLeaveAllWhole runs each script in testdata/stops: see stoptest.Script.Sweep.
func TestStopsLeaveAllWhole(t *testing.T) {
	paths, err := filepath.Glob("testdata/stops/*.go")
	require.NoError(t, err)
	for _, file := range read(t, paths...) {
		t.Run(filepath.Base(file.Name), func(t *testing.T) {
			if strings.Contains(file.Name, "huge") || strings.Contains(file.Name, "locks") {
				testenv.NeedLong(t)
			}
			onEachEngine(t, func(t *testing.T, config guest.Config) {
				if config.Mode == guest.Compile && !testenv.IsLong() {
					t.Skip("set ARBOR_LONG=1 to stop code that is all compiled")
				}
				assert.Greater(t, stoptest.Start(t, string(file.Data), config, guest.Env{}).Sweep(), 10)
			})
		})
	}
}

func TestStopsInTheSamples(t *testing.T) {
	paths, err := filepath.Glob("testdata/run/*.go")
	require.NoError(t, err)
	const sparse = 6
	density, startsGoroutines := sparse, regexp.MustCompile(`\tgo \w`)
	if testenv.IsLong() {
		library, err := filepath.Glob("internal/stdlib/testdata/*.go")
		require.NoError(t, err)
		paths, density = append(paths, library...), 200
	}
	for _, file := range read(t, paths...) {
		t.Run(filepath.Base(file.Name), func(t *testing.T) {
			t.Parallel()
			density := density
			if startsGoroutines.Match(file.Data) { // each stop leaves some, for every later collection to scan
				density = sparse
			}
			assert.Positive(t, stoptest.Start(t, string(file.Data), interpreter, guest.Env{}).SweepMain(density))
		})
	}
}

func TestStopsAtRealPolls(t *testing.T) {
	times := 25
	if testenv.IsLong() {
		times = 1500
	}
	onEachEngine(t, func(t *testing.T, config guest.Config) {
		stoptest.StartPlain(t, string(read(t, "testdata/spin.go")[0].Data), config).Interrupt(times)
	})
}
