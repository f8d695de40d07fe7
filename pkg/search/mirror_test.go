package search

import (
	"reflect"
	"testing"

	"github.com/mpcotool/mpcotool/internal/method"
	"github.com/mpcotool/mpcotool/internal/method/catalog"
)

// A field that is renamed inside would otherwise be dropped in silence.
func TestEveryPromisedFieldHasItsTwin(t *testing.T) {
	var compare func(promised, twin reflect.Type)
	compare = func(promised, twin reflect.Type) {
		switch kind := promised.Kind(); {
		case kind != twin.Kind():
			t.Errorf("%v is a %v inside", promised, twin)
		case kind == reflect.Pointer || kind == reflect.Slice:
			compare(promised.Elem(), twin.Elem())
		case kind == reflect.Struct:
			for field := range promised.Fields() {
				if other, found := twin.FieldByName(field.Name); found {
					compare(field.Type, other.Type)
				} else {
					t.Errorf("%v lacks %s", twin, field.Name)
				}
			}
		}
	}
	compare(reflect.TypeFor[Settings](), reflect.TypeFor[catalog.Settings]())
	compare(reflect.TypeFor[Outcome](), reflect.TypeFor[method.Outcome]())
	compare(reflect.TypeFor[Size](), reflect.TypeFor[method.Size]())
}
