package measure

import (
	"reflect"

	"github.com/istate/istate/estimators"
	"github.com/istate/istate/models"
)

// liveBytes returns how much memory a model and an estimator hold. It follows
// their pointers, as the heap's own figures would count other runs too.
func liveBytes(model *models.POMDP, estimator estimators.Estimator) int64 {
	w := walker{seen: map[uintptr]bool{}}
	w.visit(reflect.ValueOf(model))
	w.visit(reflect.ValueOf(estimator))
	return w.bytes
}

type walker struct {
	seen  map[uintptr]bool
	bytes int64
}

// claim counts the memory at an address, and reports whether it was new.
func (w *walker) claim(address uintptr, size int) bool {
	if address == 0 || w.seen[address] {
		return false
	}
	w.seen[address] = true
	w.bytes += int64(size)
	return true
}

func (w *walker) visit(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if w.claim(v.Pointer(), int(v.Type().Elem().Size())) {
			w.visit(v.Elem())
		}
	case reflect.Interface:
		w.visit(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			w.visit(v.Field(i))
		}
	case reflect.String:
		w.bytes += int64(v.Len())
	case reflect.Slice:
		element := v.Type().Elem()
		if w.claim(v.Pointer(), v.Cap()*int(element.Size())) && element.Kind() > reflect.Array {
			for i := range v.Len() {
				w.visit(v.Index(i))
			}
		}
	}
}
