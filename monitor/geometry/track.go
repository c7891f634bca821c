package geometry

import (
	"cmp"
	"slices"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

const (
	shortChord = 31 * measure.Foot
	longChord  = 62 * measure.Foot
	// sameStation is how near two points must be to count as abreast. Prisms are
	// clamped to the nearest tie, and a pair is seldom set square.
	sameStation = 1 * measure.Foot
	// rounding absorbs the two feet and floating point, so that exactly 62 ft is never just under it.
	rounding = 1 * measure.Millimetre
)

// mark is a value known at one station.
type mark struct {
	station measure.Length
	value   sum
}

// line is marks in order of station.
type line []mark

func (l line) sorted() line {
	slices.SortStableFunc(l, func(a, b mark) int { return cmp.Compare(a.station, b.station) })
	return l
}

// at returns the mark abreast of a station, or else one interpolated between
// marks no more than widest apart. Nothing is extrapolated.
func (l line) at(station, widest measure.Length) (m mark, ok bool) {
	i, _ := slices.BinarySearchFunc(l, station, func(m mark, s measure.Length) int { return cmp.Compare(m.station, s) })
	nearest := sameStation + rounding
	for _, candidate := range l[max(0, i-1):min(len(l), i+1)] {
		if off := (candidate.station - station).Abs(); off < nearest {
			m, ok, nearest = candidate, true, off
		}
	}
	if ok || i == 0 || i == len(l) || l[i].station-l[i-1].station > widest+rounding {
		return m, ok
	}
	return mark{station, between(l[i-1], l[i], station)}, true
}

// between is the straight line from a to b, at a station.
func between(a, b mark, station measure.Length) sum {
	share := float64((station - a.station) / (b.station - a.station))
	return a.value.times(1 - share).plus(b.value.times(share))
}

// Figures returns every figure that the points of one track can give, in the
// order of Quantities. A twistBase of zero is 31 ft.
func Figures(points []Point, twistBase measure.Length) []Figure {
	lines := map[Side]line{}
	for i, p := range points {
		lines[p.Side] = append(lines[p.Side], mark{p.Station, one(i)})
	}
	for _, l := range lines {
		l.sorted()
	}
	pairs := pair(lines[Left], lines[Right])
	levels := slices.Concat(pairs, lines[Across]).sorted()

	var figures []Figure
	for _, m := range levels {
		figures = append(figures, Figure{Quantity: Crosslevel, From: m.station, To: m.station, terms: m.value})
	}
	figures = slices.Concat(figures, warps(levels), twists(levels, cmp.Or(twistBase, shortChord)))
	for _, m := range pairs {
		figures = append(figures, Figure{Quantity: Gauge, From: m.station, To: m.station, terms: m.value.times(-1), sideways: true})
	}
	for _, f := range []struct {
		quantity Quantity
		chord    measure.Length
		sideways bool
	}{{Profile31, shortChord, false}, {Profile62, longChord, false}, {Alignment31, shortChord, true}, {Alignment62, longChord, true}} {
		for _, side := range []Side{Left, Right, Centre} {
			for _, m := range midOffsets(lines[side], f.chord) {
				figures = append(figures, Figure{Quantity: f.quantity, From: m.station, To: m.station, Side: side, terms: m.value, sideways: f.sideways})
			}
		}
	}
	for i := range figures {
		figures[i].metric = points[0].Metric
	}
	return figures
}

// pair returns left minus right at each station where either rail has a point and the other is known.
func pair(left, right line) (pairs line) {
	paired := map[int]bool{}
	for _, l := range left {
		if r, ok := right.at(l.station, shortChord); ok {
			pairs = append(pairs, mark{l.station, l.value.minus(r.value)})
			if len(r.value) == 1 {
				paired[r.value[0].point] = true
			}
		}
	}
	for _, r := range right {
		if l, ok := left.at(r.station, shortChord); ok && !paired[r.value[0].point] {
			pairs = append(pairs, mark{r.station, l.value.minus(r.value)})
		}
	}
	return pairs.sorted()
}

func difference(q Quantity, from, to mark) Figure {
	return Figure{Quantity: q, From: from.station, To: to.station, terms: to.value.minus(from.value)}
}

// warps leaves out stations exactly 62 ft apart, as 49 CFR 213.63 does, and two sensors at one station.
func warps(levels line) (figures []Figure) {
	for i, from := range levels {
		for _, to := range levels[i+1:] {
			apart := to.station - from.station
			if apart > longChord-rounding {
				break
			}
			if apart > sameStation {
				figures = append(figures, difference(Warp, from, to))
			}
		}
	}
	return figures
}

// twists lays the base ahead of and behind each station, which is where the greatest twist must lie.
func twists(levels line, base measure.Length) (figures []Figure) {
	laid := map[[2]measure.Length]bool{}
	for _, m := range levels {
		for _, reach := range []measure.Length{-base, base} {
			other, ok := levels.at(m.station+reach, max(base, shortChord))
			from, to := m, other
			if reach < 0 {
				from, to = other, m
			}
			if ends := [2]measure.Length{from.station, to.station}; ok && ends[0] < ends[1] && !laid[ends] {
				laid[ends], figures = true, append(figures, difference(Twist, from, to))
			}
		}
	}
	return figures
}

// midOffsets centres a chord on each point, and returns the point's offset from it.
func midOffsets(rail line, chord measure.Length) (offsets line) {
	for _, m := range rail {
		behind, okBehind := rail.at(m.station-chord/2, chord)
		ahead, okAhead := rail.at(m.station+chord/2, chord)
		if okBehind && okAhead {
			offsets = append(offsets, mark{m.station, m.value.minus(between(behind, ahead, m.station))})
		}
	}
	return offsets
}
