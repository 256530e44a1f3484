// Loops, switches, labels and goto.
package main

import "fmt"

func dense(n int) string {
	switch n {
	case -2, -1:
		return "negative"
	case 0:
		fallthrough
	case 1, 2:
		return "small"
	default:
		return "other"
	case 3, 4, 6:
		if n == 4 {
			break
		}
		return "medium"
	}
	return "broke"
}

func sparse(n uint64) int {
	switch n {
	case 1:
		return 1
	case 100, 101, 102, 103, 104, 105:
		return 2
	case 1 << 32:
		return 3
	case 1<<32 + 100:
		return 4
	case 1 << 63:
		return 5
	case 1<<64 - 1:
		return 6
	}
	return 0
}

func signedByte(n int8) int {
	switch n {
	case -128:
		return 1
	case -3, -2, -1, 0, 1:
		return 2
	case 127:
		return 3
	}
	return 0
}

func keyword(word string) int {
	switch word {
	case "":
		return -1
	case "if", "go":
		return 1
	case "for", "var":
		return 2
	case "return", "struct":
		return 3
	}
	return 0
}

// tangled has a loop with two entries, and two loops that overlap.
func tangled(n int) (steps []int) {
	var held *int
	if n%2 == 0 {
		goto second
	}
first:
	n--
second:
	{
		fresh := n
		if held != nil {
			steps = append(steps, *held)
		}
		held = &fresh
	}
	if n > 6 {
		goto first
	}
	n -= 2
	if n > 0 {
		goto second
	}
	return steps
}

func main() {
	for n := -3; n < 8; n++ {
		fmt.Print(dense(n), " ")
	}
	fmt.Println(dense(1 << 32))
	for _, n := range []uint64{0, 1, 99, 100, 105, 106, 1 << 32, 1<<32 + 100, 1<<32 + 101, 1 << 63, 1<<64 - 1} {
		fmt.Print(sparse(n))
	}
	for _, n := range []int8{-128, -127, -4, -3, 0, 1, 2, 127} {
		fmt.Print(signedByte(n))
	}
	for _, word := range []string{"", "i", "if", "of", "var", "vat", "struct", "strict"} {
		fmt.Print(" ", keyword(word))
	}
	fmt.Println(tangled(9), tangled(10))

rows:
	for row := range 4 {
		for col := 0; ; col++ {
			switch {
			case row == 3:
				break rows
			case col > row:
				continue rows
			case col == 1:
				continue
			}
			fmt.Print(row, col, ";")
		}
	}
	calls := 0
	for func() bool { calls++; return calls < 3 }() {
		fmt.Print(calls)
	}
	for i := range uint8(3) {
		fmt.Printf(" %T%v", i, i)
	}
	fmt.Println()

	type point struct{ x, y int }
	for _, v := range []any{nil, 1, "a", point{1, 2}, [2]int{3, 4}, 2.5, true} {
		switch v {
		case nil:
			fmt.Print("nil ")
		case 1, "a":
			fmt.Print("basic ")
		case point{1, 2}, [2]int{3, 4}:
			fmt.Print("composite ")
		}
		switch {
		case v:
			fmt.Println("true")
		}
	}
	var nothing []int
	switch x := 2.5; nothing {
	case nil:
		fmt.Println(x)
	}
}
