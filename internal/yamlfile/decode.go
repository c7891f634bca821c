package yamlfile

import (
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/goccy/go-yaml/ast"
)

type setter interface{ Set(text string) error }

type decoder struct {
	problems *Problems
	options  Options
	anchors  map[string]ast.Node
	// values counts what was decoded, so that aliases of aliases cannot multiply without end.
	values int
	depth  int
}

func place(node ast.Node) Place {
	if t := node.GetToken(); t != nil && t.Position != nil {
		return Place{line: t.Position.Line}
	}
	return Place{}
}

// unwrap follows anchors, aliases and tags to the value. It returns nil after noting a problem.
func (d *decoder) unwrap(node ast.Node) ast.Node {
	for node != nil {
		if d.values++; d.values > maxValues {
			d.problems.Addf(Place{}, "aliases expand to more than %d values; write the values out", maxValues)
			return nil
		}
		switch n := node.(type) {
		case *ast.AnchorNode:
			node = n.Value
		case *ast.TagNode:
			node = n.Value
		case *ast.AliasNode:
			name := n.Value.GetToken().Value
			if node = d.anchors[name]; node == nil {
				d.problems.Addf(place(n), "*%s refers to no &%s; put the value in quotes if it is text", name, name)
			}
		default:
			return node
		}
	}
	return nil
}

func (d *decoder) value(node ast.Node, v reflect.Value, key string) {
	if node = d.unwrap(node); node == nil {
		return
	}
	if d.depth++; d.depth > maxDepth {
		d.values = maxValues // only an alias within its own anchor goes so deep
	}
	defer func() { d.depth-- }()
	if node.Type() == ast.NullType {
		if kind := v.Kind(); kind != reflect.Slice && kind != reflect.Map {
			d.problems.Addf(place(node), "%s has no value; give it one or remove it", key)
		}
		return
	}
	for v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	text, single := scalar(node)
	self, parses := reflect.TypeAssert[setter](v.Addr())
	var err error
	switch {
	case v.Type() == reflect.TypeFor[Secret]():
		v.Set(reflect.ValueOf(d.secret(node, key)))
	case single && parses:
		if err = self.Set(text); v.Kind() == reflect.Struct {
			collectFields(v, new(place(node)), map[string]reflect.Value{})
		}
	case v.Kind() == reflect.Slice:
		d.list(node, v, key)
	case v.Kind() == reflect.Struct:
		d.object(node, v, key)
	case v.Kind() == reflect.Map:
		d.table(node, v, key)
	case single:
		err = setScalar(v, text)
	default:
		err = errors.New("expected a single value here, not a list or a mapping")
	}
	if err != nil {
		d.problems.Addf(place(node), "%s: %v", key, err)
	}
}

func (d *decoder) list(node ast.Node, v reflect.Value, key string) {
	items := []ast.Node{node}
	if sequence, ok := node.(*ast.SequenceNode); ok {
		items = sequence.Values
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.value(item, v.Index(i), key)
	}
}

type pair struct {
	key   string
	at    Place
	value ast.Node
}

// pairs returns a mapping's entries, those merged in with "<<" first so that its own win.
func (d *decoder) pairs(node ast.Node, key string, depth int) []pair {
	mapping, ok := node.(ast.MapNode)
	if !ok || depth > maxDepth {
		d.problems.Addf(place(node), "%s: expected keys and values here, such as {key: value}", key)
		return nil
	}
	var merged, own []pair
	for entries := mapping.MapRange(); entries.Next(); {
		name := entries.Key()
		if !name.IsMergeKey() {
			own = append(own, pair{key: name.GetToken().Value, at: place(name), value: entries.Value()})
		} else if from := d.unwrap(entries.Value()); from != nil {
			merged = append(merged, d.pairs(from, key, depth+1)...)
		}
	}
	d.values += len(own)
	return append(merged, own...)
}

func (d *decoder) object(node ast.Node, v reflect.Value, key string) {
	at := place(node)
	at.keys = map[string]Place{}
	fields := map[string]reflect.Value{}
	collectFields(v, &at, fields)
	for _, p := range d.pairs(node, key, 0) {
		field, ok := fields[p.key]
		if !ok {
			known := slices.Sorted(maps.Keys(fields))
			if near, ok := nearest(p.key, known); ok {
				at.keys[near] = Place{line: p.at.line, faulted: true}
			}
			d.problems.Addf(p.at, "unknown key %q; %s", p.key, Suggest(p.key, known))
			continue
		}
		before := len(d.problems.list)
		d.value(p.value, field, p.key)
		_, single := scalar(p.value)
		at.keys[p.key] = Place{line: p.at.line, faulted: single && len(d.problems.list) > before}
	}
}

// collectFields lists a struct's fields by key, and sets its Place to at unless that is nil.
func collectFields(v reflect.Value, at *Place, fields map[string]reflect.Value) {
	for i := range v.NumField() {
		field := v.Type().Field(i)
		switch tag := field.Tag.Get("yaml"); {
		case field.Type == reflect.TypeFor[Place]() && field.IsExported() && at != nil:
			v.Field(i).Set(reflect.ValueOf(*at))
		case tag == ",inline":
			collectFields(v.Field(i), at, fields)
		case tag != "" && tag != "-":
			fields[tag] = v.Field(i)
		}
	}
}

func (d *decoder) table(node ast.Node, v reflect.Value, key string) {
	v.Set(reflect.MakeMap(v.Type()))
	for _, p := range d.pairs(node, key, 0) {
		name, item := reflect.New(v.Type().Key()), reflect.New(v.Type().Elem()).Elem()
		var err error
		if self, ok := reflect.TypeAssert[setter](name); ok {
			err = self.Set(p.key)
		} else {
			err = setScalar(name.Elem(), p.key)
		}
		if err != nil {
			d.problems.Addf(p.at, "%s: %v", key, err)
			continue
		}
		d.value(p.value, item, p.key)
		v.SetMapIndex(name.Elem(), item)
	}
}
