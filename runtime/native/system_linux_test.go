//go:build (amd64 || arm64) && !arbor_portable

package native

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestBothWaysToMapTwice(t *testing.T) {
	for _, mapping := range []func(int) ([]byte, []byte, error){mapAnonymousTwice, mapFileTwice} {
		writable, executable, err := mapping(3 * pageSize)
		if err != nil {
			t.Skip(err)
		}
		writable[2*pageSize] = 42
		require.EqualValues(t, 42, executable[2*pageSize])
		maps, err := os.ReadFile("/proc/self/maps")
		require.NoError(t, err)
		require.Regexp(t, fmt.Sprintf(`%x-\w+ rw-s`, (&Pages{executable: writable}).Address()), string(maps))
		require.Regexp(t, fmt.Sprintf(`%x-\w+ r-xs`, (&Pages{executable: executable}).Address()), string(maps))
		require.NoError(t, unmapCode(writable, executable))
	}
}
