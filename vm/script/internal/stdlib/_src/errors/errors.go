package errors

// The names of the types and their fields show under %T and %#v.
type errorString struct{ s string }

func (e *errorString) Error() string { return e.s }

func New(text string) error { return &errorString{text} }

var ErrUnsupported = New("unsupported operation")

type joinError struct{ errs []error }

func (e *joinError) Unwrap() []error { return e.errs }

func (e *joinError) Error() string {
	text := []byte(e.errs[0].Error())
	for _, err := range e.errs[1:] {
		text = append(append(text, '\n'), err.Error()...)
	}
	return string(text)
}

func Join(errs ...error) error {
	var present []error
	for _, err := range errs {
		if err != nil {
			present = append(present, err)
		}
	}
	if present == nil {
		return nil
	}
	return &joinError{present}
}

func Unwrap(err error) error {
	if wrapper, ok := err.(interface{ Unwrap() error }); ok {
		return wrapper.Unwrap()
	}
	return nil
}

// search reports whether an error in the tree of err matches, trying them in preorder.
func search(err error, matches func(error) bool) bool {
	for ; err != nil; err = Unwrap(err) {
		if matches(err) {
			return true
		}
		if group, ok := err.(interface{ Unwrap() []error }); ok {
			for _, member := range group.Unwrap() {
				if search(member, matches) {
					return true
				}
			}
		}
	}
	return false
}

func Is(err, target error) bool {
	if err == nil || target == nil {
		return err == target
	}
	canCompare := isComparable(target)
	return search(err, func(err error) bool {
		if canCompare && err == target {
			return true
		}
		matcher, ok := err.(interface{ Is(error) bool })
		return ok && matcher.Is(target)
	})
}

// assign stores err where target points, if it can be assigned to that.
func assign(err, target any) bool

func convertsItself(err error, target any) bool {
	converter, ok := err.(interface{ As(any) bool })
	return ok && converter.As(target)
}

func As(err error, target any) bool {
	if err == nil {
		return false
	}
	checkTarget(target)
	return search(err, func(err error) bool { return assign(err, target) || convertsItself(err, target) })
}

func AsType[E error](err error) (E, bool) {
	var found, none E
	if search(err, func(err error) bool {
		if e, ok := err.(E); ok {
			found = e
			return true
		}
		return convertsItself(err, &found)
	}) {
		return found, true
	}
	return none, false
}
