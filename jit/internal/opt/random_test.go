package opt

import (
	"math/rand/v2"
	"os"
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arborjit/arbor/internal/ssa"
	"github.com/arborjit/arbor/internal/ssa/ssatest"
	"github.com/arborjit/arbor/internal/ssa/text"
)

func optimise(o *Optimiser, f *ssa.Func) *ssa.Func {
	f, pass := f.Clone(), ""
	o.Registers = 12
	o.Run(f, &pass)
	return f
}

func TestRandomFunctionsKeepTheirMeaning(t *testing.T) {
	count := uint64(5_000)
	if os.Getenv("ARBOR_LONG") != "" {
		count = 200_000
	}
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
