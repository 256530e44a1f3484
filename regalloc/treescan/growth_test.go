package treescan_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
	"github.com/arborjit/arbor/regalloc/treescan"
)

// repeat joins n copies of a pattern, in which @ is the copy's number, @+ the next, and @- the
// number counted from the end.
func repeat(n int, pattern, separator string) string {
	parts := make([]string, n)
	for i := range parts {
		part := strings.ReplaceAll(strings.ReplaceAll(pattern, "@+", strconv.Itoa(i+1)), "@-", strconv.Itoa(n-1-i))
		parts[i] = strings.ReplaceAll(part, "@", strconv.Itoa(i))
	}
	return strings.Join(parts, separator)
}

func reversed(lines string) string {
	parts := strings.Split(lines, ";")
	slices.Reverse(parts)
	return strings.Join(parts, ";")
}

// shapes are functions whose size is proportional to n.
var shapes = []struct {
	name string
	text func(n int) string
}{
	{"straight", func(n int) string {
		return "args;" + repeat(n, "v@ = op", ";") + ";" + repeat(n, "op v@", ";") + ";ret"
	}},
	{"calls", func(n int) string {
		return "v0 = args;" + repeat(n, "v@+:r0 = call v@:r1", ";") + ";" + repeat(n, "op v@", ";") + ";ret"
	}},
	{"nesting", func(n int) string {
		return "entry: a = args; jump -> h0(a);" + repeat(n, "h@(i@): op i@; jump -> h@+(a)", ";") +
			fmt.Sprintf(";h%d(x): call x:r0; jump -> l0;", n) +
			repeat(n, "l@: j@ = op i@-; branch j@ -> h@-(j@) ^l@+", ";") + fmt.Sprintf(";l%d: ret", n)
	}},
	{"whiles", func(n int) string { // each loop is tested at its top, and only the outermost uses b
		return "entry: a b = args; jump -> top; top: op b; branch -> done ^h0;" + repeat(n, "h@: branch a -> l@ ^h@+", ";") +
			fmt.Sprintf(";h%d: call; jump -> h%d;", n, n-1) + reversed(repeat(n-1, "l@+: jump -> h@", ";")) + "; l0: jump -> top; done: ret"
	}},
	{"switch", func(n int) string {
		return "entry: a b = args; switch a -> c0(a,b) " + repeat(n, "c@+(#@,b)", " ") + ";" +
			repeat(n, "c@(x@,y@): z@ = op x@ y@; branch z@ -> c@+(y@,z@) ^d@; d@: ret", ";") + fmt.Sprintf(";c%d(x,y): ret x y", n)
	}},
	{"predecessors", func(n int) string {
		return "entry: v0 a = args; jump -> b0;" + repeat(n, "b@: v@+ = op v@; branch v@+ -> join(v@,#@,a) ^b@+", ";") +
			fmt.Sprintf(";b%d: jump -> join(a,a,a); join(x,y,z): ret x y z", n)
	}},
	{"phis", func(n int) string {
		return "entry: args;" + repeat(n, "v@ = op", ";") + "; jump -> loop(" + repeat(n, "v@", ",") + ");" +
			"loop(" + repeat(n, "p@", ",") + "): op p0; branch -> loop(" + repeat(n, "p@-", ",") + ") ^exit;" +
			"exit:;" + repeat(n, "op p@", ";") + ";ret"
	}},
	{"diamonds", func(n int) string {
		return "entry: a = args; jump -> j0(a);" +
			repeat(n, "j@(x@): branch x@ -> j@+(x@) ^t@; t@: y@:r0 = call x@:r0; jump -> j@+(y@)", ";") + fmt.Sprintf(";j%d(x): ret x a", n)
	}},
}

func BenchmarkShapes(b *testing.B) {
	for _, shape := range shapes {
		for _, n := range []int{300, 3000} {
			f, _ := testgen.Parse(shape.text(n))
			for policy, name := range []string{"motion", "split", "never"} {
				b.Run(fmt.Sprintf("%s/%s/%d", shape.name, name, n), func(b *testing.B) {
					a, m, result := treescan.New(), testgen.X86Like(13), &regalloc.Result{}
					for b.Loop() {
						require.NoError(b, a.Allocate(f, m, regalloc.EdgePolicy(policy), result))
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(f.Instrs)), "ns/instr")
					b.ReportMetric(float64(a.WorkingBytes())/float64(len(f.Instrs)), "B/instr")
				})
			}
		}
	}
}

func TestMemoryAndCodeGrowLinearly(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			small, _ := testgen.Parse(shape.text(50))
			large, _ := testgen.Parse(shape.text(500))
			for _, policy := range policies {
				measure := func(f *regalloc.Func) (bytes, edits int) {
					a := treescan.New()
					result := allocate(t, a, f, testgen.X86Like(13), policy)
					return a.WorkingBytes(), len(result.Edits) + len(result.EdgeEdits)
				}
				smallBytes, smallEdits := measure(small)
				largeBytes, largeEdits := measure(large)
				// Every counter of a nest is live in all the loops inside, so its sets of bits grow faster.
				if shape.name == "nesting" {
					smallBytes *= 2
				}
				require.Less(t, largeBytes, 15*smallBytes, "policy %d", policy)
				require.Less(t, largeEdits, 15*(smallEdits+1), "policy %d", policy)
			}
		})
	}
}

func TestTooManyLiveValuesAreRefused(t *testing.T) {
	const values, blocks = 1 << 15, 1 << 13
	f, _ := testgen.Parse("entry: args;" + repeat(values, "v@ = op", ";") + "; jump -> b0;" + repeat(blocks, "b@: jump -> b@+", ";") +
		fmt.Sprintf(";b%d:;", blocks) + repeat(values, "op v@", ";") + ";ret")
	a := treescan.New()
	err := a.Allocate(f, testgen.Plain(8), regalloc.MoveCopies, &regalloc.Result{})
	require.ErrorContains(t, err, "32768 values live at once over 8194 blocks")
	require.Less(t, a.WorkingBytes(), 4<<20)
}
