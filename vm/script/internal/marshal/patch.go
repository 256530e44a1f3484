package marshal

import (
	"fmt"
	"reflect"
	"unsafe"
)

// patch is a field that has a placeholder.
type patch struct {
	host  reflect.Type
	index int
	want  invention
}

// runtimeStruct is how Go's run time describes a struct type. Package reflect has no way to make a
// recursive one, and an interface in its place could not be decoded into.
type runtimeStruct struct {
	_, _   uintptr
	_      [8]byte
	_, _   unsafe.Pointer
	_      [8]byte
	_      unsafe.Pointer
	fields []struct {
		_, typ unsafe.Pointer
		offset uintptr
	}
}

func descriptorOf(t reflect.Type) unsafe.Pointer { return reflect.ValueOf(t).UnsafePointer() }

func (in *inventor) apply(p patch) error {
	actual, err := in.typeFor(p.want)
	if err != nil {
		return err
	}
	old, descriptor := p.host.Field(p.index), (*runtimeStruct)(descriptorOf(p.host))
	if actual == old.Type {
		return nil
	}
	if len(descriptor.fields) != p.host.NumField() || descriptor.fields[p.index].typ != descriptorOf(old.Type) ||
		descriptor.fields[p.index].offset != old.Offset || actual.Kind() != old.Type.Kind() || actual.Size() != old.Type.Size() {
		return fmt.Errorf("%s is recursive, and cannot be given a type in this version of Go", p.want.t.String)
	}
	descriptor.fields[p.index].typ = descriptorOf(actual)
	return nil
}
