package opt

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/text"
)

var update = flag.Bool("update", false, "rewrite the expected listings in testdata")

// arrow starts each line of the expected listing, which follows its function as a comment.
const arrow = ";=> "

var valueName = regexp.MustCompile(`\bv\d+\b`)

// listing prints the blocks of a function, with values numbered in order of appearance.
func listing(f *ssa.Func, m *text.Module) string {
	names := map[string]string{}
	printed := valueName.ReplaceAllStringFunc(text.Format(f, func(id ssa.FuncID) string { return m.Funcs[id].Name }), func(name string) string {
		if names[name] == "" {
			names[name] = "v" + strconv.Itoa(len(names)+1)
		}
		return names[name]
	})
	lines := strings.SplitAfter(strings.ReplaceAll(printed, "\t", "  "), "\n")
	return arrow + strings.Join(lines[1:len(lines)-2], arrow)
}

func TestListings(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.ssa")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	expected := regexp.MustCompile(`(?m)^}\n(` + arrow + `.*\n)*`)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data, err := os.ReadFile(path)
			require.NoError(t, err)
			want := strings.ReplaceAll(string(data), "\r\n", "\n")
			m, err := text.Parse(path, data)
			require.NoError(t, err)
			var listings []string
			for _, fn := range m.Funcs {
				if fn.Body != nil {
					f := optimise(&Optimiser{}, fn.Body)
					require.NoError(t, new(ssa.Verifier).VerifyOptimised(f))
					listings = append(listings, listing(f, m))
				}
			}
			got := expected.ReplaceAllStringFunc(want, func(string) (next string) {
				next, listings = "}\n"+listings[0], listings[1:]
				return next
			})
			if *update {
				require.NoError(t, os.WriteFile(path, []byte(got), 0o666))
				return
			}
			require.Equal(t, want, got)
		})
	}
}
