package monitor

import (
	"slices"

	"github.com/trackwatch/trackwatch/monitor/geometry"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// A new baseline starts the count toward shutdown again. This file says how
// much movement may be written off that way without the railroad's say.

// notable reports whether a movement of a size is past the threshold. Where there is
// none, half of shutdown stands in, which is where the books that have both put it.
func (l *Limits) notable(size measure.Micrometres) bool {
	return l.level(size).Worse(LevelAdvisory) || l.Threshold.IsZero() && !l.Shutdown.IsZero() && 2*size >= l.Shutdown.size()
}

func (p *Point) notable(m Movement) bool {
	return p.Vertical.notable(p.size(m.Vertical.Value.Micrometres())) || p.Horizontal.notable(p.size(m.Horizontal.Value.Micrometres()))
}

// agreed returns first as replaced by the later baselines, up to the last that the railroad set.
func (p *watched) agreed(first measure.Position) measure.Position {
	n := len(p.Later)
	for n > 0 && p.Later[n-1].By.Role != Railroad {
		n--
	}
	return reference(first, p.Later[:n], endOfTime())
}

// whyRailroad says why only the railroad may move the point's baseline, or nothing if others may.
// Movement is counted from the last baseline that the railroad set, or else from
// the first: small new baselines, one after another, must not hide a large movement.
func (p *watched) whyRailroad() string {
	past, notable := p.counted().Worse(LevelAdvisory), false
	for _, first := range []measure.Position{p.Gauge.Origin.position(), p.Displaced} {
		moved := p.point.Between(p.agreed(first), p.Gauge.Last.Position)
		past, notable = past || p.point.LevelOf(moved).Worse(LevelAdvisory), notable || p.point.notable(moved)
	}
	switch {
	case past:
		return "has moved past its threshold"
	case notable:
		return "has moved at least half way to its shutdown limit"
	}
	if i := slices.IndexFunc(p.limited, (*figure).needsRailroad); i >= 0 {
		return "is part of too large a change in the " + p.limited[i].name()
	}
	return ""
}

func (f *figure) needsRailroad() bool {
	shifts := make([]geometry.Shift, len(f.shape.members))
	for _, i := range f.members {
		p := f.shape.members[i]
		d := Offset(p.agreed(p.Gauge.Origin.position()), p.Gauge.Last.Position)
		if carried(d)[f.axis()] {
			shifts[i] = p.shift(f.axis(), sample{
				Movement: d.Elevation.Value.Micrometres(), North: d.Northing.Value.Micrometres(), East: d.Easting.Value.Micrometres(),
			})
		}
	}
	return f.level().Worse(LevelAdvisory) || f.limits.notable(f.change(shifts).Abs())
}

// noteDrift tells the railroad of a first baseline that was set notably far from
// the first reading. That can happen only where there is no threshold to forbid it.
func (m *Monitor) noteDrift(n *news, p *watched, first measure.Position) {
	p.Displaced = overlay(first, p.Displaced)
	s := n.story(topicDrifted, p.point.ID)
	s.details = append(s.details, p.point.ID+": "+describeMovement(p.point.Between(first, p.Gauge.Origin.position()))+" from its first reading")
}
