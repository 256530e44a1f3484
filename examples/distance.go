//go:build ignore

// Distance counts the edits that turn one text into another. It is short enough to emulate under every
// allocator, and its inner loop needs more than eight registers.
package main

func distance(from, to string) int {
	above, row := make([]int, len(to)+1), make([]int, len(to)+1)
	for j := range above {
		above[j] = j
	}
	for i := range len(from) {
		row[0] = i + 1
		for j := range len(to) {
			replace := above[j]
			if from[i] != to[j] {
				replace++
			}
			row[j+1] = min(replace, above[j+1]+1, row[j]+1)
		}
		above, row = row, above
	}
	return above[len(to)]
}

func main() {
	println(distance("colour the interference graph, then spill", "spill, then colour down the dominator tree"))
}
