package coalesce

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReadTakesFilesAsPeopleSaveThem(t *testing.T) {
	want := &Graph{Nodes: 5, K: 2, Interferences: [][2]int32{{2, 3}, {3, 2}}, Moves: []Move{{4, 4, 7}, {2, 4, 3}, {4, 2, -2}}}
	for _, text := range []string{
		"5 2\n2 3 -1\n3 2 -1\n4 4 7\n2 4 3\n4 2 -2\n",
		"\xef\xbb\xbf% café\r\n5 2%K\r\n2 3\r\n-1 3\t2 -1 4 4 7 2 4 +3 4 2 -2",
		"% old Macs\r5 2\r2 3 -1\r3 2 -1\r4 4 7\r2 4 3\r4 2 -2 % no newline",
	} {
		g, err := Read(strings.NewReader(text))
		require.NoError(t, err)
		require.Equal(t, want, g)
	}
	var written bytes.Buffer
	require.NoError(t, want.Write(&written))
	again, err := Read(&written)
	require.NoError(t, err)
	require.Equal(t, want, again)
}

func TestReadNamesTheLineAndTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "line 1: the file holds no graph",
		"\xff\xfe5\x00":           "line 1: the file is in UTF-16; save it as ASCII or UTF-8",
		"5":                       "line 1: the file ends in the middle of the node count and K",
		"99999999999 2":           "line 1: the node count is 99999999999, and must be from 0 to 1048576",
		"100 65":                  "line 1: K is 65, and must be from 1 to 64",
		"\n1 2":                   "line 2: the 1 nodes do not include all K = 2 registers",
		"5 2\r\n\r\n2 5 1":        "line 3: node 5 is not from 0 to 4",
		"5 2\n3 3 -1":             "line 2: node 3 interferes with itself",
		"5 2\n2 3 1.5":            `line 2: "1.5" is not a 64-bit integer`,
		"5 2\n2 3\n\n":            "line 2: the file ends in the middle of a triple of node, node and weight",
		"5 2\n2 3 9999999999999 ": "line 2: the weight 9999999999999 is past the limit of 1099511627776",
	} {
		_, err := Read(strings.NewReader(text))
		var formatErr *FormatError
		require.ErrorAs(t, err, &formatErr)
		require.EqualError(t, err, want)
	}
}

func TestColorCountsWhatIsLeft(t *testing.T) {
	// Node 3 wants both registers, and 2 is drawn to it twice but must avoid register 0.
	g, err := Read(strings.NewReader("4 2  2 0 -1  3 0 10  3 1 4  2 3 2  3 2 2  3 3 50"))
	require.NoError(t, err)
	for method := range IRC + 1 {
		c, err := g.Color(Options{Method: method})
		require.NoError(t, err)
		require.Equal(t, &Coloring{Colors: []int{0, 1, 1, 0}, Moves: 3, Weight: 8}, c)
	}
}

func TestColorSpillsFromAGraphThatNeedsMoreColors(t *testing.T) {
	g := &Graph{Nodes: 5, K: 2, Interferences: [][2]int32{{2, 3}, {3, 4}, {4, 2}}}
	c, err := g.Color(Options{})
	require.NoError(t, err)
	require.Equal(t, 1, c.Spilled)
}

func TestColorRefusesBadArguments(t *testing.T) {
	_, err := (&Graph{Nodes: 3, K: 2, Moves: []Move{{0, 3, 1}}}).Color(Options{})
	require.EqualError(t, err, "coalesce: move 0: node 3 is not from 0 to 2")
	_, err = (&Graph{Nodes: 3, K: 2}).Color(Options{Method: 9})
	require.EqualError(t, err, "coalesce: no such method (9) or order (0)")
}

func FuzzReadAndColor(f *testing.F) {
	f.Add("6 2 2 3 -1 3 4 -1 2 4 5 4 5 0 0 5 -3 0 1 2", uint8(0))
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		g, err := Read(strings.NewReader(text))
		if err != nil || g.Nodes > 1000 {
			return
		}
		c, err := g.Color(Options{Method(choice % 5), Order(choice % 3), choice&32 != 0, choice&64 != 0, choice&128 != 0})
		require.NoError(t, err)
		for _, pair := range g.Interferences {
			require.True(t, c.Colors[pair[0]] != c.Colors[pair[1]] || c.Colors[pair[0]] < 0)
		}
	})
}
