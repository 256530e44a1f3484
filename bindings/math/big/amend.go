package big

import (
	"math/big"
	"math/rand"
)

func amend(members map[string]any) map[string]any {
	// A script's *rand.Rand is not the host's, but it is a source that gives the same numbers.
	members["Int.Rand"] = func(z *big.Int, source rand.Source, n *big.Int) *big.Int { return z.Rand(rand.New(source), n) }
	return members
}
