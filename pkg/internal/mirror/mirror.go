// Package mirror converts between the promised types and their internal twins.
// The two are declared apart, so that the inside can change and the promise stay.
package mirror

import "reflect"

// Of gives the T that has the fields of from, matched by name. Fields that T
// lacks are dropped.
func Of[T any](from any) (to T) {
	fill(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

func fill(to, from reflect.Value) {
	switch {
	case from.CanConvert(to.Type()):
		to.Set(from.Convert(to.Type()))
	case from.IsZero():
	case to.Kind() == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		fill(to.Elem(), from.Elem())
	case to.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			fill(to.Index(i), from.Index(i))
		}
	default:
		for i := range to.NumField() {
			if field := from.FieldByName(to.Type().Field(i).Name); field.IsValid() {
				fill(to.Field(i), field)
			}
		}
	}
}
