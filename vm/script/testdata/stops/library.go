package main

import (
	"fmt"
	"math/rand"
	"os"
	"slices"
	"strings"
	"unicode"
)

type named struct{ n int }

func (v named) String() string { return fmt.Sprint("n", v.n) }

var (
	source  = rand.NewSource(1)
	draws   [6]int64
	scanned string
)

func init() {
	for i := range draws {
		draws[i] = source.Int63()
	}
}

func Setup() {
	source.Seed(1)
	unicode.ToUpper('é' + 1024)
	os.Clearenv()
	os.Setenv("A", "1")
	os.Setenv("B", "2")
}

func Work() {
	source.Int63()
	source.Int63()
	source.Seed(1)
	unicode.ToUpper('é')
	os.Unsetenv("A")
	fmt.Sscan(fmt.Sprintf("%v %5v", named{1}, []named{{2}}), &scanned)
}

func Check() string {
	at := slices.Index(draws[:], source.Int63())
	switch environment := strings.Join(os.Environ(), " "); {
	case at < 0 || source.Int63() != draws[at+1]:
		return "the random source has left its sequence"
	case unicode.ToUpper('é') != 'É':
		return "unicode remembers a wrong answer"
	case environment != "A=1 B=2" && environment != "B=2":
		return environment
	case fmt.Sprintf("%3v", []named{{3}}) != "[ n3]":
		return "fmt"
	}
	return ""
}
