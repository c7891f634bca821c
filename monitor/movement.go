package monitor

import (
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Axis is a direction in which movement is judged.
type Axis string

// The axes. They are judged apart.
const (
	Vertical   Axis = "vertical"
	Horizontal Axis = "horizontal"
)

// Axes lists the axes.
func Axes() [2]Axis { return [2]Axis{Vertical, Horizontal} }

// Indexes into whatever is in the order of Axes.
const (
	verticalAxis = iota
	horizontalAxis
	axisCount
	// figureAxis is where a figure's state keeps the figure.
	figureAxis = verticalAxis
)

// Movement is a reading minus its baseline, in whole micrometres. Down is
// negative; Horizontal is a distance and has no sign.
type Movement struct {
	Vertical   measure.Optional[measure.Length]
	Horizontal measure.Optional[measure.Length]
}

// On returns the movement on one axis.
func (m Movement) On(axis Axis) measure.Optional[measure.Length] {
	if axis == Vertical {
		return m.Vertical
	}
	return m.Horizontal
}

// Baseline is a position from which a point's movement is measured.
type Baseline struct {
	// From is when it came into force. A point's first baseline also serves the readings before then.
	From time.Time `json:"from"`
	// Position is in metres.
	measure.Position
	// Provisional marks a first reading that stands in until readings agree.
	Provisional bool `json:"provisional,omitempty"`
	// By, Reason and Offset belong to a baseline that a person set. Offset is from the one before.
	By     User             `json:"by,omitzero"`
	Reason string           `json:"reason,omitempty"`
	Offset measure.Position `json:"offset,omitzero"`
}

// coordinates is a position as an array: northing, easting, elevation.
type coordinates [3]measure.Optional[measure.Length]

func coordinatesOf(p measure.Position) coordinates {
	return coordinates{p.Northing, p.Easting, p.Elevation}
}

func (c coordinates) position() measure.Position {
	return measure.Position{Northing: c[0], Easting: c[1], Elevation: c[2]}
}

// overlay returns base with the axes that top has replaced.
func overlay(base, top measure.Position) measure.Position {
	c := coordinatesOf(base)
	for i, v := range coordinatesOf(top) {
		if v.Valid {
			c[i] = v
		}
	}
	return c.position()
}

// Offset returns to minus from, on the axes that both have.
func Offset(from, to measure.Position) measure.Position {
	var c coordinates
	start := coordinatesOf(from)
	for i, v := range coordinatesOf(to) {
		if v.Valid && start[i].Valid {
			c[i] = measure.Some(v.Value - start[i].Value)
		}
	}
	return c.position()
}

// reference returns origin as replaced by each of the later baselines in force at a time.
func reference(origin measure.Position, later []Baseline, at time.Time) measure.Position {
	for i := range later {
		if !later[i].From.After(at) {
			origin = overlay(origin, later[i].Position)
		}
	}
	return origin
}

// Between returns the point's movement from one position to another, on the axes that both have.
func (p *Point) Between(from, to measure.Position) (m Movement) {
	d := Offset(from, to)
	if d.Elevation.Valid {
		m.Vertical = measure.Some(d.Elevation.Value.Micrometres().Length())
	}
	if d.Northing.Valid || d.Easting.Valid {
		m.Horizontal = measure.Some(p.horizontal(d.Northing.Value, d.Easting.Value).Length())
	}
	return m
}

// horizontal returns the part of a movement in plan that counts at the point.
func (p *Point) horizontal(north, east measure.Length) measure.Micrometres {
	if bearing, ok := p.Bearing.Get(); ok {
		return across(bearing, north, east).Abs().Micrometres()
	}
	return measure.Hypot(north, east).Micrometres()
}

// across returns the part of a movement in plan that is to the right of a bearing.
func across(bearing measure.Angle, north, east measure.Length) measure.Length {
	return east*measure.Length(bearing.Cos()) - north*measure.Length(bearing.Sin())
}

func inches(l measure.Optional[measure.Length]) measure.Optional[measure.Inches] {
	return measure.Optional[measure.Inches]{Value: l.Value.Inches(), Valid: l.Valid}
}

// blunderHint says why a movement may be a mistake, or nothing if it is of a size that ground gives.
func (p *Point) blunderHint(axis Axis, movement measure.Length) string {
	if p.Kind == PointWater {
		return ""
	}
	const slack = measure.Inch / 4
	size := movement.Abs()
	for feet := measure.Length(1); axis == Vertical && feet <= 3; feet++ {
		if (size - feet*measure.Foot).Abs() <= slack {
			return "that is a whole number of feet, as from a misread rod"
		}
	}
	if size > measure.Foot/2 {
		return "so large a change can come from a wrong point name, rod height or set-up"
	}
	return ""
}
