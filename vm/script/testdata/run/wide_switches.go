// Switches with enough cases for a jump table.
package main

import "fmt"

type point struct{ x, y int }

func kind(v any) string {
	switch v.(type) {
	case nil:
		return "nil"
	case int, int8, int16:
		return "signed"
	case uint, uint8:
		return "unsigned"
	case string:
		return "string"
	case point:
		return "point"
	case *point:
		return "pointer"
	case []int:
		return "slice"
	case error:
		return "error"
	case bool:
		return "bool"
	}
	return "other"
}

func class(n int64) int {
	switch n {
	case -3, 4:
		return 1
	case -2, 0, 5:
		return 2
	case 1:
		return 3
	case 2, 7:
		return 4
	}
	return 0
}

func main() {
	for _, v := range []any{nil, 1, int8(1), int16(1), int32(1), uint(1), uint8(1), "", point{}, &point{}, []int{}, fmt.Errorf("e"), true, 1.5} {
		fmt.Print(kind(v), " ")
	}
	fmt.Println()
	for _, n := range []int64{-1 << 63, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 1<<32 + 1} {
		fmt.Print(class(n), " ")
	}
	fmt.Println()
}
