package rand

import (
	"errors"
	"math/bits"
)

// PCG is the generator of 128 bits in O'Neill, "PCG: A Family of Simple Fast Space-Efficient
// Statistically Good Algorithms for Random Number Generation", with the output function DXSM.
type PCG struct{ hi, lo uint64 }

func NewPCG(seed1, seed2 uint64) *PCG   { return &PCG{seed1, seed2} }
func (p *PCG) Seed(seed1, seed2 uint64) { *p = PCG{seed1, seed2} }

func (p *PCG) Uint64() uint64 {
	const factorHigh, factorLow = 0x2360ed051fc65da4, 0x4385df649fccf645
	const stepHigh, stepLow = 0x5851f42d4c957f2d, 0x14057b7ef767814f
	high, product := bits.Mul64(p.lo, factorLow)
	low := product + stepLow
	carry := (product &^ low) >> 63 // since stepLow has no top bit
	high += p.hi*factorLow + p.lo*factorHigh + stepHigh + carry
	*p = PCG{high, low}
	high = (high ^ high>>32) * 0xda942042e4dd58b5
	return (high ^ high>>48) * (low | 1)
}

func appendBigEndian(b []byte, word uint64) []byte {
	for shift := 56; shift >= 0; shift -= 8 {
		b = append(b, byte(word>>shift))
	}
	return b
}

func bigEndian(b []byte) (word uint64) {
	for _, c := range b[:8] {
		word = word<<8 | uint64(c)
	}
	return word
}

func (p *PCG) MarshalBinary() ([]byte, error) { return p.AppendBinary(nil) }

func (p *PCG) AppendBinary(b []byte) ([]byte, error) {
	return appendBigEndian(appendBigEndian(append(b, "pcg:"...), p.hi), p.lo), nil
}

func (p *PCG) UnmarshalBinary(data []byte) error {
	if len(data) != 20 || string(data[:4]) != "pcg:" {
		return errors.New("invalid PCG encoding")
	}
	*p = PCG{bigEndian(data[4:]), bigEndian(data[12:])}
	return nil
}

// ChaCha8 follows the specification "ChaCha8Rand" of the Community Cryptography Specification Project.
// A key gives 128 words, of which the last four are the next key.
type ChaCha8 struct {
	key    [4]uint64
	words  [128]uint64
	used   int
	unread uint64 // what Read has left of a draw
	left   int
}

const wordsPerKey = 124

func NewChaCha8(seed [32]byte) *ChaCha8 {
	c := new(ChaCha8)
	c.Seed(seed)
	return c
}

func keyOf(data []byte) (key [4]uint64) {
	for i := range key {
		key[i] = bits.ReverseBytes64(bigEndian(data[8*i:]))
	}
	return key
}

func (c *ChaCha8) Seed(seed [32]byte) {
	key := keyOf(seed[:])
	*c = ChaCha8{key: key, words: stream(key)}
}

func (c *ChaCha8) Uint64() uint64 {
	if c.used >= wordsPerKey {
		key := [4]uint64(c.words[wordsPerKey:])
		*c = ChaCha8{key, stream(key), 0, c.unread, c.left}
	}
	c.used++
	return c.words[c.used-1]
}

// stream returns sixteen blocks, each four of which are interleaved word by word.
func stream(key [4]uint64) (words [128]uint64) {
	start := [16]uint32{0x61707865, 0x3320646e, 0x79622d32, 0x6b206574}
	for i, word := range key {
		start[4+2*i], start[5+2*i] = uint32(word), uint32(word>>32)
	}
	for block := range uint32(16) {
		x := start
		x[12] = block
		for range 4 {
			x[0], x[4], x[8], x[12] = quarterRound(x[0], x[4], x[8], x[12])
			x[1], x[5], x[9], x[13] = quarterRound(x[1], x[5], x[9], x[13])
			x[2], x[6], x[10], x[14] = quarterRound(x[2], x[6], x[10], x[14])
			x[3], x[7], x[11], x[15] = quarterRound(x[3], x[7], x[11], x[15])
			x[0], x[5], x[10], x[15] = quarterRound(x[0], x[5], x[10], x[15])
			x[1], x[6], x[11], x[12] = quarterRound(x[1], x[6], x[11], x[12])
			x[2], x[7], x[8], x[13] = quarterRound(x[2], x[7], x[8], x[13])
			x[3], x[4], x[9], x[14] = quarterRound(x[3], x[4], x[9], x[14])
		}
		for i := 4; i < 12; i++ {
			x[i] += start[i]
		}
		for i := range uint32(16) {
			words[block/4*32+2*i+block/2%2] |= uint64(x[i]) << (block % 2 * 32)
		}
	}
	return words
}

func quarterRound(a, b, c, d uint32) (uint32, uint32, uint32, uint32) {
	a += b
	d = bits.RotateLeft32(d^a, 16)
	c += d
	b = bits.RotateLeft32(b^c, 12)
	a += b
	d = bits.RotateLeft32(d^a, 8)
	c += d
	return a, bits.RotateLeft32(b^c, 7), c, d
}

func (c *ChaCha8) Read(p []byte) (n int, err error) {
	for i := range p {
		if c.left == 0 {
			c.unread, c.left = c.Uint64(), 8
		}
		p[i] = byte(c.unread)
		c.unread, c.left = c.unread>>8, c.left-1
	}
	return len(p), nil
}

func (c *ChaCha8) MarshalBinary() ([]byte, error) { return c.AppendBinary(nil) }

func (c *ChaCha8) AppendBinary(b []byte) ([]byte, error) {
	if c.left > 0 {
		b = append(append(b, "readbuf:"...), byte(c.left))
		for i := range c.left {
			b = append(b, byte(c.unread>>(8*i)))
		}
	}
	b = appendBigEndian(append(b, "chacha8:"...), uint64(c.used))
	for _, word := range c.key {
		b = appendBigEndian(b, bits.ReverseBytes64(word))
	}
	return b, nil
}

func (c *ChaCha8) UnmarshalBinary(data []byte) error {
	var unread [8]byte
	left := 0
	if len(data) >= 8 && string(data[:8]) == "readbuf:" {
		if len(data) == 8 || data[8] > 8 || len(data) <= 8+int(data[8]) {
			return errors.New("invalid ChaCha8 Read buffer encoding")
		}
		left = copy(unread[:data[8]], data[9:])
		data = data[9+left:]
	}
	if len(data) != 48 || string(data[:8]) != "chacha8:" || bigEndian(data[8:]) > wordsPerKey {
		return errors.New("invalid ChaCha8 encoding")
	}
	key := keyOf(data[16:])
	*c = ChaCha8{key, stream(key), int(bigEndian(data[8:])), bits.ReverseBytes64(bigEndian(unread[:])), left}
	return nil
}
