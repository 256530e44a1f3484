package tests

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/host"
	"github.com/arborjit/arbor/internal/testenv"
	"github.com/arborjit/arbor/internal/testenv/small"
	"github.com/arborjit/arbor/jit"
	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/st200"
)

var policies = []regalloc.EdgePolicy{regalloc.MoveCopies, regalloc.SplitEdges, regalloc.NeverSplit}

func scripts(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(filepath.Join("testdata", "bench", pattern))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

func smallScripts(t *testing.T) []string {
	paths, err := small.Write("..", t.TempDir())
	require.NoError(t, err)
	return paths
}

func requireOutput(t *testing.T, path string, config arbor.Config, env arbor.Env) {
	want, err := os.ReadFile(strings.TrimSuffix(path, ".go") + ".out")
	require.NoError(t, err)
	config.Check = true
	about := fmt.Sprintf("engine %d, hot %d, regs %d, edges %d", config.Engine, config.Hot, config.Regs, config.Edges)
	program, err := arbor.Load(path, config)
	require.NoError(t, err, about)
	defer program.Close()
	var got bytes.Buffer
	env.Stdout = &got
	instance, err := program.NewInstance(t.Context(), env)
	require.NoError(t, err, about)
	defer instance.Close()
	require.NoError(t, instance.Main(t.Context()), about)
	require.Equal(t, string(want), got.String(), about)
	if config.Engine != arbor.Interpreter {
		require.NotZero(t, program.Stats().Functions, about)
	}
}

// configs covers both compiling engines under each edge policy with each register count.
func configs(target jit.Target, regs ...int) []arbor.Config {
	var all []arbor.Config
	for _, count := range regs {
		for _, edges := range policies {
			for _, engine := range []arbor.Engine{arbor.Auto, arbor.JIT} {
				all = append(all, arbor.Config{Engine: engine, Target: target, Regs: count, Edges: edges})
			}
		}
	}
	return all
}

func forEachScript(t *testing.T, paths []string, run func(t *testing.T, path string)) {
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			run(t, path)
		})
	}
}

func TestSmallScriptsOnEveryEngine(t *testing.T) {
	all := append(configs(st200.Target(), 0, 18, 8), arbor.Config{Engine: arbor.Interpreter})
	if testenv.HasNative {
		all = append(all, configs(host.Native(), 0, 6, 7, 8, 9, 10, 11, 12, 13)...)
		all = append(all, arbor.Config{Hot: -1}, arbor.Config{Hot: 1}, arbor.Config{Hot: 17})
	}
	forEachScript(t, smallScripts(t), func(t *testing.T, path string) {
		for _, config := range all {
			requireOutput(t, path, config, arbor.Env{})
		}
	})
}

func TestBenchmarkScripts(t *testing.T) {
	testenv.NeedLong(t)
	testenv.NeedNative(t)
	forEachScript(t, scripts(t, "*.go"), func(t *testing.T, path string) {
		for _, config := range configs(host.Native(), 0, 6, 9) {
			requireOutput(t, path, config, arbor.Env{})
		}
	})
}

func TestHeapScriptsIn64MiB(t *testing.T) {
	testenv.NeedLong(t)
	testenv.NeedNative(t)
	forEachScript(t, scripts(t, "heap/*.go"), func(t *testing.T, path string) {
		for _, config := range []arbor.Config{{}, {Engine: arbor.JIT, Regs: 6}, {Engine: arbor.Interpreter}, {Target: st200.Target()}} {
			requireOutput(t, path, config, arbor.Env{MaxMemory: 64 << 20})
		}
	})
}
