package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"regexp"
	"sync"
)

type msg struct {
	N int
	B *big.Int
}

func main() {
	r, w := io.Pipe()
	go func() {
		e := json.NewEncoder(w)
		for i := range 5 {
			e.Encode(msg{i, new(big.Int).Lsh(big.NewInt(1), uint(70+i))})
		}
		w.Close()
	}()
	d := json.NewDecoder(r)
	for {
		var m msg
		if err := d.Decode(&m); err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(m)
	}
	re := regexp.MustCompile(`\d`)
	var wg sync.WaitGroup
	c := make(chan string)
	out := make([]string, 3)
	for i := range 3 {
		wg.Go(func() {
			out[i] = re.ReplaceAllStringFunc("a1b2", func(s string) string { return s + <-c })
			sha256.Sum256(nil)
		})
	}
	for range 6 {
		c <- "x"
	}
	wg.Wait()
	fmt.Println(out)
	go func() { re.ReplaceAllStringFunc("1", func(s string) string { return <-c }) }()
	done := make(chan bool)
	go func() { done <- true }()
	<-done
}
