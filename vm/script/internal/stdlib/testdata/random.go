package main

import (
	"fmt"
	"math/rand"
)

type counter struct{ n int64 }

func (c *counter) Seed(seed int64) { c.n = seed }

func (c *counter) Int63() int64 {
	c.n = (c.n*6364136223846793005 + 1442695040888963407) & (1<<63 - 1)
	return c.n
}

func draw(r *rand.Rand) {
	fmt.Println(r.Int(), r.Int31(), r.Int63(), r.Uint32(), r.Uint64(), r.Float32(), r.Float64(), r.Perm(7))
	var sum int64
	var normal, exponential float64
	for range 300 {
		sum += int64(r.Intn(10)+r.Intn(64)+r.Intn(1<<40+1)) + int64(r.Int31n(1<<30+1)) + r.Int63n(1<<62+1)>>20
		normal, exponential = normal+r.NormFloat64(), exponential+r.ExpFloat64()
	}
	letters, noise := []byte("abcdefghij"), make([]byte, 10)
	r.Shuffle(len(letters), func(i, j int) { letters[i], letters[j] = letters[j], letters[i] })
	r.Read(noise[:3])
	r.Read(noise[3:])
	zipf := rand.NewZipf(r, 1.2, 2, 1000)
	fmt.Printf("%d %.6f %.6f %s %x %d %d\n", sum, normal, exponential, letters, noise, zipf.Uint64(), zipf.Uint64())
}

func main() {
	r := rand.New(rand.NewSource(42))
	draw(r)
	r.Seed(-7)
	draw(r)
	draw(rand.New(&counter{1}))
	fmt.Println(rand.Intn(1), rand.Float64() < 1, len(rand.Perm(3)), rand.Uint64() != rand.Uint64())
	defer func() { fmt.Println(recover()) }()
	rand.Intn(0)
}
