package arbor

import (
	"fmt"
	"maps"
	"slices"

	"github.com/arborjit/arbor/runtime/files"
)

// grants lists an Env's folders and file systems, each kind in the order of the guest's paths.
func (env *Env) grants() (grants []files.Grant, err error) {
	if len(env.Dirs)+len(env.FS) == 0 {
		return nil, nil
	}
	for _, path := range slices.Sorted(maps.Keys(env.Dirs)) {
		grant, err := files.ParseGrant(env.Dirs[path], path)
		if err != nil {
			return nil, fmt.Errorf("Env.Dirs: %w", err)
		}
		grants = append(grants, grant)
	}
	for _, path := range slices.Sorted(maps.Keys(env.FS)) {
		grant, err := files.ParseGrant("", path)
		if err != nil {
			return nil, fmt.Errorf("Env.FS: %w", err)
		}
		if grant.FS = env.FS[path]; grant.FS == nil {
			return nil, fmt.Errorf("Env.FS: the file system for %q is nil", path)
		}
		if _, twice := env.Dirs[path]; twice {
			return nil, fmt.Errorf("%q is in both Env.Dirs and Env.FS", path)
		}
		grants = append(grants, grant)
	}
	return grants, nil
}
