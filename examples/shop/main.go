// Command shop runs a script that imports one of its own packages, and one of Go's.
package main

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"log"

	"github.com/arborjit/arbor"
	"github.com/arborjit/arbor/bind"
	"github.com/arborjit/arbor/bindings/regexp"
	"github.com/arborjit/arbor/examples/shop/pricing"
)

//go:generate go run github.com/arborjit/arbor/cmd/arbor bind ./pricing

//go:embed rules
var scripts embed.FS

type request = struct {
	Cart *pricing.Cart
	Gift string
}

func run(ctx context.Context) error {
	program, err := arbor.LoadFS(scripts, "rules", arbor.Config{Packages: []*bind.Package{PricingBinding, regexp.Package}})
	if err != nil {
		return err
	}
	defer program.Close()
	instance, err := program.NewInstance(ctx, arbor.Env{})
	if err != nil {
		return err
	}
	defer instance.Close()
	quote, err := arbor.Func[request, string](instance, "Quote")
	if err != nil {
		return err
	}

	cart := &pricing.Cart{Customer: "ann@example.com"}
	if err := cart.Add("tea", 3); err != nil {
		return err
	}
	text, err := quote(ctx, request{cart, "pot"})
	fmt.Println(text, err, cart.Count("pot"))
	_, err = quote(ctx, request{cart, "cake"})
	fmt.Println(err, errors.Is(err, pricing.ErrUnknown))
	return nil
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
