package main

import (
	"bytes"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/fnv"
	"io"
	"math/big"
	"os"
	"strings"
)

type header struct {
	Magic [2]byte
	_     [2]byte
	Size  uint32
	Scale float32
}

func main() {
	text := []byte("The quick brown fox")
	fmt.Printf("%x %x\n%x\n%x\n", md5.Sum(text), sha1.Sum(text), sha256.Sum256(text), sha512.Sum512_224(text))
	for _, h := range []hash.Hash{md5.New(), sha256.New(), crc32.NewIEEE(), fnv.New64a(), crc32.New(crc32.MakeTable(crc32.Castagnoli))} {
		io.WriteString(h, "The quick ")
		io.Copy(h, strings.NewReader("brown fox"))
		h32, is32 := h.(hash.Hash32)
		_, saves := h.(encoding.BinaryMarshaler)
		if fmt.Println(hex.EncodeToString(h.Sum([]byte{1})), h.Size(), is32, saves); is32 {
			fmt.Println(h32.Sum32(), h32 == h)
		}
	}
	fmt.Println(crc32.ChecksumIEEE(text), crc32.Checksum(text, crc32.IEEETable), sha256.Size)

	encoded := base64.RawURLEncoding.EncodeToString(text)
	decoded, err := base64.StdEncoding.DecodeString(encoded)
	corrupt, _ := err.(base64.CorruptInputError)
	fmt.Println(encoded, string(decoded), err, int(corrupt))
	stream := base64.NewEncoder(base64.StdEncoding.WithPadding('!'), os.Stdout)
	stream.Write(text)
	stream.Close()
	fmt.Print("\n", hex.Dump(text))
	fmt.Println(hex.DecodeString("0g"))

	var buffer bytes.Buffer
	fmt.Println(binary.Write(&buffer, binary.BigEndian, header{Magic: [2]byte{'A', 'B'}, Size: 258, Scale: 1}), binary.Write(&buffer, binary.LittleEndian, []int16{1, -2}))
	fmt.Println(buffer.Bytes(), binary.Size(header{}))
	var back header
	numbers := make([]int16, 2)
	fmt.Println(binary.Read(&buffer, binary.BigEndian, &back), binary.Read(&buffer, binary.LittleEndian, numbers), back, numbers)
	fmt.Println(binary.Read(&buffer, binary.BigEndian, &back) == io.EOF)
	word := make([]byte, 8)
	var order binary.ByteOrder = binary.BigEndian
	order.PutUint32(word, 0x01020304)
	binary.LittleEndian.PutUint16(word[6:], 0x0506)
	fmt.Println(word, order, binary.LittleEndian.Uint64(word), binary.AppendUvarint(nil, 300))

	random := make([]byte, 32)
	n, err := rand.Read(random)
	small, _ := rand.Int(rand.Reader, big.NewInt(1))
	fmt.Println(n, err, bytes.Count(random, []byte{0}) < 16, small)
}
