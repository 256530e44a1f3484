package cmp

type Ordered interface {
	~string | ~float32 | ~float64 |
		~int | ~int8 | ~int16 | ~int32 | ~int64 |
		~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

func holdsFloat[T any]() bool

// Less puts NaN first.
func Less[T Ordered](x, y T) bool { return x < y || holdsFloat[T]() && x != x && y == y }

func Compare[T Ordered](x, y T) int {
	if Less(x, y) {
		return -1
	}
	if Less(y, x) {
		return 1
	}
	return 0
}

func Or[T comparable](vals ...T) (none T) {
	for i := range vals {
		if vals[i] != none {
			return vals[i]
		}
	}
	return none
}
