package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"

	"github.com/arborjit/arbor/internal/guest"
)

// bindInvocation returns a call to a guest function on arguments given as text. It prints the
// results on one line.
func bindInvocation(instance guest.Instance, name string, args []string, stdout io.Writer) (func(context.Context) error, error) {
	inType, outType, err := instance.TypeOf(name)
	if err != nil {
		return nil, err
	}
	if len(args) != inType.NumField() {
		return nil, fmt.Errorf("%s takes %d arguments, not %d", name, inType.NumField(), len(args))
	}
	in, out := reflect.New(inType), reflect.New(outType)
	for i, text := range args {
		if field := in.Elem().Field(i); parseArgument(text, field) != nil {
			return nil, fmt.Errorf("argument %d of %s: %q is not a valid %s", i+1, name, text, field.Type())
		}
	}
	call, err := instance.Bind(name, in, out)
	return func(ctx context.Context) error {
		if err := call(ctx); err != nil || outType.NumField() == 0 {
			return err
		}
		return guest.PrintResults(stdout, out.Elem())
	}, err
}

// parseArgument reads numbers as Go writes them, and slices and structs as JSON.
func parseArgument(text string, to reflect.Value) error {
	switch {
	case to.Kind() == reflect.String:
		to.SetString(text)
		return nil
	case to.CanInt():
		n, err := strconv.ParseInt(text, 0, to.Type().Bits())
		to.SetInt(n)
		return err
	case to.CanUint():
		n, err := strconv.ParseUint(text, 0, to.Type().Bits())
		to.SetUint(n)
		return err
	case to.CanFloat():
		x, err := strconv.ParseFloat(text, to.Type().Bits())
		to.SetFloat(x)
		return err
	}
	// A misspelt field would otherwise be zero.
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(to.Addr().Interface()); err != nil {
		return err
	}
	return json.Unmarshal([]byte(text), new(json.RawMessage)) // nothing may follow the value
}
