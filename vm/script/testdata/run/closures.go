// Closures, loop variables, and function and method values.
package main

import "fmt"

type counter struct{ n int }

func (c *counter) next() int { c.n++; return c.n }

func (c counter) peek() int { return c.n }

type wide struct{ cells [4]int }

func (w wide) bump() int { w.cells[0]++; return w.cells[0] }

type outer struct {
	*counter
	wide
}

type peeker interface{ peek() int }

func adder(total int) func(int) int {
	return func(n int) int {
		total += n
		return total
	}
}

func compose(fs ...func(int) int) func(int) int {
	return func(n int) int {
		for _, f := range fs {
			n = f(n)
		}
		return n
	}
}

func double(n int) int { return 2 * n }

func lateResult() (n int, read func() int) {
	read = func() int { return n }
	return 5, read
}

// These are passed, and return, functions that are known in some calls and not in others.
func either(first bool, f, g func(int) int) func(int) int {
	if first {
		return f
	}
	return g
}

func replaced(f func(int) int) int {
	n := f(1)
	f = func(n int) int { return -n }
	return f(n)
}

func continued(n int, k func(int) int) int {
	if n == 0 {
		return k(0)
	}
	return continued(n-1, func(sum int) int { return k(sum + n) })
}

func callAll(fs []func() int) {
	for _, f := range fs {
		fmt.Print(f(), " ")
	}
	fmt.Println()
}

func main() {
	var fs []func() int
	for i := 0; i < 3; i++ {
		fs = append(fs, func() int { return i })
	}
	for i := 0; i < 6; i++ {
		fs = append(fs, func() int { i += 10; return i })
		i++
	}
	for i, j := 0, 10; i < 3; i, j = i+1, j-1 {
		if i == 1 {
			continue
		}
		fs = append(fs, func() int { return i * j })
	}
	for i, v := range [][2]int{{1, 2}, {3, 4}} {
		fs = append(fs, func() int { v[0]++; return i + v[0] })
	}
	for i, f := 0, func() int { return -1 }; i < 2; i, f = i+1, func() int { return i } {
		fs = append(fs, f)
	}
	callAll(fs)
	callAll(fs)

	var pointers []*int
	for i := 0; i < 3; i++ {
		pointers = append(pointers, &i)
	}
	fmt.Println(*pointers[0], *pointers[1], *pointers[2])

	sum := adder(10)
	sum(1)
	fmt.Println(sum(2), adder(0)(1), compose(double, sum, double)(1))
	negate := func(n int) int { return -n }
	fmt.Println(either(true, double, negate)(4), either(false, double, negate)(4), replaced(double), continued(20, double))
	var fib func(int) int
	fib = func(n int) int {
		if n < 2 {
			return n
		}
		return fib(n-1) + fib(n-2)
	}
	_, read := lateResult()
	depth := 1
	func() { func() { func() { depth *= 7 }() }() }()
	fmt.Println(fib(10), read(), depth)

	c := counter{}
	o := outer{counter: &c}
	var p peeker = o
	bound := []func() int{c.next, c.peek, o.next, o.peek, o.bump, p.peek}
	c.n, o.cells[0] = 100, 50
	callAll(bound)
	callAll(bound)
	fmt.Println(counter.peek(c), (*counter).next(&c), (*counter).peek(&c), outer.next(o), (*outer).bump(&o), peeker.peek(o))
}
