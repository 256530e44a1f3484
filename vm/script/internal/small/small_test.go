package small

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMapAgreesWithGos(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var m Map[int, int]
	for _, keys := range []int{4 * maxSearched, 3, maxSearched, maxSearched + 1} {
		m.Reset()
		want := map[int]int{}
		for i := range 8 * keys {
			key := random.IntN(keys)
			value, ok := m.Lookup(key)
			wanted, has := want[key]
			require.Equal(t, has, ok)
			require.Equal(t, wanted, value)
			m.Set(key, i)
			want[key] = i
		}
		require.Len(t, m.Values(), len(want))
	}
}

func TestPartsOfABatchAreApart(t *testing.T) {
	var b Batch[int]
	first, second := b.Take(2), b.Take(2)
	first = append(first, 1)
	require.Equal(t, []int{0, 0, 1}, first)
	require.Equal(t, []int{0, 0}, second)
	require.Len(t, b.Take(1000), 1000)
}

func TestZeroedForgets(t *testing.T) {
	var buffer []int
	require.Equal(t, []int{7, 7, 7}, Filled(&buffer, 3, 7))
	require.Equal(t, []int{0, 0}, Zeroed(&buffer, 2))
}
