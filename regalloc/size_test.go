package regalloc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

const word, wide = regalloc.Word, regalloc.Wide

func TestCheckHoldsWideValuesToWideSlots(t *testing.T) {
	const tooSmall = "is too small for v0"
	for _, test := range []struct {
		name, locs, edits string
		sizes             []regalloc.Size
		want              string
	}{
		{"wide slot", "f0 f1", "1:s0<f0 2:f1<s0", []regalloc.Size{wide, word}, ""},
		{"slot of no stated size", "f0 f1", "1:s1<f0 2:f1<s1", []regalloc.Size{word}, ""},
		{"reload from a word", "f0 f1", "1:s1<f0 2:f1<s1", []regalloc.Size{wide, word}, tooSmall},
		{"operand in a word", "f0 s0", "1:s0<f0", []regalloc.Size{word}, tooSmall},
		{"through a word", "f0 s0", "1:s1<f0 2:s0<s1", []regalloc.Size{wide, word}, tooSmall},
		{"more sizes than slots", "f0 s0", "1:s0<f0", []regalloc.Size{wide, wide, wide}, "3 sizes for 2 slots"},
		{"unknown size", "f0 s0", "1:s0<f0", []regalloc.Size{wide + 1}, "unknown size"},
	} {
		t.Run(test.name, func(t *testing.T) {
			f, names := testgen.Parse("%a = args; call; ret %a:any")
			f.VRegs[names["%a"]].Size = wide
			result := handAllocation(names, test.locs, test.edits)
			result.SlotSizes = test.sizes
			if err := regalloc.Check(f, testgen.Plain(6), result); test.want == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, test.want)
			}
		})
	}
}

func TestValuesKeepTheirSize(t *testing.T) {
	for text, want := range map[string]string{
		"a = args; b = copy a; ret":            "a copy needs",
		"e: a = args; jump -> n(a); n(b): ret": "another size than its parameter",
	} {
		f, names := testgen.Parse(text)
		f.VRegs[names["a"]].Size = wide
		require.ErrorContains(t, f.Validate(testgen.Plain(6)), want, text)
	}
}

func TestEveryAllocatorWidensOnlyTheSlotsThatNeedIt(t *testing.T) {
	f, names := testgen.Parse("%a %b %c = args; call; ret %a %b %c")
	f.VRegs[names["%b"]].Size = wide
	for name, newAllocator := range allocators {
		var result regalloc.Result
		require.NoError(t, newAllocator().Allocate(f, testgen.X86Like(6), regalloc.MoveCopies, &result))
		require.ElementsMatch(t, []regalloc.Size{word, wide, word}, result.AppendSlotSizes(nil, f), name)
	}
}

func TestSlotsOfNoStatedSizeHoldTheWidestValue(t *testing.T) {
	f, names := testgen.Parse("a %b = args; ret")
	result := regalloc.Result{Slots: 2}
	require.Equal(t, []regalloc.Size{word, word}, result.AppendSlotSizes(nil, f))
	f.VRegs[names["%b"]].Size = wide
	require.Equal(t, []regalloc.Size{wide, wide}, result.AppendSlotSizes(nil, f))
}
