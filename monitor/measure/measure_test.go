package measure_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

func TestParseLength(t *testing.T) {
	for text, want := range map[string]measure.Micrometres{
		"1/8 in": 3175, `1/4"`: 6350, "1 1/2 in": 38100, "16 ft": 4876800, "3mm": 3000, "-.5 M": -500000,
		`10'-6"`: 3200400, "10 ft 6 1/2 in": 3213100, "10’ 6”": 3200400, "⅛ in": 3175, "1½″": 38100, "1 ½ in": 38100,
	} {
		if got, err := measure.ParseLength(text); err != nil || got.Micrometres() != want {
			t.Errorf("ParseLength(%q) = %v, %v; want %d µm", text, got, err, want)
		}
	}
	for _, text := range []string{"", "3", "1/0 in", "0/0 in", "NaN mm", "3 miles", "1,5 mm", `10'-6`, `10'-16"`, `10'-1/0"`} {
		if got, err := measure.ParseLength(text); err == nil {
			t.Errorf("ParseLength(%q) = %v, want an error", text, got)
		}
	}
}

func TestLengthString(t *testing.T) {
	for want, l := range map[string]measure.Length{
		"1/8 in": measure.Inch / 8, "3/8 in": 3 * measure.Inch / 8, "0.118 in": 3 * measure.Millimetre,
		"1 in": measure.Inch, "1.2 in": measure.Foot / 10, "2 ft": 2 * measure.Foot, "0 in": 0,
	} {
		if got := l.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestQuarterInchSurvivesFloatingPoint(t *testing.T) {
	moved := measure.Metres.Length(99.99365) - measure.Metres.Length(100)
	if got := moved.Micrometres(); got != -6350 {
		t.Errorf("got %d µm, want -6350", got)
	}
}

func TestAngles(t *testing.T) {
	for text, want := range map[string]float64{"35": 35, "100 gon": 90, "3600 arcsec": 1, "-10°": -10} {
		var a measure.Angle
		if err := a.Set(text); err != nil || math.Abs(a.Degrees()-want) > 1e-9 {
			t.Errorf("Set(%q) = %v, %v; want %v", text, a, err, want)
		}
	}
	if got := (-10 * measure.Degree).Positive().Degrees(); math.Abs(got-350) > 1e-9 {
		t.Errorf("Positive = %v, want 350", got)
	}
}

func TestAbsentIsNotZero(t *testing.T) {
	var p measure.Position
	if err := json.Unmarshal([]byte(`{"northing":0,"easting":null}`), &p); err != nil {
		t.Fatal(err)
	}
	if got, _ := json.Marshal(p); string(got) != `{"northing":0}` {
		t.Errorf("got %s", got)
	}
}
