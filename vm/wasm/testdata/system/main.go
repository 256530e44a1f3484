// Command system reaches WASI through Go's standard library.
package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func main() {
	fmt.Println(os.Args, os.Environ())
	fmt.Println("random:", rand.Text() != rand.Text())
	files()
	goroutines()
}

func files() {
	check(os.MkdirAll("/data/a/b", 0o777))
	check(os.WriteFile("/data/a/b/file", must(io.ReadAll(os.Stdin)), 0o666))
	f := must(os.OpenFile("/data/a/b/file", os.O_WRONLY|os.O_APPEND, 0))
	must(f.WriteString(", appended"))
	check(f.Close())
	check(os.Rename("/data/a/b/file", "/data/a/renamed"))
	for i := range 300 {
		check(os.WriteFile(fmt.Sprintf("/data/a/b/a file with a rather long name, number %d", i), nil, 0o666))
	}
	fmt.Println("entries:", len(must(os.ReadDir("/data/a/b"))))
	check(os.RemoveAll("/data/a/b"))
	check(filepath.Walk("/data", func(path string, info fs.FileInfo, err error) error {
		fmt.Println(path, info.IsDir())
		return err
	}))
	_, err := os.Open("/data/absent")
	fmt.Println("absent:", errors.Is(err, fs.ErrNotExist))
	_, err = os.Open("/elsewhere")
	fmt.Println("not granted:", err != nil)
}

// goroutines makes functions resume: after a sleep, a collection, a growing stack and a panic.
func goroutines() {
	start, sums := time.Now(), make(chan int)
	go func() {
		defer func() { sums <- recover().(int) }()
		time.Sleep(5 * time.Millisecond)
		panic(sum(10_000))
	}()
	fmt.Println("sum:", <-sums, "slept:", time.Since(start) >= 5*time.Millisecond)
}

func sum(n int) int {
	if n == 0 {
		runtime.GC()
		return 0
	}
	return sum(n-1) + n
}
