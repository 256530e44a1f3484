// Bytes that make a word, and some that nearly do.
package main

import "fmt"

type reader struct {
	data [256]byte
	at   int
}

func little(b []byte) uint64 {
	_ = b[6]
	return uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
		uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
}

func big(s string, i int) int32 {
	return int32(s[i*2+3]) | int32(s[i*2+2])<<8 | (int32(s[i*2+1]) << 16) | int32(s[i*2])<<24
}

func attempt(f func() any) {
	defer func() { fmt.Println(recover()) }()
	fmt.Printf("%x ", f())
}

func main() {
	r := &reader{at: 129}
	for i := range r.data {
		r.data[i] = byte(i)
	}
	b, c, i, j, last := r.data[:], r.data[9:], 1, 2, byte(254)
	calls := 0
	next := func() int { calls++; return calls }
	fmt.Printf("%x\n", []uint32{
		uint32(r.data[r.at])<<24 | uint32(r.data[r.at+1])<<16 | uint32(r.data[r.at+2])<<8 | uint32(r.data[r.at+3]),
		uint32(b[i]) | uint32(b[i+1])<<8 | uint32(b[i+2])<<16 | uint32(b[i+3])<<24,
		uint32(b[i]) | uint32(c[i+1])<<8 | uint32(b[i+2])<<16 | uint32(b[i+3])<<24,
		uint32(b[i]) | uint32(b[j+1])<<8 | uint32(b[i+2])<<16 | uint32(b[i+3])<<24,
		uint32(b[i]) | uint32(b[i+1])<<8 | uint32(b[i+1])<<8 | uint32(b[i+3])<<24,
		uint32(b[i]) | uint32(b[i+1])<<16 | uint32(b[i+2])<<8 | uint32(b[i+3])<<24,
		uint32(b[last]) | uint32(b[last+1])<<8 | uint32(b[last+2])<<16 | uint32(b[last+3])<<24,
		uint32(b[next()]) | uint32(b[next()+1])<<8 | uint32(b[next()+2])<<16 | uint32(b[next()+3])<<24,
	})
	attempt(func() any { return little(b[201:]) })
	attempt(func() any { return little(b[:7]) })
	attempt(func() any { return big("ab\xffdef", 1) })
	attempt(func() any { return big("abcde", 1) })
}
