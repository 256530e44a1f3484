package main

import (
	"encoding"
	"fmt"
	"math/rand/v2"
	"time"
)

type counter uint64

func (c *counter) Uint64() uint64 {
	*c += 0x9e3779b97f4a7c15
	return uint64(*c)
}

type saved interface {
	rand.Source
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func main() {
	seed := [32]byte([]byte("thirty-two bytes to make a seed."))
	chacha := rand.NewChaCha8(seed)
	for _, source := range []rand.Source{rand.NewPCG(1, 1<<63+5), chacha, new(counter)} {
		r := rand.New(source)
		fmt.Println(r.Int(), r.Int32(), r.Int64(), r.Uint(), r.Uint32(), r.Uint64(), r.Float32(), r.Float64())
		fmt.Println(r.IntN(10), r.IntN(64), r.Int32N(1<<30+1), r.Int64N(1<<62+1), r.UintN(3), r.Uint32N(1<<31+1), r.Uint64N(1<<63+1), r.Perm(9))
		var normal, exponential float64
		for range 300 {
			normal += r.NormFloat64()
			exponential += r.ExpFloat64()
		}
		fmt.Println(normal, exponential, rand.NewZipf(r, 1.5, 2, 1000).Uint64())
	}
	var some [11]byte
	chacha.Read(some[:])
	for _, pair := range [][2]saved{{rand.NewPCG(3, 4), new(rand.PCG)}, {chacha, new(rand.ChaCha8)}} {
		data, _ := pair[0].MarshalBinary()
		fmt.Printf("%x %x\n", some, data)
		fmt.Println(pair[1].UnmarshalBinary(data[1:]), pair[1].UnmarshalBinary(data), pair[1].Uint64() == pair[0].Uint64())
	}
	chacha.Read(some[:])
	fmt.Println(some, rand.N(time.Second) < time.Second, rand.IntN(1))
	defer func() { fmt.Println(recover()) }()
	rand.N(int8(-1))
}
