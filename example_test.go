package arbor_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"github.com/arborjit/arbor"
)

func ExampleRun() {
	script := `package main

import "fmt"

func main() { fmt.Println("hello from a script") }`

	if err := arbor.Run(context.Background(), "hello.go", []byte(script)); err != nil {
		log.Fatal(err)
	}
	// Output: hello from a script
}

func ExampleFunc() {
	script := `package rules

func Discount(total float64, items []string) float64 { return total * float64(len(items)) / 100 }`

	ctx := context.Background()
	program, err := arbor.Compile("rules.go", []byte(script), arbor.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, arbor.Env{MaxMemory: 64 << 20})
	if err != nil {
		log.Fatal(err)
	}
	defer instance.Close()

	// An unnamed struct stands for several parameters.
	type order = struct {
		Total float64
		Items []string
	}
	discount, err := arbor.Func[order, float64](instance, "Discount")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(discount(ctx, order{250, []string{"tea", "cups"}}))
	// Output: 5 <nil>
}

func ExampleHost() {
	script := `package main

import (
	"fmt"

	"shop/text"
)

func main() { fmt.Println(text.Shout("sale")) }`

	shout := arbor.Host("shop/text", "Shout", func(_ context.Context, _ *arbor.Instance, s string) (string, error) {
		return strings.ToUpper(s) + "!", nil
	})
	ctx := context.Background()
	program, err := arbor.Compile("sale.go", []byte(script), arbor.Config{Hosts: []arbor.HostFunc{shout}})
	if err != nil {
		log.Fatal(err)
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, arbor.Env{Stdout: os.Stdout})
	if err != nil {
		log.Fatal(err)
	}
	defer instance.Close()
	if err := instance.Main(ctx); err != nil {
		log.Fatal(err)
	}
	// Output: SALE!
}

func ExampleError() {
	script := `package main

func third(v []int) int { return v[2] }

func main() { third([]int{1, 2}) }`

	err := arbor.Run(context.Background(), "index.go", []byte(script))
	if failure, ok := errors.AsType[*arbor.Error](err); ok {
		fmt.Println(failure.Message)
		fmt.Println(failure.Frames)
	}
	// Output:
	// runtime error: index out of range [2] with length 2
	// [{main.third index.go 3} {main.main index.go 5}]
}

func Example_timeout() {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Millisecond)
	defer cancel()
	err := arbor.Run(ctx, "spin.go", []byte("package main; func main() { for {} }"))
	fmt.Println(errors.Is(err, context.DeadlineExceeded))
	// Output: true
}
