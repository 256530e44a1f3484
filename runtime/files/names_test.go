package files

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLocate(t *testing.T) {
	for _, test := range []struct {
		grants []string
		found  map[string]string // the grant and the rest, or nothing if the path is under none
	}{
		{[]string{".", "data/in", "../up"}, map[string]string{
			"f": ". f", "/": ". .", "./data//in/./f/": "data/in ./f/", "data/inner": ". data/inner", "/data/in": "data/in .",
			"../f": ". ../f", "../up/f": "../up f", "data/in/../f": ". data/f", "data/in/link/../f": "data/in link/../f",
		}},
		{[]string{"data", "/abs"}, map[string]string{
			"f": "", ".": "", "../data/f": "", "data/../abs/f": "/abs f", "x/../data/f": "data f", "data/../f": "data ../f",
		}},
	} {
		var config Config
		for _, name := range test.grants {
			config.Grants = append(config.Grants, Grant{FS: fstest.MapFS{}, Guest: name})
		}
		s, err := New(config)
		require.NoError(t, err)
		for name, want := range test.found {
			p, err := s.Locate(name)
			got := ""
			for _, m := range s.Mounts {
				if err == nil && m.Folder == p.Dir {
					got = m.Written + " " + p.Name
				}
			}
			assert.Equal(t, want, got, name)
		}
	}
}
