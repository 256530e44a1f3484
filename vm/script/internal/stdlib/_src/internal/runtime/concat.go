package runtime

func concat(x, y string) string {
	if len(x) == 0 {
		return y
	}
	if len(y) == 0 {
		return x
	}
	both := rawBytes(len(x) + len(y))
	copy(both, x)
	copy(both[len(x):], y)
	return freeze(both)
}
