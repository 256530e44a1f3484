// Eighteen 32-bit values live at once and rotated every round: spills, and a long cycle of
// copies on the loop's back edge.
package main

import "fmt"

func rotl(x uint32, n uint) uint32 { return x<<n | x>>(32-n) }

func mix(s *[18]uint32, rounds int) {
	a, b, c, d, e, f := s[0], s[1], s[2], s[3], s[4], s[5]
	g, h, i, j, k, l := s[6], s[7], s[8], s[9], s[10], s[11]
	m, n, o, p, q, r := s[12], s[13], s[14], s[15], s[16], s[17]
	for round := 0; round < rounds; round++ {
		a += rotl(g^m, 7) + uint32(round)
		b ^= rotl(h+n, 9)
		c += rotl(i^o, 13) ^ a
		d ^= rotl(j+p, 18) + b
		e += (k & q) | (c &^ q)
		f ^= (l | r) + d*2654435761
		a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r = r, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q
	}
	*s = [18]uint32{a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r}
}

func main() {
	var state [18]uint32
	for i := range state {
		state[i] = uint32(i*i + 1)
	}
	for block := 0; block < 500; block++ {
		mix(&state, 80)
	}
	fmt.Printf("%08x %08x\n", state[0], state[17])
}
