package tests

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/arborjit/arbor"

// imports maps each package of the module to what it imports, outside its tests. The module's own
// packages are named by folder, and the root is ".".
func imports(t *testing.T) map[string][]string {
	graph := map[string][]string{}
	context := build.Default
	context.GOOS, context.GOARCH = "linux", "amd64"
	require.NoError(t, filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if entry.Name() == "testdata" || entry.Name() == ".git" {
			return fs.SkipDir
		}
		folder, err := filepath.Rel("..", path)
		if pkg, notGo := context.ImportDir(path, 0); notGo == nil {
			for _, imported := range pkg.Imports {
				if imported == module {
					imported = "."
				}
				graph[filepath.ToSlash(folder)] = append(graph[filepath.ToSlash(folder)], strings.TrimPrefix(imported, module+"/"))
			}
		}
		return err
	}))
	return graph
}

func reachable(graph map[string][]string, from string) []string {
	found := []string{from}
	for i := 0; i < len(found); i++ {
		for _, imported := range graph[found[i]] {
			if !slices.Contains(found, imported) {
				found = append(found, imported)
			}
		}
	}
	return found
}

func isUnder(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func TestDirectionOfImports(t *testing.T) {
	graph := imports(t)
	above := []string{".", "cmd", "tests", "examples"}
	for folder, unknown := range map[string][]string{
		"regalloc":      append([]string{"vm", "jit", "x86", "arm64", "st200", "host", "runtime/memory", "runtime/trap", "internal"}, above...),
		"runtime":       append([]string{"vm", "jit", "x86", "arm64", "st200", "host", "regalloc", "internal/ssa", "internal/backend"}, above...),
		"jit":           append([]string{"vm", "x86", "arm64", "st200", "host"}, above...),
		"internal":      append([]string{"vm", "jit", "x86", "arm64", "st200", "host"}, above...),
		"x86":           append([]string{"vm", "arm64", "st200"}, above...),
		"arm64":         append([]string{"vm", "x86", "st200"}, above...),
		"st200":         append([]string{"vm", "x86", "arm64"}, above...),
		"vm":            append([]string{"x86", "arm64", "st200", "host"}, above...),
		"examples/lisp": {"vm"},
		".": {
			"cmd", "tests", "st200", "regalloc/chaitin", "regalloc/irc", "regalloc/graph", "regalloc/coalesce", "regalloc/linearscan",
			"github.com/spf13", "github.com/stretchr", "github.com/twitchyliquid64", "testing",
		},
	} {
		checked := 0
		for pkg := range graph {
			if !isUnder(pkg, folder) {
				continue
			}
			checked++
			for _, imported := range reachable(graph, pkg) {
				assert.False(t, slices.ContainsFunc(unknown, func(banned string) bool { return isUnder(imported, banned) }), "%s depends on %s", pkg, imported)
			}
		}
		assert.NotZero(t, checked, "no package in %s", folder)
	}
}
