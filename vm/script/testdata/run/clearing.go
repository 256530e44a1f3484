// Loops that only clear, and some that look as if they did.
package main

import "fmt"

type board struct {
	cells [3]int
	rows  [][]string
	next  *board
}

var global = [4]float64{1, 2, 3, 4}

func attempt(b *board) {
	defer func() { fmt.Println(recover()) }()
	for i := range b.cells {
		b.cells[i] = 0
	}
}

func main() {
	other := &board{cells: [3]int{4, 5, 6}}
	b := &board{cells: [3]int{1, 2, 3}, rows: [][]string{{"a", "b"}, {"c", "d"}, {"e", "f"}}, next: other}
	for i := range global {
		global[i] = 0
	}
	row, second := 0, 2
	for j := range b.rows[row] {
		b.rows[row][j] = ""
	}
	for j := range b.rows[row][:1] {
		b.rows[second][j] = ""
	}
	for i := range b.cells {
		b.next.cells[i] = 0
	}
	fmt.Printf("%v %q %v %v\n", global, b.rows, b.cells, other.cells)
	grid, i := [2][2]int{{1, 2}, {3, 4}}, 0
	for j := range grid[i] {
		grid[i+1][j] = 0
	}
	fmt.Println(grid)
	attempt(b)
	attempt(nil)
	fmt.Println(b.cells)
}
