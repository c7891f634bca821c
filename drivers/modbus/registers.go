package modbus

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/drivers"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Table is one of a device's four address spaces. The zero Table is Holding.
type Table string

// The tables.
const (
	Holding  Table = "holding"
	Input    Table = "input"
	Coil     Table = "coil"
	Discrete Table = "discrete"
)

// Set parses s into t, for configuration files.
func (t *Table) Set(s string) error { return choose(t, s, "a table", Holding, Input, Coil, Discrete) }

func (t Table) bits() bool { return t == Coil || t == Discrete }

// Type is how a number is laid out in registers. A coil or a discrete input has none.
type Type string

// The types.
const (
	Int16   Type = "int16"
	Uint16  Type = "uint16"
	Int32   Type = "int32"
	Uint32  Type = "uint32"
	Int64   Type = "int64"
	Uint64  Type = "uint64"
	Float32 Type = "float32"
	Float64 Type = "float64"
)

// Set parses s into t, for configuration files.
func (t *Type) Set(s string) error {
	return choose(t, s, "a type", Int16, Uint16, Int32, Uint32, Int64, Uint64, Float32, Float64)
}

func (t Type) words() int {
	switch t {
	case Int32, Uint32, Float32:
		return 2
	case Int64, Uint64, Float64:
		return 4
	}
	return 1
}

// Order says which half of a number comes first.
type Order string

// The orders.
const (
	HighFirst Order = "high-first"
	LowFirst  Order = "low-first"
)

// Set parses s into o, for configuration files.
func (o *Order) Set(s string) error { return choose(o, s, "an order", HighFirst, LowFirst) }

func choose[T ~string](into *T, s, what string, choices ...T) error {
	if choice := T(strings.ToLower(s)); slices.Contains(choices, choice) {
		*into = choice
		return nil
	}
	return fmt.Errorf("%q is not %s; write one of %s", s, what, strings.ReplaceAll(strings.Trim(fmt.Sprint(choices), "[]"), " ", ", "))
}

// Map is what to read from one device.
type Map struct {
	Fields []Field
	// Trigger is nil for a device that measures by itself.
	Trigger *Trigger
}

// Trigger is a write that makes a device measure. Without it such a device
// goes on serving its last measurement.
type Trigger struct {
	Register uint16
	Value    uint16
	Wait     time.Duration
}

// Field is one number in a device.
type Field struct {
	Channel string
	Table   Table
	// Register is the address as sent on the wire, counted from 0.
	Register uint16
	Type     Type
	// WordOrder must be given for a type wider than one register.
	WordOrder Order
	// ByteOrder is the order within each register. The zero value is HighFirst, as the standard has it.
	ByteOrder Order
}

// check reports the first field that cannot be read as it is described.
func (m Map) check() error {
	for _, f := range m.Fields {
		if err := f.Check(); err != nil {
			return fmt.Errorf("%s: %w", f.Channel, err)
		}
	}
	return nil
}

// Check reports whether f can be read as it is described.
func (f Field) Check() error {
	switch {
	case f.Table.bits() && f.Type != "":
		return fmt.Errorf("the %s table holds single bits; remove the type", f.Table)
	case !f.Table.bits() && f.Type == "":
		return fmt.Errorf("register %d needs a type, such as int16 or float32", f.Register)
	case f.Type.words() > 1 && f.WordOrder == "":
		return fmt.Errorf("a %s spans registers, and makers differ on their order; add word_order: high-first or low-first", f.Type)
	case int(f.Register)+f.Type.words() > math.MaxUint16+1:
		return fmt.Errorf("a %s at register %d runs past the last address", f.Type, f.Register)
	}
	return nil
}

// decode returns the value that words, the field's own registers, stand for.
func (f Field) decode(words []uint16) drivers.Value {
	hex := make([]string, len(words))
	for i, w := range words {
		hex[i] = fmt.Sprintf("%04X", w)
	}
	v := drivers.Value{Channel: f.Channel, Raw: strings.Join(hex, " ")}
	n := f.number(words)
	switch other := f.otherWordOrder(); {
	case math.IsNaN(n) || math.IsInf(n, 0):
		v.Problem = "it is not a number, which is how a device says that it has no value"
	case (f.Type == Float32 || f.Type == Float64) && !believable(n):
		v.Problem = fmt.Sprintf("it reads %.2g, which no sensor gives; check the register and the type", n)
		if believable(other.number(words)) {
			v.Problem = fmt.Sprintf("it reads %.2g, so the word order is probably wrong: with word_order: %s it reads %.6g",
				n, other.WordOrder, other.number(words))
		}
	default:
		v.Number = measure.Some(n)
	}
	return v
}

// Swapped returns what the Raw text of one of f's values would read in the
// other word order, and that order. It has no value for a single register.
func (f Field) Swapped(raw string) (measure.Optional[float64], Order) {
	other := f.otherWordOrder()
	var words []uint16
	for hex := range strings.FieldsSeq(raw) {
		w, err := strconv.ParseUint(hex, 16, 16)
		if err != nil {
			return measure.Optional[float64]{}, other.WordOrder
		}
		words = append(words, uint16(w))
	}
	if len(words) < 2 || len(words) != f.Type.words() {
		return measure.Optional[float64]{}, other.WordOrder
	}
	return other.decode(words).Number, other.WordOrder
}

func (f Field) otherWordOrder() Field {
	if f.WordOrder == LowFirst {
		f.WordOrder = HighFirst
	} else {
		f.WordOrder = LowFirst
	}
	return f
}

// believable reports whether a float is of a size that a sensor could mean. In
// the wrong word order the exponent is noise, and a tiny result would pass for "no movement".
func believable(n float64) bool { return n == 0 || math.Abs(n) > 1e-12 && math.Abs(n) < 1e12 }

func (f Field) number(words []uint16) float64 {
	var n uint64
	for i := range words {
		w := words[i]
		if f.WordOrder == LowFirst {
			w = words[len(words)-1-i]
		}
		if f.ByteOrder == LowFirst && !f.Table.bits() {
			w = bits.ReverseBytes16(w)
		}
		n = n<<16 | uint64(w)
	}
	switch f.Type {
	case Int16:
		return float64(int16(n))
	case Int32:
		return float64(int32(n))
	case Int64:
		return float64(int64(n))
	case Float32:
		// By way of its shortest decimal, so that 0.1 and a sentinel such as -999.9 stay what they were.
		short, _ := strconv.ParseFloat(strconv.FormatFloat(float64(math.Float32frombits(uint32(n))), 'g', -1, 32), 64)
		return short
	case Float64:
		return math.Float64frombits(n)
	}
	return float64(n)
}
