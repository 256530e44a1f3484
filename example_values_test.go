package arbor_test

// These are the examples of docs/values.md.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"github.com/arborjit/arbor"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// instanceOf makes the one instance of a script.
func instanceOf(script string, hosts ...arbor.HostFunc) *arbor.Instance {
	program := must(arbor.Compile("rules.go", []byte(script), arbor.Config{Hosts: hosts}))
	defer program.Close()
	return must(program.NewInstance(context.Background(), arbor.Env{Stdout: os.Stdout}))
}

func ExampleFunc_structs() {
	instance := instanceOf(`package rules

type Order struct{ Total float64 }

func Halve(o Order) Order { return Order{o.Total / 2} }`)
	defer instance.Close()

	type Order struct {
		Item  string
		Total float64
	}
	halve := must(arbor.Func[Order, Order](instance, "Halve"))
	fmt.Printf("%+v\n", must(halve(context.Background(), Order{"tea", 8})))
	// Output: {Item: Total:4}
}

type Wallet struct {
	Owner   string
	balance int
}

func (a *Wallet) Deposit(n int) { a.balance += n }

func ExampleHost_objects() {
	ann := &Wallet{Owner: "Ann"}
	instance := instanceOf(`package main

import "shop"

func main() {
	wallet := shop.Open("ann")
	wallet.Deposit(5)
	wallet.Owner += " Lee"
}`, arbor.Host("shop", "Open", func(context.Context, *arbor.Instance, string) (*Wallet, error) { return ann, nil }))
	defer instance.Close()

	fmt.Println(instance.Main(context.Background()), *ann)
	// Output: <nil> {Ann Lee 5}
}

func ExampleHost_errors() {
	type priced = struct {
		Cents int
		Err   error
	}
	errSoldOut := errors.New("sold out")
	instance := instanceOf(`package rules

import (
	"fmt"
	"shop"
)

func Quote(item string) (int, error) {
	cents, err := shop.Price(item)
	if err != nil {
		return 0, fmt.Errorf("no quote: %w", err)
	}
	return cents, nil
}`, arbor.Host("shop", "Price", func(context.Context, *arbor.Instance, string) (priced, error) {
		return priced{Err: errSoldOut}, nil
	}))
	defer instance.Close()

	_, err := must(arbor.Func[string, int](instance, "Quote"))(context.Background(), "tea")
	fmt.Println(err, errors.Is(err, errSoldOut))
	// Output: no quote: sold out true
}

func ExampleFunc_callbacks() {
	instance := instanceOf(`package rules

func Above(limit int) func(int) bool { return func(n int) bool { return n > limit } }`)
	defer instance.Close()

	ctx := context.Background()
	above := must(arbor.Func[int, func(context.Context, int) (bool, error)](instance, "Above"))
	isLarge := must(above(ctx, 100))
	fmt.Println(isLarge(ctx, 250))
	// Output: true <nil>
}

func ExampleFunc_interfaces() {
	instance := instanceOf(`package rules

import (
	"fmt"
	"io"
)

func Report(w io.Writer) { fmt.Fprintf(w, "to a %T", w) }`)
	defer instance.Close()

	var text strings.Builder
	must(must(arbor.Func[io.Writer, struct{}](instance, "Report"))(context.Background(), &text))
	fmt.Println(text.String())
	// Output: to a *strings.Builder
}
