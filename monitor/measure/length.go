// Package measure holds the quantities that every other package speaks in:
// lengths, angles, the units they are written in, and values that may be absent.
package measure

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Length is a distance or a coordinate, in metres.
type Length float64

// Common lengths. Foot is the international foot.
const (
	Micrometre Length = 1e-6
	Millimetre Length = 1e-3
	Metre      Length = 1
	Inch       Length = 0.0254
	Foot       Length = 0.3048
	SurveyFoot Length = 1200.0 / 3937.0
)

// Micrometres is a length in whole micrometres. Movements and limits are
// compared in it, so that exactly 1/4 in is never 0.2499999 in.
type Micrometres int64

// Inches is a length as people and the JSON documents see it.
type Inches float64

// Micrometres rounds l to whole micrometres, saturating far beyond any survey.
func (l Length) Micrometres() Micrometres {
	const most = 1e18
	return Micrometres(max(-most, min(most, math.Round(float64(l)*1e6))))
}

// Inches returns l in inches, to five decimals: enough to tell micrometres apart.
func (l Length) Inches() Inches {
	return Inches(math.Round(float64(l/Inch)*1e5)/1e5 + 0) // adding zero turns -0 into 0
}

// Feet returns l in international feet.
func (l Length) Feet() float64 { return float64(l / Foot) }

// Metres returns l in metres.
func (l Length) Metres() float64 { return float64(l) }

// Abs returns the size of l.
func (l Length) Abs() Length { return Length(math.Abs(float64(l))) }

// Finite reports whether l is a number at all.
func (l Length) Finite() bool { return !math.IsNaN(float64(l)) && !math.IsInf(float64(l), 0) }

// Hypot returns the length of the vector (a, b).
func Hypot(a, b Length) Length { return Length(math.Hypot(float64(a), float64(b))) }

// Length converts back to metres.
func (m Micrometres) Length() Length { return Length(m) / 1e6 }

// Abs returns the size of m.
func (m Micrometres) Abs() Micrometres { return max(m, -m) }

// Length converts back to metres.
func (i Inches) Length() Length { return Length(i) * Inch }

// String writes l as a railroad would: "1/8 in", "0.262 in" or "16 ft".
func (l Length) String() string {
	if l.Abs().Micrometres() >= (2 * Foot).Micrometres() {
		return strconv.FormatFloat(math.Round(l.Feet()*100)/100, 'f', -1, 64) + " ft"
	}
	num := int(math.Round(float64(l/Inch) * 32))
	if num == 0 || num%32 == 0 || l.Abs() > Inch || (l-Length(num)*Inch/32).Abs() > Micrometre {
		return strconv.FormatFloat(math.Round(float64(l/Inch)*1000)/1000+0, 'f', -1, 64) + " in"
	}
	den := 32
	for num%2 == 0 {
		num, den = num/2, den/2
	}
	return fmt.Sprintf("%d/%d in", num, den)
}

// Set parses s into l, for flags and configuration files.
func (l *Length) Set(s string) (err error) {
	*l, err = ParseLength(s)
	return err
}

var lengthPattern = regexp.MustCompile(
	`^([-+]?)(?:(?:(\d+)[ -])?(\d+)/(\d+)|(\d+\.?\d*|\.\d+))\s*([a-z"'-]*)$`)

// feetAndInches is how drawings give a height: 10'-6".
var feetAndInches = regexp.MustCompile(`^(\d+) ?(?:'|ft)[ -]*(\d[\d ./]*)(?:"|in)$`)

// typeset undoes what a word processor does to a length.
var typeset = strings.NewReplacer("”", `"`, "“", `"`, "″", `"`, "’", "'", "′", "'",
	"⅛", " 1/8", "¼", " 1/4", "⅜", " 3/8", "½", " 1/2", "⅝", " 5/8", "¾", " 3/4", "⅞", " 7/8")

// ParseLength reads a length with its unit, such as "1/8 in", "1 1/2 in",
// "16 ft", "10 ft 6 in" or "3 mm". A bare number is refused: its unit would be a guess.
func ParseLength(s string) (Length, error) {
	text := strings.Join(strings.Fields(typeset.Replace(strings.ToLower(s))), " ")
	if m := feetAndInches.FindStringSubmatch(text); m != nil {
		feet, feetErr := ParseLength(m[1] + " ft")
		inches, inchesErr := ParseLength(m[2] + " in")
		if feetErr == nil && inchesErr == nil && inches < 12*Inch {
			return feet + inches, nil
		}
	}
	m := lengthPattern.FindStringSubmatch(text)
	if m == nil {
		return 0, fmt.Errorf("%q is not a length; write it like 1/8 in, 16 ft or 3 mm", s)
	}
	number := func(digits string) float64 {
		v, _ := strconv.ParseFloat(digits, 64) // an absent group counts as zero
		return v
	}
	value := number(m[5])
	if m[4] != "" {
		value = number(m[2]) + number(m[3])/number(m[4])
	}
	if m[1] == "-" {
		value = -value
	}
	unit, ok := lengthUnit(m[6])
	if !ok {
		return 0, fmt.Errorf("%q needs a unit of length after the number: in, ft, mm, cm or m", s)
	}
	l := Length(value) * unit
	if !l.Finite() {
		return 0, fmt.Errorf("%q is not a length; write it like 1/8 in, 16 ft or 3 mm", s)
	}
	return l, nil
}

func lengthUnit(name string) (Length, bool) {
	switch name {
	case "in", "inch", "inches", `"`:
		return Inch, true
	case "ft", "foot", "feet", "'", string(InternationalFeet):
		return Foot, true
	case string(USFeet):
		return SurveyFoot, true
	case "mm":
		return Millimetre, true
	case "cm":
		return 10 * Millimetre, true
	case "m":
		return Metre, true
	}
	return 0, false
}
