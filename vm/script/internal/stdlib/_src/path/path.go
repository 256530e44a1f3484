package path

import (
	"errors"
	"strings"
)

var ErrBadPattern = errors.New("syntax error in pattern")

func IsAbs(path string) bool { return path != "" && path[0] == '/' }

func Join(elem ...string) string {
	for i, first := range elem {
		if first != "" {
			return Clean(strings.Join(elem[i:], "/"))
		}
	}
	return ""
}

func Match(pattern, name string) (matched bool, err error) {
	matched, malformed := match(pattern, name)
	if malformed {
		return false, ErrBadPattern
	}
	return matched, nil
}
