package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"example.com/exprjit"
	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"
)

type order struct {
	Price, Discount float64
	Quantity, Age   int
	Express         bool
	Country         string
}

// expression gives expr its fastest form: one VM for all rows, and a pointer for the environment.
func expression[R exprjit.Result](engine *exprjit.Engine[order], source string) (interpreted, compiled contender, _ error) {
	random, rows := rand.New(rand.NewPCG(1, 2)), make([]order, tableRows)
	for i := range rows {
		rows[i] = order{100 * random.Float64(), random.Float64() / 2, random.IntN(10), random.IntN(90), random.IntN(2) == 0, [...]string{"DE", "FR"}[i%2]}
	}
	ours, ourErr := exprjit.Compile[R](engine, source)
	theirs, err := expr.Compile(source, expr.Env(&order{}))
	results := make([]R, len(rows))
	printed := func(work func() error) contender {
		return func() (time.Duration, []byte, error) {
			clear(results)
			took, _, err := timed(func() ([]byte, error) { return nil, work() })()
			return took, fmt.Append(nil, results), err
		}
	}
	return printed(func() error {
		var machine vm.VM
		for i := range rows {
			value, err := machine.Run(theirs, &rows[i])
			if err != nil {
				return err
			}
			results[i] = value.(R)
		}
		return nil
	}), printed(func() error { return ours.Run(context.Background(), rows, results) }), errors.Join(err, ourErr)
}

func (s *session) expr() (*report, error) {
	engine, err := exprjit.NewEngine[order]()
	if err != nil {
		return nil, err
	}
	defer engine.Close()
	r := newReport("Expression", "expr", "Compiled", "Faster by")
	for _, e := range []struct {
		source  string
		prepare func(*exprjit.Engine[order], string) (contender, contender, error)
	}{
		{`Price > 50`, expression[bool]},
		{`Price * Quantity > 200 and (Age < 30 or Express)`, expression[bool]},
		{`Price * Quantity * (1 - Discount) + (Express ? 9.5 : 0.0)`, expression[float64]},
		{`Age in 18..65 ? Quantity % 3 : -1`, expression[int]},
		{`Price > 95 and Country == "DE"`, expression[bool]},
	} {
		interpreted, compiled, err := e.prepare(engine, e.source)
		if err != nil {
			return nil, err
		}
		took, err := race(s.rounds, interpreted, compiled)
		if err != nil {
			return nil, err
		}
		r.add("`"+e.source+"`", duration(took[0]), duration(took[1]), fmt.Sprintf("%.0fx", ratio(took[0], took[1])))
	}
	return r, nil
}
