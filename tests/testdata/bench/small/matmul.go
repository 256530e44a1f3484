// Nested loops over slices of slices.
package main

import "fmt"

func matrix(n, seed int) [][]float64 {
	m := make([][]float64, n)
	for i := range m {
		m[i] = make([]float64, n)
		for j := range m[i] {
			m[i][j] = float64((i*seed+j*7)%19) - 9
		}
	}
	return m
}

func multiply(out, a, b [][]float64) {
	for i, row := range a {
		dst := out[i]
		for k, factor := range row {
			for j, v := range b[k] {
				dst[j] += factor * v
			}
		}
	}
}

func main() {
	const n = 30
	out, a, b := matrix(n, 1), matrix(n, 3), matrix(n, 5)
	for round := 0; round < 4; round++ {
		multiply(out, a, b)
	}
	trace := 0.0
	for i := range out {
		trace += out[i][i]
	}
	fmt.Println(trace)
}
