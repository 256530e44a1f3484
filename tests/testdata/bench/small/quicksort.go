// Unpredictable branches, swaps and reslicing.
package main

import "fmt"

func sortInts(v []int) {
	for len(v) > 1 {
		pivot, i, j := v[len(v)/2], 0, len(v)-1
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i++
				j--
			}
		}
		sortInts(v[:j+1])
		v = v[i:]
	}
}

func main() {
	v := make([]int, 10000)
	seed := uint64(1)
	for i := range v {
		seed = seed*6364136223846793005 + 1442695040888963407
		v[i] = int(seed >> 40)
	}
	sortInts(v)
	sum := 0
	for i, x := range v {
		sum = (sum + i*x) % 1000000007
	}
	fmt.Println(v[0], v[len(v)-1], sum)
}
