package main

import (
	"fmt"
	"regexp"
	"strings"
)

var word = regexp.MustCompile(`(?P<first>\pL)(\pL*)`)

type rule struct {
	name    string
	pattern *regexp.Regexp
}

func main() {
	text := "one two, três"
	fmt.Println(word.FindAllString(text, -1), word.FindStringSubmatchIndex(text), word.SubexpNames(), word.NumSubexp())
	fmt.Println(word.ReplaceAllStringFunc(text, strings.ToUpper), word.ReplaceAllString(text, "$2${first}ay"))
	fmt.Printf("%q %v %s %T\n", word.FindAllStringSubmatch(text, 2), word, rule{"w", word}.pattern, word)
	data := []byte(text)
	copy(word.FindAll(data, -1)[1], "TWO")
	fmt.Println(string(data), word.Find(nil) == nil, word.MatchReader(strings.NewReader("1 a")))
	copied := *word
	copied.Longest()
	fmt.Println(copied.Split("1a2b3", -1), regexp.QuoteMeta("a.b"), map[*regexp.Regexp]int{word: 4}[word])
	_, err := regexp.Compile("a(b")
	fmt.Printf("%v %T\n", err, err)
	fmt.Println(regexp.MatchString("^a+$", "aaa"))
	func() {
		defer func() { fmt.Println(recover()) }()
		word.ReplaceAllStringFunc(text, func(s string) string { panic("in " + s) })
	}()
	defer func() { fmt.Println(recover()) }()
	regexp.MustCompile("[")
}
