// Strings, runes and their conversions.
package main

import "fmt"

type name string

type octet byte

func main() {
	for _, s := range []string{
		"aé世😀", "\xff\x80a", "\xc0\x80", "\xe4\xb8", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xf8\x88\x80\x80", "\xe0\x9f\xbf\uFFFD",
	} {
		for i, r := range s {
			fmt.Printf("%d:%x ", i, r)
		}
		fmt.Printf("%x %q\n", []rune(s), string([]rune(s)))
	}
	for _, r := range []int64{0, 'a', 0x7ff, 0x800, 0xd800, 0xffff, 0x10ffff, 0x110000, -1} {
		fmt.Printf("%+q", string(rune(r)))
	}
	fmt.Printf("%+q\n", string([]rune{-1, 'x', 0xdfff}))

	words := []string{"", "a", "ab", "b", "a long common prefix, then x", "a long common prefix, then y", "\xff"}
	for _, x := range words {
		for _, y := range words {
			switch {
			case x == y:
				fmt.Print("=")
			case x < y:
				fmt.Print("<")
			case x > y:
				fmt.Print(">")
			}
		}
		fmt.Println(x == "ab", x != "", min(x, "b"), len(x+x+"!"+x))
	}

	data := []byte("mutable")
	frozen := string(data)
	counts := map[string]int{string(data): 1}
	data[0] = 'M'
	fmt.Println(frozen, string(data) == frozen, counts[string(data)], counts[frozen], frozen[1:4], frozen[7:] == "")
	data = append(data[:3], "ley"...)
	fmt.Println(copy(data[1:], "OT"), string(data), []byte(nil) == nil, []byte("") == nil)
	greeting := name("hi")
	greeting += " " + name([]octet{'y', 'o'})
	fmt.Printf("%T %v %v %c\n", greeting[1:], greeting, []octet(greeting), "const"[len(data)-2])
}
