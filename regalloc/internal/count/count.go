// Package count turns conditions into numbers.
package count

// OneIf counts a condition without a branch, which would be mispredicted.
func OneIf[T ~int | ~int32 | ~uint8](condition bool) T {
	if condition {
		return 1
	}
	return 0
}
