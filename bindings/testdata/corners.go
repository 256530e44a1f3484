// Types that embed, rename or lead back to one another, and other corners.
package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/color"
	"math/big"
	"os"
	"reflect"
	"regexp"
	"slices"
	"text/tabwriter"
	"time"
)

type counter struct{ big.Int }
type ownInt big.Int
type matcher struct {
	*regexp.Regexp
	n int
}
type T struct {
	time.Time
	X int
}
type timed struct{ time.Duration }
type Tree map[string]Tree
type nest []nest
type graph[K comparable] struct {
	M map[K]*graph[K] `json:"m"`
}
type empty struct{}
type Shape interface{ Area() float64 }
type square struct{ S float64 }

func (s square) Area() float64 { return s.S }

type broken struct{}

func (broken) MarshalJSON() ([]byte, error) { return nil, errors.New("no") }

type RW struct{ color.RGBA }

func show(v any) { b, err := json.Marshal(v); fmt.Println(string(b), err) }

func main() {
	var z counter
	z.SetInt64(5)
	fmt.Println(z.Mul(&z.Int, &z.Int), &z, (*big.Int)((*ownInt)(&z.Int)).String())
	w := matcher{regexp.MustCompile("a+"), 1}
	fmt.Println(w.FindString("baab"), w)
	f := w.MatchString
	g := (*big.Int).Neg
	fmt.Println(f("a"), g(new(big.Int), &z.Int), slices.MaxFunc([]*big.Int{big.NewInt(1), big.NewInt(4)}, (*big.Int).Cmp))
	show(T{time.Unix(0, 0).UTC(), 1})
	show(timed{time.Second})
	show(&z)
	show(Tree{"a": {"b": nil}})
	show(nest{{}, {{}}})
	show(graph[int]{map[int]*graph[int]{1: {}}})
	show(empty{})
	show([]Shape{square{2}, &square{3}, nil})
	show(nil)
	show([2]byte{1, 2})
	show(errors.New("x"))
	show(broken{})
	show(struct {
		P *int
		I any
		S []int
		M map[string]int
		F float32
		U uintptr
		RW
	}{})
	type Key struct{ ID int }
	shadowed := struct {
		id int
		Key
	}{1, Key{2}}
	fmt.Println(json.Unmarshal([]byte(`{"id":3}`), &shadowed), shadowed)
	show(shadowed)
	var t Tree
	fmt.Println(json.Unmarshal([]byte(`{"a":{"b":{}}}`), &t), t)
	var gg graph[string]
	fmt.Println(json.Unmarshal([]byte(`{"m":{"k":{"m":{}}}}`), &gg), len(gg.M["k"].M))
	var s struct {
		S   Shape
		A   any
		P   **int
		Arr [2]string
		T   *time.Time
	}
	n := 0
	s.A = &n
	fmt.Println(json.Unmarshal([]byte(`{"S":{},"A":4,"P":3,"Arr":["x"],"T":"2020-01-02T03:04:05Z"}`), &s), n, **s.P, s.Arr, s.T)
	m := map[string][]int{"keep": {1}}
	fmt.Println(json.Unmarshal([]byte(`{"a":[2]}`), &m), m, json.Unmarshal([]byte(`null`), &m), m == nil)
	fmt.Println(reflect.DeepEqual(big.NewInt(3), big.NewInt(3)), reflect.DeepEqual(image.Pt(1, 2), image.Pt(1, 2)))
	fmt.Printf("%v %+v %#v %d\n", image.Rect(0, 0, 1, 1), color.RGBA{1, 2, 3, 4}, color.Black, RW{})
	var buf bytes.Buffer
	binary.Write(&buf, binary.BigEndian, uint16(7))
	binary.Write(&buf, binary.BigEndian, &square{1})
	var u uint16
	fmt.Println(binary.Read(&buf, binary.BigEndian, &u), u, binary.Write(&buf, binary.BigEndian, 1))
	bw := bufio.NewWriter(os.Stdout)
	tw := new(tabwriter.Writer).Init(bw, 0, 8, 0, '\t', 0)
	fmt.Fprintln(tw, "a\tb")
	tw.Flush()
	bw.Flush()
	var nilInt *big.Int
	fmt.Println(nilInt, nilInt.String())
	func() { defer func() { fmt.Println(recover()) }(); nilInt.Sign() }()
	func() { defer func() { fmt.Println(recover()) }(); var re *regexp.Regexp; re.MatchString("") }()
}
