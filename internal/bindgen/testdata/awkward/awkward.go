// Package v has a name that the binding uses for itself, and members that are hard to write down.
package v

const (
	Huge           = 1 << 100
	Third          = 1.0 / 3
	Whole          = 2.0
	Letter         = 'x'
	Root           = -1 + 2i
	Small  float32 = 0.1
)

type (
	Alias      = Box[int]
	Box[T any] struct{ Value T }
	Number     interface{ ~int }
	Sealed     interface{ sealed() }
	Logger     interface {
		Logf(format string, args ...any)
	}
	hidden       int
	Connection   struct{ open bool }
	Subscription <-chan int
)

func (c *Connection) Close() { c.open = false }

func Max[T Number](a, b T) T  { return max(a, b) }
func Watch() Subscription     { return nil }
func Hidden(Sealed) hidden    { return 0 }
func Open(Logger) *Connection { return &Connection{true} }
