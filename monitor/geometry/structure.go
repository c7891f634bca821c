package geometry

import "github.com/trackwatch/trackwatch/monitor/measure"

// The quantities of a structure that carries track.
const (
	// SpanDeflection and SpanSway are offsets, up and to the right, from the line between a span's bearings.
	SpanDeflection Quantity = "span_deflection"
	SpanSway       Quantity = "span_sway"
	// EndRotation and PlanRotation are the kink at a joint, about the transverse
	// and the vertical axis. They are given as the rise over 10 ft.
	EndRotation  Quantity = "end_rotation"
	PlanRotation Quantity = "plan_rotation"
	// RailOpening and EdgeOpening are how far those kinks open the joint, at the
	// level of the rail and at the outermost rail.
	RailOpening Quantity = "rail_opening"
	EdgeOpening Quantity = "edge_opening"
	// JointStep and JointOffset are one side's movement against the other's, up and to the right.
	JointStep   Quantity = "joint_step"
	JointOffset Quantity = "joint_offset"
	// DeckTwist is one corner's offset from the plane of the other three, scaled to a bogie.
	DeckTwist Quantity = "deck_twist"
)

const (
	// bogieLength and bogieGauge are the rectangle on which deck twist is defined.
	// Rotations are given over the same length.
	bogieLength = 10 * measure.Foot
	bogieGauge  = 4.71 * measure.Foot
)

// LoadGroup is the limits of a structure under one combination of loads. Zero is no limit.
type LoadGroup struct {
	// Deflection is in order of length.
	Deflection []SpanRatio
	// SwayRadius limits the sway of a span of length L to L² over it.
	SwayRadius                measure.Length
	EndRotation, PlanRotation measure.Angle
	RailOpening, EdgeOpening  measure.Length
	JointStep, JointOffset    measure.Length
	DeckTwist                 measure.Length
}

// SpanRatio limits the deflection of a span of one length to that length over Ratio.
type SpanRatio struct {
	Length measure.Length
	Ratio  float64
}

// deflection interpolates the ratio rather than the deflection, which is the stricter reading.
func (g LoadGroup) deflection(span measure.Length) measure.Length {
	for i, row := range g.Deflection {
		switch {
		case span <= row.Length && i > 0:
			below := g.Deflection[i-1]
			share := float64((span - below.Length) / (row.Length - below.Length))
			return span / measure.Length(below.Ratio+share*(row.Ratio-below.Ratio))
		case span <= row.Length || i == len(g.Deflection)-1:
			return span / measure.Length(row.Ratio)
		}
	}
	return 0
}

// Check is a figure and the most that it may be, either way.
type Check struct {
	Figure
	Limit measure.Length
}

// Deck gathers the checks of one structure. Its methods take indexes into Points, in order of station.
type Deck struct {
	Points []Point
	Group  LoadGroup
	Checks []Check
}

func (d *Deck) mark(point int) mark { return mark{d.Points[point].Station, one(point)} }

func (d *Deck) add(q Quantity, from, to measure.Length, terms sum, sideways bool, limit measure.Length) {
	if limit > 0 {
		d.Checks = append(d.Checks, Check{Figure{Quantity: q, From: from, To: to, terms: terms, sideways: sideways, metric: d.Points[0].Metric}, limit})
	}
}

// Span checks the points within a span against those over its two bearings.
func (d *Deck) Span(first int, within []int, last int) {
	a, b := d.mark(first), d.mark(last)
	length := b.station - a.station
	for _, point := range within {
		m := d.mark(point)
		offset := m.value.minus(between(a, b, m.station))
		d.add(SpanDeflection, m.station, m.station, offset, false, d.Group.deflection(length))
		if d.Group.SwayRadius > 0 {
			d.add(SpanSway, m.station, m.station, offset, true, length*length/d.Group.SwayRadius)
		}
	}
}

// Joint checks an expansion joint from one or two points on each side of it. Two
// give that side's rotation; one is an abutment, which is taken not to rotate.
// railHeight is from the bearings up to the rail and railOffset from the span's
// centre line to the outermost rail. Either may be zero to leave its check out.
func (d *Deck) Joint(before, after []int, railHeight, railOffset measure.Length) {
	a, b := d.mark(before[len(before)-1]), d.mark(after[0])
	d.add(JointStep, a.station, b.station, b.value.minus(a.value), false, d.Group.JointStep)
	d.add(JointOffset, a.station, b.station, b.value.minus(a.value), true, d.Group.JointOffset)
	kink := func(over measure.Length) sum { return d.rise(after, over).minus(d.rise(before, over)) }
	if len(before)+len(after) == 2 {
		return
	}
	d.add(EndRotation, a.station, b.station, kink(bogieLength), false, bogieLength*measure.Length(d.Group.EndRotation))
	d.add(PlanRotation, a.station, b.station, kink(bogieLength), true, bogieLength*measure.Length(d.Group.PlanRotation))
	if railHeight > 0 {
		d.add(RailOpening, a.station, b.station, kink(railHeight), false, d.Group.RailOpening)
	}
	if railOffset > 0 {
		d.add(EdgeOpening, a.station, b.station, kink(railOffset), true, d.Group.EdgeOpening)
	}
}

// rise is the slope of one side of a joint, times a length.
func (d *Deck) rise(side []int, over measure.Length) sum {
	if len(side) < 2 {
		return nil
	}
	a, b := d.mark(side[0]), d.mark(side[1])
	return b.value.minus(a.value).times(float64(over / (b.station - a.station)))
}

// Twist checks the deck between two pairs of points, each given left then right.
// width is the distance across a pair. Zero means that they are on the rails.
func (d *Deck) Twist(from, to [2]int, width measure.Length) {
	level := func(pair [2]int) mark { return mark{d.Points[pair[0]].Station, one(pair[0]).minus(one(pair[1]))} }
	a, b := level(from), level(to)
	scale := float64(bogieLength / (b.station - a.station))
	if width > 0 {
		scale *= float64(bogieGauge / width)
	}
	d.add(DeckTwist, a.station, b.station, b.value.minus(a.value).times(scale), false, d.Group.DeckTwist)
}
