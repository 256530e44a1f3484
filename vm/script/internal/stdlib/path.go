package stdlib

import (
	"io/fs"
	"path"

	"github.com/arborjit/arbor/vm/script/internal/bridge"
)

func pathNatives() natives {
	// Matching takes as long as the product of the two lengths.
	const longToMatch = 512
	return natives{
		"Base":  bridge.F1(path.Base).Apart(),
		"Clean": bridge.F1(path.Clean).Apart(),
		"Dir":   bridge.F1(path.Dir).Apart(),
		"Ext":   bridge.F1(path.Ext).Apart(),
		"Split": bridge.F1R2(path.Split).Apart(),
		"match": bridge.F2R2(func(pattern, name string) (matched, malformed bool) {
			matched, err := path.Match(pattern, name)
			return matched, err != nil
		}).ApartOver(longToMatch),
	}
}

func fsNatives() natives {
	return natives{
		"ValidPath": bridge.F1(fs.ValidPath).Apart(),
		"modeText":  bridge.F1(func(mode uint32) string { return fs.FileMode(mode).String() }),
	}
}
