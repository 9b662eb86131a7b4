// Package prefetch asks the processor to load memory that will soon be read. It changes no result.
//
// One user's state has left the cache by the time of their next report, and each read of it then waits as long
// as decrypting a field takes. Asking for a batch's worth at once lets those waits overlap.
package prefetch

import (
	"reflect"
	"unsafe"
)

// Value loads what p points to. It takes nil.
func Value[T any](p *T) {
	if p != nil {
		load(unsafe.Pointer(p), unsafe.Sizeof(*p))
	}
}

// Beginning loads a Whole by a pointer to its first field, without reading that field. If it is no such field, nothing is harmed.
func Beginning[Whole, Field any](p *Field) {
	if p != nil {
		var whole Whole
		load(unsafe.Pointer(p), unsafe.Sizeof(whole))
	}
}

// Slice loads the items of s.
func Slice[T any](s []T) {
	if len(s) > 0 {
		load(unsafe.Pointer(&s[0]), uintptr(len(s))*unsafe.Sizeof(s[0]))
	}
}

// String loads the bytes of s.
func String[S ~string](s S) {
	if len(s) > 0 {
		load(unsafe.Pointer(unsafe.StringData(string(s))), uintptr(len(s)))
	}
}

// Behind loads what an interface points to, if it holds a pointer.
func Behind(value any) {
	if v := reflect.ValueOf(value); v.Kind() == reflect.Pointer {
		load(v.UnsafePointer(), v.Type().Elem().Size())
	}
}
