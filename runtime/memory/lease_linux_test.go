package memory

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func usePolicy(t *testing.T, change func(*policy)) {
	original, changed := thePolicy, thePolicy()
	change(&changed)
	thePolicy, census.allowed = func() policy { return changed }, 0
	t.Cleanup(func() { thePolicy, census.allowed = original, 0 })
}

func TestTheHostKeepsSomeMappings(t *testing.T) {
	limit := countMappings() + 3200
	// Spans that are committed piece by piece never merge.
	usePolicy(t, func(p *policy) { p.maxMappings, p.overcommits = limit, false })
	var live []*Memory
	for range limit {
		m, err := New(4 * commitUnit)
		if err != nil {
			require.ErrorContains(t, err, "vm.max_map_count")
			break
		}
		live = append(live, m)
	}
	kept := limit / hostShare
	require.InDelta(t, limit-kept, countMappings(), float64(kept/4), "each thread that Go starts meanwhile takes a few")
	for _, m := range live {
		require.NoError(t, m.Close())
	}
	m, err := New(4 * commitUnit)
	require.NoError(t, err)
	require.NoError(t, m.Close())
}

func TestGrowingPastSmallPagesKeepsTheData(t *testing.T) {
	usePolicy(t, func(p *policy) { p.hugePages = true })
	m, err := New(4 * hugeFrom)
	require.NoError(t, err)
	defer m.Close()
	require.NoError(t, m.GrowSparse(hugeFrom+commitUnit))
	for size := uint64(hugeFrom + commitUnit); size <= 4*hugeFrom; size += hugeFrom / 2 {
		old := m.Size()
		m.Bytes()[old-1] = 1
		require.NoError(t, m.Grow(size))
		require.EqualValues(t, 1, m.Bytes()[old-1])
		require.Equal(t, HasWalls() && size <= 2*hugeFrom+commitUnit, m.span.smallUntil != 0)
	}
}
