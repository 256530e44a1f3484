//go:build !linux

package memory

import "runtime"

func readPolicy() policy {
	isRoomy := is64Bit == 1 && (runtime.GOOS == "darwin" || runtime.GOOS == "windows")
	return policy{overcommits: isRoomy && runtime.GOOS == "darwin", rationed: !isRoomy}
}

// The policy asks for neither of these.

func countMappings() int    { return 0 }
func avoidHugePages([]byte) {}
