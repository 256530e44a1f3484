// Objects that only one kind of root keeps alive while the collector runs.
package main

import "fmt"

type link struct {
	next  *link
	label string
}

var (
	table  = []*link{nil, {label: "static"}}
	nested = struct{ inner *link }{&link{}}
	litter []byte
)

func churn() {
	for i := range 20 {
		litter = make([]byte, 8+i)
	}
}

func chain(n int) (head *link) {
	for i := range n {
		head = &link{head, fmt.Sprint("link", i)}
	}
	return head
}

func inFrame() string {
	var held [3]*link
	for i := range held {
		held[i] = chain(i + 1)
	}
	churn()
	return held[0].label + held[2].next.label
}

func inPanic() (label string) {
	defer func() { churn(); label = recover().(*link).next.label }()
	defer churn()
	panic(chain(2))
}

func inDeferred() {
	for i := range 3 {
		defer func(l *link) { churn(); fmt.Print(l.label, " ") }(chain(i + 1))
	}
	churn()
}

func main() {
	table[0], table[1].next, nested.inner.next = chain(1), chain(2), chain(3)
	interior := &chain(4).label
	tail := (chain(1).label + " and more")[6:]
	var boxed any = [2]*link{1: chain(5)}
	captured := chain(6)
	closure := func() string { return captured.label }
	var grown []*link
	for i := range 40 {
		grown = append(grown, chain(1+i%2))
	}
	churn()
	inDeferred()
	fmt.Println(table[0].label, table[1].next.label, nested.inner.next.label, *interior, tail)
	fmt.Println(boxed.([2]*link)[1].label, closure(), grown[39].label, inFrame(), inPanic())
}
