package regalloc_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/regalloc"
	"github.com/arborjit/arbor/regalloc/internal/testgen"
)

func parseLoc(word string) regalloc.Loc {
	var kind rune
	var n int32
	if _, err := fmt.Sscanf(word, "%c%d", &kind, &n); err != nil {
		panic(err)
	}
	if kind == 's' {
		return regalloc.SlotLoc(regalloc.Slot(n))
	}
	return regalloc.RegLoc(regalloc.MakeReg(regalloc.Class(strings.IndexRune("rf", kind)), uint8(n)))
}

// handAllocation takes a location for each operand, uses first, and edits such as "3:r1<s0" before an
// instruction, "e2:r1<r0&" joined on an edge, or "3:r1<=k" to build the value named k.
func handAllocation(names testgen.Names, locs, edits string) *regalloc.Result {
	r := &regalloc.Result{Slots: 2, Written: regalloc.RegSets{0b11111, 0b11111}}
	for word := range strings.FieldsSeq(locs) {
		r.Locs = append(r.Locs, parseLoc(word))
	}
	for word := range strings.FieldsSeq(edits) {
		list, parts := &r.Edits, strings.FieldsFunc(word, func(c rune) bool { return strings.ContainsRune(":<&", c) })
		if word[0] == 'e' {
			list = &r.EdgeEdits
		}
		edit := regalloc.Edit{To: parseLoc(parts[1]), From: regalloc.ConstLoc, Joined: strings.HasSuffix(word, "&")}
		if name, isConst := strings.CutPrefix(parts[2], "="); isConst {
			edit.VReg = names[name]
		} else {
			edit.From = parseLoc(name)
		}
		if _, err := fmt.Sscan(strings.TrimPrefix(parts[0], "e"), &edit.At); err != nil {
			panic(err)
		}
		*list = append(*list, edit)
	}
	return r
}

func TestCheckOnHandWrittenAllocations(t *testing.T) {
	const (
		pair    = "a b = args; use a b; ret"
		swap    = "entry: a b = args; jump -> loop(a,b); loop(x,y): branch x y -> loop(y,x) ^exit; exit: ret"
		lost    = "entry: a = args; jump -> loop(a); loop(x): y = inc x; branch y -> loop(y) ^exit; exit: ret x"
		diamond = "entry: a = args; branch a -> left right; left: call; jump -> join; right: jump -> join; join: ret a"
		stale   = "entry: args; jump -> loop; loop: x = next; branch x -> loop ^exit; exit: ret"
		consts  = "entry: args; branch -> left right; left: jump -> join(#1); right: jump -> join(#2); join(p): ret p"
	)
	for _, test := range []struct{ name, text, locs, edits, want string }{
		{"plain", pair, "r0 r1 r0 r1", "", ""},
		{"crossed", pair, "r0 r1 r1 r0", "", "wrong value: block 0, instruction 1, v1, r0: the use may not find its value: instruction 0 writes v0 to r0 where v1 is needed"},
		{"never written", pair, "r0 r1 r0 r2", "", "nothing puts it there"},
		{"two definitions in one register", "a b = args; ret", "r0 r0", "", "forbid one register for both"},
		{"slot for a register operand", pair, "r0 r1 r0 s0", "1:s0<r1", "operand 1 needs a register"},
		{"memory operand", "a = args; ret a:any", "r0 s1", "1:s1<r0", ""},
		{"slot past the frame", "a = args; ret a:any", "r0 s2", "", "is past Result.Slots"},
		{"not allocatable", pair, "r0 r9 r0 r9", "", "register 9 of class 0: operand 1 is neither"},
		{"not in Written", pair, "r0 r5 r0 r5", "", "is missing from Result.Written"},
		{"wrong class", pair, "r0 f1 r0 f1", "", "wrong class"},
		{"class changed through a slot", pair, "r0 r1 r0 r2", "1:s0<r1 1:f0<s0 1:s1<f0 1:r2<s1", "another class"},
		{"fixed", "a:r1 = args; ret", "r0", "", "must be in r1"},
		{"subset", "a:sub0 = args; ret", "r3", "", "outside its subset"},
		{"reuse", "a = args; b:reuse0 = neg a; ret", "r0 r0 r1", "", "must reuse r0"},
		{"reuse of a live value", "a = args; b:reuse0 = neg a; ret a", "r0 r0 r0 r0", "", "writes v1 to r0 where v0 is needed"},
		{"early definition on a use", "a = args; b:early = op a; ret", "r0 r0 r0", "", "forbid one register"},
		{"definition on a late use", "a = args; b = op a:late; ret", "r0 r0 r0", "", "forbid one register"},
		{"clobbered late use", "a = args; div a:late; ret", "r2 r2", "", "instruction 1 clobbers r2"},
		{"clobbered use", "a = args; div a; ret", "r2 r2", "", ""},
		{"clobbered early definition", "args; a:early = div; ret a", "r2 r2", "", "clobbers r2"},
		{"copy under either name", "a = args; b = copy a; ret a b", "r0 r0 r1 r1 r0", "", ""},
		{"edit before the arguments", pair, "r0 r1 r0 r1", "0:r2<r3", "before the first instruction"},
		{"edits out of order", pair, "r0 r1 r0 r1", "2:r2<r3 1:r2<r3", "out of order"},
		{"rematerialised", "args; k = const; call; ret k", "r0 r1", "3:r1<=k", ""},
		{"computed value rebuilt", "a = args; ret a", "r0 r1", "1:r1<=a", "not a constant"},
		{"swap by rotation", swap, "r0 r1 r0 r1", "e1:r0<r1& e1:r1<r0", ""},
		{"swap by a third register", swap, "r0 r1 r0 r1", "e1:r2<r1 e1:r1<r0 e1:r0<r2", ""},
		{"swap in sequence", swap, "r0 r1 r0 r1", "e1:r0<r1 e1:r1<r0", "wrong value"},
		{"rotation too long", pair, "r0 r1 r1 r2", "1:r1<r0& 1:r2<r1& 1:r0<r2", "rotates at most 2"},
		{"joined but no cycle", pair, "r0 r1 r1 r2", "1:r1<r0& 1:r2<r1", "do not form one cycle"},
		{"joined to nothing", pair, "r0 r1 r0 r1", "1:r2<r0&", "the last at its place"},
		{"edit on a plain edge", swap, "r0 r1 r0 r1", "e0:r2<r0", "edge 0: an edit is on an edge that is not critical"},
		{"lost copy on its edge", lost, "r0 r0 r1 r1 r0", "e1:r0<r1", ""},
		{"lost copy above the branch", lost, "r0 r0 r1 r1 r0", "3:r0<r1", "block 2, instruction 4, v1, r0"},
		{"spilled on both paths", diamond, "r0 r0 r0", "1:s0<r0 5:r0<s0", ""},
		{"spilled on one path", diamond, "r0 r0 r0", "2:s0<r0 5:r0<s0", "nothing puts it there"},
		{"value of the turn before", stale, "r0 r1", "e1:r1<r0", "nothing puts it there"},
		{"immediates", consts, "r0", "2:r0<=#1 3:r0<=#2", ""},
		{"immediates crossed", consts, "r0", "2:r0<=#2 3:r0<=#1", "an edit builds"},
		{"one immediate for both edges", consts, "r0", "4:r0<=#1", "wrong value"},
	} {
		t.Run(test.name, func(t *testing.T) {
			f, names := testgen.Parse(test.text)
			err := regalloc.Check(f, testgen.Plain(6), handAllocation(names, test.locs, test.edits))
			if test.want == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, test.want)
			}
		})
	}
}

func TestCheckErrorNamesThePlace(t *testing.T) {
	f, names := testgen.Parse("entry: a = args; jump -> next; next: call; ret a")
	var failure *regalloc.CheckError
	require.ErrorAs(t, regalloc.Check(f, testgen.Plain(6), handAllocation(names, "r1 r1", "")), &failure)
	require.Equal(t,
		[]any{regalloc.WrongValue, regalloc.BlockID(1), regalloc.InstrID(3), names["a"], parseLoc("r1")},
		[]any{failure.Fault, failure.Block, failure.Instr, failure.VReg, failure.Loc})
}

func TestValidateHoldsTheInputToItsContract(t *testing.T) {
	for text, want := range map[string]string{
		"a = args; a = op; ret":                                                 "instruction 1, v0: it is defined twice",
		"args; a = op a; ret":                                                   "no definition dominates the use",
		"e: branch -> l r; l: a = op; jump -> r; r: ret a":                      "block 2, instruction 3, v0: no definition dominates the use",
		"e: branch -> l r; l: a = op; jump -> j(a); r: jump -> j(a); j(p): ret": "edge 3, v0: no definition dominates argument 0",
		"e: jump -> b; a: ret; b: jump -> a":                                    "block 1: no earlier block leads to it",
		"e: jump -> e":                                                          "the entry has parameters or predecessors",
		"e: a = args; jump -> n(a); n(%p): ret":                                 "another class than its parameter",
		"e: branch -> ^n ^n; n: ret":                                            "second inline edge",
		"e: a = args; branch a:r0 -> n; n: ret":                                 "a branch a constrained use",
		"a = ret":                                                               "a terminator has a definition",
		"args; call":                                                            "a terminator has clobbers",
		"args; ret #1":                                                          "is an Immediate",
		"a:r9 = args; ret":                                                      "not allocatable",
		"a:any = args; ret":                                                     "may be Anywhere",
		"a:sub7 = args; ret":                                                    "names a subset that is missing",
		"a b = args; ret a:r0 b:r0":                                             "need the same register",
		"a = args; call a:r0:late; ret":                                         "late use fixed to a clobbered register",
		"a = args; b:reuse0 = op a:late; ret":                                   "reuses a Use",
		"a = args; %b = copy a; ret":                                            "a copy needs",
	} {
		f, _ := testgen.Parse(text)
		require.ErrorContains(t, f.Validate(testgen.Plain(6)), want, text)
	}
}

// Any number in the input or the result may be wrong, and none may make the checker panic.
func TestCheckSurvivesDamagedArguments(t *testing.T) {
	refused := 0
	for seed := range uint64(3000) {
		f, m := testgen.Generate(seed%50, testgen.Config{Style: testgen.X86, Regs: 6, Blocks: 4, Instrs: 3, Pressure: 3})
		r := allocateNaively(f, m)
		var numbers []*int32
		for b := range f.Blocks {
			for _, span := range []*regalloc.Span{&f.Blocks[b].Instrs, &f.Blocks[b].Params, &f.Blocks[b].Succs, &f.Blocks[b].Preds} {
				numbers = append(numbers, &span.Start, &span.End)
			}
		}
		for e := range f.Edges {
			numbers = append(numbers, (*int32)(&f.Edges[e].From), (*int32)(&f.Edges[e].To), &f.Edges[e].FirstArg, (*int32)(&f.Preds[e]))
		}
		for k := range f.Lists {
			numbers = append(numbers, (*int32)(&f.Lists[k]))
		}
		edit := &r.Edits[int(seed)%len(r.Edits)]
		numbers = append(numbers, &f.Instrs[1].FirstOperand, (*int32)(&f.Operands[3].VReg), (*int32)(&r.Locs[3]), &r.Slots,
			&edit.At, (*int32)(&edit.From), (*int32)(&edit.To), (*int32)(&edit.VReg))
		random := rand.New(rand.NewPCG(seed, 0))
		number := numbers[random.IntN(len(numbers))]
		*number = []int32{-1, 0, *number + 1, *number - 1, 1000, math.MaxInt32, math.MinInt32}[random.IntN(7)]
		if regalloc.Check(f, m, r) != nil {
			refused++
		}
	}
	require.Greater(t, refused, 2000)
	require.Error(t, regalloc.Check(nil, nil, nil))
}
