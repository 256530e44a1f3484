package flag

import (
	"encoding"
	"errors"
	"strconv"
	"time"
)

var errParse = errors.New("parse error")
var errRange = errors.New("value out of range")

// store keeps what was parsed, even beside an error, and shortens the error.
func store[T any](p *T, value T, err error) error {
	*p = value
	if number, ok := err.(*strconv.NumError); ok && number.Err == strconv.ErrRange {
		return errRange
	} else if err != nil {
		return errParse
	}
	return nil
}

type boolValue bool

func (v *boolValue) placeholder() string { return "" }
func (v *boolValue) Get() any            { return bool(*v) }
func (v *boolValue) String() string      { return strconv.FormatBool(bool(*v)) }
func (v *boolValue) IsBoolFlag() bool    { return true }

func (v *boolValue) Set(s string) error {
	x, err := strconv.ParseBool(s)
	return store(v, boolValue(x), err)
}

type intValue int

func (v *intValue) placeholder() string { return "int" }
func (v *intValue) Get() any            { return int(*v) }
func (v *intValue) String() string      { return strconv.Itoa(int(*v)) }

func (v *intValue) Set(s string) error {
	x, err := strconv.ParseInt(s, 0, 64)
	return store(v, intValue(x), err)
}

type int64Value int64

func (v *int64Value) placeholder() string { return "int" }
func (v *int64Value) Get() any            { return int64(*v) }
func (v *int64Value) String() string      { return strconv.FormatInt(int64(*v), 10) }

func (v *int64Value) Set(s string) error {
	x, err := strconv.ParseInt(s, 0, 64)
	return store(v, int64Value(x), err)
}

type uintValue uint

func (v *uintValue) placeholder() string { return "uint" }
func (v *uintValue) Get() any            { return uint(*v) }
func (v *uintValue) String() string      { return strconv.FormatUint(uint64(*v), 10) }

func (v *uintValue) Set(s string) error {
	x, err := strconv.ParseUint(s, 0, 64)
	return store(v, uintValue(x), err)
}

type uint64Value uint64

func (v *uint64Value) placeholder() string { return "uint" }
func (v *uint64Value) Get() any            { return uint64(*v) }
func (v *uint64Value) String() string      { return strconv.FormatUint(uint64(*v), 10) }

func (v *uint64Value) Set(s string) error {
	x, err := strconv.ParseUint(s, 0, 64)
	return store(v, uint64Value(x), err)
}

type float64Value float64

func (v *float64Value) placeholder() string { return "float" }
func (v *float64Value) Get() any            { return float64(*v) }
func (v *float64Value) String() string      { return strconv.FormatFloat(float64(*v), 'g', -1, 64) }

func (v *float64Value) Set(s string) error {
	x, err := strconv.ParseFloat(s, 64)
	return store(v, float64Value(x), err)
}

type durationValue time.Duration

func (v *durationValue) placeholder() string { return "duration" }
func (v *durationValue) Get() any            { return time.Duration(*v) }
func (v *durationValue) String() string      { return time.Duration(*v).String() }

func (v *durationValue) Set(s string) error {
	x, err := time.ParseDuration(s)
	return store(v, durationValue(x), err)
}

type stringValue string

func (v *stringValue) placeholder() string { return "string" }
func (v *stringValue) Get() any            { return string(*v) }
func (v *stringValue) String() string      { return string(*v) }
func (v *stringValue) Set(s string) error  { return store(v, stringValue(s), nil) }

type funcValue func(string) error

func (f funcValue) String() string     { return "" }
func (f funcValue) Set(s string) error { return f(s) }

type boolFuncValue func(string) error

func (f boolFuncValue) String() string     { return "" }
func (f boolFuncValue) Set(s string) error { return f(s) }
func (f boolFuncValue) IsBoolFlag() bool   { return true }

type textValue struct{ p encoding.TextUnmarshaler }

func (v textValue) Get() any           { return v.p }
func (v textValue) Set(s string) error { return v.p.UnmarshalText([]byte(s)) }

func (v textValue) String() string {
	if marshaler, ok := v.p.(encoding.TextMarshaler); ok {
		if text, err := marshaler.MarshalText(); err == nil {
			return string(text)
		}
	}
	return ""
}
