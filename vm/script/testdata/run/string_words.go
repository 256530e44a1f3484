// Strings are compared a word at a time, so each length and each place of a difference is tried.
package main

import "fmt"

const letters = "abcdefghijklmnopqrstuvwxyz"

func constant(s string) int {
	switch s {
	case "a", "ab", "abc", "abcd", "abcde", "abcdefg", "abcdefgh", "abcdefghi", "abcdefghijklmnop", "abcdefghijklmnopq":
		return len(s)
	}
	return 0
}

func main() {
	for n := range len(letters) {
		same := string([]byte(letters[:n]))
		fmt.Print(constant(same), " ")
		if same != letters[:n] || same < letters[:n] || same >= letters[:n+1] {
			fmt.Println("wrong at length", n)
		}
		for at := range n {
			changed := []byte(same)
			changed[n-1] = 0
			changed[at] = 0xff
			if other := string(changed); other == same || other <= same || same > other || constant(other) != 0 {
				fmt.Println("wrong at", at, "of", n)
			}
			changed[n-1] = letters[n-1]
			changed[at]--
			if other := string(changed); other == same || constant(other) != 0 {
				fmt.Println("equal at", at, "of", n)
			}
		}
	}
	fmt.Println()
}
