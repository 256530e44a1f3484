// A small script that uses five packages of the library.
package main

import (
	"bufio"
	"fmt"
	"math/rand"
	"os"
	"sort"
	"strings"
)

func main() {
	in := bufio.NewScanner(strings.NewReader("the quick brown fox\njumps over the lazy dog\n"))
	out := bufio.NewWriter(os.Stdout)
	defer out.Flush()
	counts := map[string]int{}
	for in.Scan() {
		for _, w := range strings.Fields(strings.ToLower(in.Text())) {
			counts[w] += 1 + rand.Intn(1)
		}
	}
	var keys []string
	for k := range counts {
		keys = append(keys, k)
	}
	sort.Strings(keys)
	sort.Slice(keys, func(i, j int) bool { return counts[keys[i]] > counts[keys[j]] })
	for _, k := range keys {
		fmt.Fprintf(out, "%s %d\n", k, counts[k])
	}
}
