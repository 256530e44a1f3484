package opt

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
	"github.com/arborjit/arbor/internal/ssa/text"
	"github.com/arborjit/arbor/internal/testenv"
)

func optimise(o *Optimiser, f *ssa.Func) *ssa.Func {
	f, pass := f.Clone(), ""
	o.Registers = 12
	o.Run(f, &pass)
	return f
}

func TestRandomFunctionsKeepTheirMeaning(t *testing.T) { compareRandomFunctions(t, 5_000) }

func TestManyRandomFunctions(t *testing.T) {
	testenv.NeedLong(t)
	compareRandomFunctions(t, 200_000)
}

func compareRandomFunctions(t *testing.T, count uint64) {
	var (
		b        ssa.Builder
		o        Optimiser
		verifier ssa.Verifier
	)
	const fuel = 300
	returns := uint64(0)
	for seed := range count {
		before := ssatest.Generate(&b, seed, seed%16 == 0)
		after := optimise(&o, before)
		if err := verifier.VerifyOptimised(after); err != nil {
			t.Fatalf("seed %d: %v\n%s%s", seed, err, text.Format(before, nil), text.Format(after, nil))
		}
		random := rand.New(rand.NewPCG(seed, 1))
		for range 6 {
			args := ssatest.Arguments(random)
			want := ssatest.Run(before, args, fuel)
			if want.End == "out of fuel" {
				continue
			}
			if got := ssatest.Run(after, args, 2*fuel); !reflect.DeepEqual(want, got) {
				require.Equal(t, want, got, "seed %d, arguments %d\n%s%s", seed, args, text.Format(before, nil), text.Format(after, nil))
			}
			if want.End == "return" {
				returns++
			}
		}
	}
	require.Greater(t, returns, count, "too few runs get to the end")
}

func TestReusedBuffersLeaveNoTrace(t *testing.T) {
	var (
		b    ssa.Builder
		used Optimiser
	)
	for seed := range uint64(300) {
		want := optimise(&Optimiser{}, ssatest.Generate(&ssa.Builder{}, seed, false))
		if seed == 150 {
			used.simplifier.now = lastMoment
		}
		got := optimise(&used, ssatest.Generate(&b, seed, false))
		require.Equal(t, text.Format(want, nil), text.Format(got, nil), "seed %d", seed)
	}
}

// The text form makes graphs that the builder does not, such as those with unreachable blocks.
func FuzzOptimiser(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.ssa")
	for _, path := range paths {
		src, err := os.ReadFile(path)
		require.NoError(f, err)
		f.Add(regexp.MustCompile(`;.*`).ReplaceAll(src, nil))
	}
	f.Fuzz(func(t *testing.T, src []byte) {
		m, err := text.Parse("a.ssa", src)
		if err != nil {
			return
		}
		for _, fn := range m.Funcs {
			if fn.Body != nil {
				require.NoError(t, new(ssa.Verifier).VerifyOptimised(optimise(&Optimiser{}, fn.Body)))
			}
		}
	})
}

func TestRandomFunctionsSurviveText(t *testing.T) {
	var b ssa.Builder
	for seed := range uint64(200) {
		f := ssatest.Generate(&b, seed, false)
		if seed%2 == 0 {
			f = optimise(&Optimiser{}, f)
		}
		// The generator calls function 0 with arguments of any type, and text does not rely on guard pages.
		if f.Faults || slices.ContainsFunc(f.Instrs, func(in ssa.Instr) bool { return in.Op == ssa.Call }) {
			continue
		}
		printed := (&text.Module{Funcs: []text.Func{{Name: "f", Sig: ssatest.Sig, Body: f}}}).String()
		m, err := text.Parse("a.ssa", []byte(printed))
		require.NoError(t, err, printed)
		args := ssatest.Arguments(rand.New(rand.NewPCG(seed, 1)))
		require.Equal(t, ssatest.Run(f, args, 300), ssatest.Run(m.Funcs[0].Body, args, 300), printed)
	}
}
