package monitor

import (
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor/internal/trend"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// scramble fills every saved field under v, so that one which the coder leaves out is missed.
func scramble(t testing.TB, v reflect.Value, random *rand.Rand) {
	if random.IntN(8) == 0 {
		return
	}
	switch value := v.Addr().Interface().(type) {
	case *time.Time:
		*value = time.Unix(random.Int64N(1<<37)-1<<30, random.Int64N(1e9)).UTC()
		return
	case *trend.History:
		for hour := range random.Int64N(400) {
			value.Add(time.Unix(1e9+hour*3600, 0), measure.Length(random.NormFloat64()/100))
		}
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				scramble(t, value, random)
			}
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		}
		for i := range v.Len() {
			scramble(t, v.Index(i), random)
		}
	case reflect.Bool:
		v.SetBool(random.IntN(2) == 0)
	case reflect.Int, reflect.Int64:
		v.SetInt(int64(random.Uint64()) >> random.IntN(64))
	case reflect.Float64:
		v.SetFloat(random.NormFloat64())
	case reflect.String:
		v.SetString("tamped\x00°"[:random.IntN(10)])
	default:
		t.Fatalf("no way to fill a %s", v.Type())
	}
}

func scrambled(t testing.TB, seed uint64) (*watched, []byte) {
	p := new(watched)
	scramble(t, reflect.ValueOf(p).Elem(), rand.New(rand.NewPCG(seed, 0)))
	packed, err := p.pack(nil)
	if err != nil {
		t.Fatal(err)
	}
	return p, packed
}

func TestEveryFieldOfAPointsStateIsSaved(t *testing.T) {
	for seed := range uint64(100) {
		want, packed := scrambled(t, seed)
		got := new(watched)
		if err := got.unpack(packed); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("is a field missing from encode.go? got %v and\n%+v, want\n%+v", err, got, want)
		}
	}
}

func TestAStateThatIsCutOrOfALaterLayoutIsRefused(t *testing.T) {
	_, packed := scrambled(t, 1)
	for n := range packed {
		if new(watched).unpack(packed[:n]) == nil {
			t.Fatalf("%d bytes of %d were taken for a state", n, len(packed))
		}
	}
	if packed[0]++; new(watched).unpack(packed) == nil {
		t.Error("a later layout was taken for this one")
	}
}
