package testgen

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGeneratedFunctionsKeepTheContract(t *testing.T) {
	for seed := range uint64(2000) {
		f, m := Random(seed)
		if err := f.Validate(m); err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, Format(f, nil))
		}
	}
}

func TestParseAndFormat(t *testing.T) {
	f, _ := Parse(`
		entry:
		  a:r0 %b:f1 = args
		  k = const
		  jump -> loop(a, #0)
		loop(x, y):
		  z:reuse0 t:early = call x k:late %b:any
		  branch z -> loop(y, x) ^exit
		exit: ret x:r0`)
	require.NoError(t, f.Validate(Plain(6)))
	require.Equal(t, `b0(): freq 1
   0  v0:r0 %v1:f1 = op
   1  k2 = op
   2  op
      e0 -> b1(v0,#3)
b1(v4,v5): freq 8
   3  v6:reuse0 v7:early = clobber1 v4 k2:late %v1:any
   4  op v6
      e1 -> b1(v5,v4)
      e2 -> inline b2()
b2(): freq 1
   5  op v4:r0
`, Format(f, nil))
}
