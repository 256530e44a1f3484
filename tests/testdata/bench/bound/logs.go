// Regular expressions over the lines of a log: matching, taking apart and rewriting.
package main

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	request = regexp.MustCompile(`^(\d+\.\d+\.\d+\.\d+) \[(\d\d:\d\d)\] "(GET|POST) ([^ "]+)" (\d{3}) (\d+)$`)
	picture = regexp.MustCompile(`\.(png|jpe?g|gif)$`)
	number  = regexp.MustCompile(`[0-9]+`)
)

func main() {
	paths := []string{"/index.html", "/img/logo.png", "/api/v2/users/17", "/photos/2024/cat.jpeg", "/search?q=arbor"}
	statuses, pictures, masked := map[string]int{}, 0, 0
	seed := uint32(1)
	for i := range 300_000 {
		seed = seed*1664525 + 1013904223
		line := fmt.Sprintf(`10.%d.%d.7 [%02d:%02d] "GET %s" %d %d`, seed>>24, seed>>16&255, i/60%24, i%60, paths[seed>>8%5], 200+seed>>12%4*100, seed>>20)
		parts := request.FindStringSubmatch(line)
		statuses[parts[5]]++
		if picture.MatchString(parts[4]) {
			pictures++
		}
		masked += strings.Count(number.ReplaceAllString(line, "#"), "#")
	}
	fmt.Println(statuses, pictures, masked)
}
