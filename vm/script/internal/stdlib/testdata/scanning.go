package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"
)

type letters string

func (l *letters) Scan(state fmt.ScanState, verb rune) error {
	state.SkipSpace()
	first, _, err := state.ReadRune()
	if err != nil {
		return err
	}
	if first == '!' {
		return errBang
	}
	state.UnreadRune()
	token, err := state.Token(false, unicode.IsLetter)
	width, _ := state.Width()
	*l = letters(fmt.Sprintf("%s/%c/%d", token, verb, width))
	return err
}

var errBang = errors.New("bang")

type failing struct{}

func (failing) Read([]byte) (int, error) { return 0, errBang }

type weight float32

func main() {
	var (
		i     int
		small int8
		u     uint16
		w     weight
		f     float64
		ok    bool
		s     string
		b     []byte
		r     rune
		l     letters
	)
	show := func(n int, err error) { fmt.Println(n, err, "|", i, small, u, w, f, ok, s, b, r, l) }
	show(fmt.Sscan("0x1f -7\n65535 1.5 2e3 true wörd xy", &i, &small, &u, &w, &f, &ok, &s, &b))
	show(fmt.Sscanf("12:ff é abcd", "%d:%x %c %3q", &i, &u, &r, &l))
	show(fmt.Sscanln("1\n2", &i, &small))
	show(fmt.Sscanln("3 4", &i))
	show(fmt.Sscan("5 300", &i, &small))
	show(fmt.Sscan("x", &i))
	show(fmt.Sscan("6", i))
	show(fmt.Sscan("6", &[]int{}))
	show(fmt.Sscanf("a=1", "b=%d", &i))
	show(fmt.Sscan("abc12", &l, &i))
	_, err := fmt.Sscan("", &i)
	_, short := fmt.Sscan("", &l)
	_, own := fmt.Sscan("!", &l)
	_, fromReader := fmt.Fscan(failing{}, &i)
	_, large := fmt.Sscan("99999999999999999999", &i)
	fmt.Println(err == io.EOF, short == io.ErrUnexpectedEOF, own == errBang, fromReader == errBang, errors.Is(large, strconv.ErrRange), large)

	text := strings.NewReader("7 8,rest")
	show(fmt.Fscan(text, &i, &u))
	fmt.Println(text.Len())

	show(fmt.Scan(&i, &s))
	show(fmt.Scanln(&f))
	show(fmt.Scanf("%d-%d\n", &i, &u))
	small16 := bufio.NewReaderSize(strings.NewReader(strings.Repeat("17 世界é ", 7)+"!"), 16)
	for range 8 {
		show(fmt.Fscan(small16, &i, &l))
	}
	fmt.Println(small16.ReadString('\n'))
	in := bufio.NewReader(os.Stdin)
	for {
		if _, err := fmt.Fscan(in, &i); err != nil {
			fmt.Println(err)
			break
		}
		fmt.Print(i, ";")
	}
	defer func() { fmt.Println(recover()) }()
	fmt.Fscan(nil, &i)
}
