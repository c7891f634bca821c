// Package geometry turns the movements of points on a track into changes of the
// track's shape, and of the structure that carries it.
//
// Every such change is a weighted sum of a few movements. A Figure holds the
// weights, worked out once from where the points stand.
package geometry

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Quantity is a measure of shape.
type Quantity string

// The quantities of a track.
const (
	// Crosslevel is positive when the left rail has risen against the right.
	Crosslevel Quantity = "crosslevel"
	// Warp is the difference in crosslevel between two stations under 62 ft apart.
	Warp Quantity = "warp"
	// Twist is the difference in crosslevel over one fixed base.
	Twist Quantity = "twist"
	// Gauge is positive when the rails have spread.
	Gauge Quantity = "gauge"
	// Profile is a rail's height over the middle of a 31 or 62 ft chord.
	Profile31 Quantity = "profile_31"
	Profile62 Quantity = "profile_62"
	// Alignment is a rail's offset to the right of the middle of a 31 or 62 ft chord.
	Alignment31 Quantity = "alignment_31"
	Alignment62 Quantity = "alignment_62"
)

// Quantities lists the quantities of a track.
func Quantities() []Quantity {
	return []Quantity{Crosslevel, Warp, Twist, Gauge, Profile31, Profile62, Alignment31, Alignment62}
}

// Words returns q as it reads in a sentence.
func (q Quantity) Words() string {
	if name, chord, _ := strings.Cut(string(q), "_"); chord == "31" || chord == "62" {
		return chord + " ft " + name
	}
	return strings.ReplaceAll(string(q), "_", " ")
}

// Side says where across the track a point stands, facing rising stations.
type Side string

// The sides.
const (
	Left   Side = "left"
	Right  Side = "right"
	Centre Side = ""
	// Across is a tiltmeter on a tie. Its rise is the left rail's against the right.
	Across Side = "across"
)

// Point is where one point stands.
type Point struct {
	Station measure.Length
	Side    Side
	// Metric means that the station is written in kilometres and metres.
	Metric bool
}

// Shift is how far a point has moved: up, and to the right facing rising stations.
type Shift struct {
	Up, Right measure.Optional[measure.Length]
}

// Figure is one quantity at one place.
type Figure struct {
	Quantity Quantity
	// From and To are the stations that it lies between. They are equal for a figure taken at one.
	From, To measure.Length
	// Side is the rail of a profile or an alignment.
	Side Side

	terms    sum
	sideways bool
	metric   bool
}

// Value returns the figure, in whole micrometres. Shifts is in the order of the
// points that the figure was made from. It is false if a point lacks the movement needed.
func (f *Figure) Value(shifts []Shift) (measure.Length, bool) {
	var total measure.Length
	for _, t := range f.terms {
		movement := shifts[t.point].Up
		if f.sideways {
			movement = shifts[t.point].Right
		}
		if !movement.Valid {
			return 0, false
		}
		total += movement.Value * measure.Length(t.weight)
	}
	return total.Micrometres().Length(), true
}

// Points returns the indexes of the points that the figure rests on, in rising order.
func (f *Figure) Points() []int {
	points := make([]int, len(f.terms))
	for i, t := range f.terms {
		points[i] = t.point
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// Sideways reports whether the figure rests on horizontal movement rather than vertical.
func (f *Figure) Sideways() bool { return f.sideways }

// Place says where the figure is, as "at 1+00, left rail" or "from 1+00 to 1+31".
func (f *Figure) Place() string {
	place := "at " + f.stationLabel(f.From)
	if f.To != f.From {
		place = "from " + f.stationLabel(f.From) + " to " + f.stationLabel(f.To)
	}
	if f.Side != Centre {
		place += ", " + string(f.Side) + " rail"
	}
	return place
}

// stationLabel writes a distance along the track in hundreds of feet and feet, as "1+15.5",
// or in kilometres and metres, as "1+250".
func (f *Figure) stationLabel(along measure.Length) string {
	unit, digits, block := measure.Foot, 2, int64(1000)
	if f.metric {
		unit, digits, block = measure.Metre, 3, 10_000
	}
	tenths := int64(math.Round(float64(along.Abs()/unit) * 10))
	label := strings.TrimSuffix(fmt.Sprintf("%d+%0*d.%d", tenths/block, digits, tenths%block/10, tenths%10), ".0")
	if along < 0 && tenths > 0 {
		return "-" + label
	}
	return label
}

// sum is a weighted sum of movements.
type sum []term

type term struct {
	point  int
	weight float64
}

func one(point int) sum { return sum{{point, 1}} }

func (s sum) times(factor float64) sum {
	scaled := make(sum, len(s))
	for i, t := range s {
		scaled[i] = term{t.point, t.weight * factor}
	}
	return scaled
}

func (s sum) plus(other sum) sum  { return slices.Concat(s, other) }
func (s sum) minus(other sum) sum { return s.plus(other.times(-1)) }
