package big

import (
	"math/big"
	"math/bits"
	"math/rand"
	"reflect"

	"github.com/arborjit/arbor/bind"
)

func amend(members map[string]any) map[string]any {
	// A script's *rand.Rand is not the host's, but it is a source that gives the same numbers.
	members["Int.Rand"] = func(z *big.Int, source rand.Source, n *big.Int) *big.Int { return z.Rand(rand.New(source), n) }
	if t := reflect.TypeFor[big.Int](); bits.UintSize == 64 && t.NumField() == 2 && t.Field(0).Name == "neg" && t.Field(1).Name == "abs" {
		for name, source := range brief {
			members[name] = source
		}
	}
	return members
}

// brief has what takes far less time than a call to the host. An Int is a sign, and the words of its
// magnitude from the lowest up, with no zero at the top.
var brief = map[string]bind.Source{
	"NewInt": `func NewInt(x int64) *Int {
		z := &Int{neg: x < 0}
		if x != 0 {
			z.abs = []Word{Word(uint64(x^x>>63) + uint64(x)>>63)}
		}
		return z
	}`,
	"Int.Sign": `func (x *Int) Sign() int {
		if x.neg {
			return -1
		}
		return min(len(x.abs), 1)
	}`,
	"Int.Cmp": `func (x *Int) Cmp(y *Int) int {
		order := len(x.abs) - len(y.abs)
		if x.neg != y.neg {
			order = 1
		}
		for i := len(x.abs) - 1; order == 0 && i >= 0; i-- {
			if x.abs[i] < y.abs[i] {
				order = -1
			} else if x.abs[i] > y.abs[i] {
				order = 1
			}
		}
		if x.neg {
			order = -order
		}
		return max(-1, min(order, 1))
	}`,
}
