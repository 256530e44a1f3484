//go:build !linux && !darwin

package files

import (
	"io/fs"
	"os"
)

func openHostFolder(path string) (top folder, isEverything bool, err error) {
	top, err = openRoot(path)
	return top, false, err
}

func (f hostFile) stat() (Info, error) {
	info, err := f.Stat()
	if err != nil {
		return Info{}, err
	}
	return portableInfo(info, 1), nil
}

func (f hostFile) setTimes(Times) error { return ErrUnsupported }

func appends(*os.File) bool          { return false }
func setAppends(*os.File, bool) bool { return false }

// isTerminal takes any character device but the null one for a terminal.
func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	null, nullErr := os.Stat(os.DevNull)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0 && (nullErr != nil || !os.SameFile(info, null))
}

func processLimit() int { return 2 * maxOpen }
