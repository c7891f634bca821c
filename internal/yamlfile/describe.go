package yamlfile

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"strconv"
)

// Describe flattens a decoded file into its values by path, such as
// "tracks.Main 1.class", leaving out the top-level keys in skip. Comparing two
// descriptions tells what an edit changed. A secret shows as a fingerprint that
// is long enough to notice a change and too short to confirm a guess. A struct
// that is written as one value needs a String method, or it is left out.
func Describe[T any](file *T, skip ...string) map[string]string {
	values := map[string]string{}
	fields := map[string]reflect.Value{}
	collectFields(reflect.ValueOf(file).Elem(), nil, fields)
	for key, field := range fields {
		if !slices.Contains(skip, key) {
			describe(field, key, values)
		}
	}
	return values
}

func describe(v reflect.Value, path string, values map[string]string) {
	if v.IsZero() {
		return
	}
	v = reflect.Indirect(v)
	if secret, ok := reflect.TypeAssert[Secret](v); ok {
		hash := sha256.Sum256([]byte(secret.Reveal()))
		values[path] = fmt.Sprintf("secret %x", hash[:2])
		return
	}
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			describe(v.Index(i), path+"."+itemName(v.Index(i), i), values)
		}
	case reflect.Map:
		for entries := v.MapRange(); entries.Next(); {
			describe(entries.Value(), fmt.Sprint(path, ".", entries.Key()), values)
		}
	case reflect.Struct:
		fields := map[string]reflect.Value{}
		collectFields(v, nil, fields)
		for key, field := range fields {
			describe(field, path+"."+key, values)
		}
		if text, ok := reflect.TypeAssert[fmt.Stringer](v); ok && len(fields) == 0 {
			values[path] = text.String()
		}
	default:
		values[path] = fmt.Sprint(v)
	}
}

// itemName returns a list item's id or name, so that moving it is no change, or else its position.
func itemName(item reflect.Value, i int) string {
	fields := map[string]reflect.Value{}
	if item = reflect.Indirect(item); item.Kind() == reflect.Struct {
		collectFields(item, nil, fields)
	}
	for _, key := range []string{"id", "name"} {
		if field, ok := fields[key]; ok && field.Kind() == reflect.String && field.String() != "" {
			return field.String()
		}
	}
	return strconv.Itoa(i + 1)
}
