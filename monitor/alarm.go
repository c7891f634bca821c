package monitor

import (
	"cmp"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// hoverEnds is how long a point must stay under a limit, however narrowly, before passing it is news again.
const hoverEnds = 72 * time.Hour

// alarm is what people have been told about one axis of one point.
type alarm struct {
	// Told is the level last announced. It outlasts a dip just under the limit.
	Told Level `json:"told,omitempty"`
	// Under is when the movement fell back under Told's limit.
	Under time.Time `json:"under,omitzero"`
	// Doubted is the severity last announced as unconfirmed.
	Doubted severity `json:"doubted,omitempty"`
	// Excused is the movement past shutdown with which the railroad released work.
	Excused measure.Micrometres `json:"excused,omitempty"`
	// ExcusedNorth and ExcusedEast give its direction, on the horizontal axis.
	ExcusedNorth measure.Micrometres `json:"excused_n,omitempty"`
	ExcusedEast  measure.Micrometres `json:"excused_e,omitempty"`
	// Design is the design value last announced as passed.
	Design measure.Micrometres `json:"design,omitempty"`
}

// severity ranks a movement: by its level, and above them all a shutdown that no override covers.
type severity int

const stopsWork severity = 4

func (p *watched) severity(i int, s sample) severity {
	level := p.point.level(Axes()[i], s.Movement)
	excused := p.Alarms[i].Excused
	covered := excused != 0 && (excused < 0) == (s.Movement < 0) && s.Movement.Abs() <= excused.Abs()+p.point.tolerance()
	if level == LevelShutdown && (!covered || p.veered(&p.Alarms[i], s)) {
		return stopsWork
	}
	return severity(level.rank())
}

// veered reports whether a horizontal movement has left the direction in which it
// was excused. Its size alone would let the track swing to the other side unnoticed.
func (p *watched) veered(a *alarm, s sample) bool {
	north, east := a.ExcusedNorth.Length(), a.ExcusedEast.Length()
	if north == 0 && east == 0 {
		return false
	}
	if bearing, ok := p.point.Bearing.Get(); ok {
		return across(bearing, north, east)*across(bearing, s.North.Length(), s.East.Length()) < 0
	}
	along := s.North.Length()*north + s.East.Length()*east
	aside := (s.East.Length()*north - s.North.Length()*east) / measure.Hypot(north, east)
	return along < 0 || aside.Abs().Micrometres() > 2*p.point.tolerance() // each of two readings may be out by the tolerance
}

// margin is how far from a limit a movement must be to be clearly on one side of it.
func (p *watched) margin(limit Limit) measure.Micrometres {
	return min(p.point.tolerance(), limit.size()/2)
}

// clearOf reports whether a movement is clearly under the limit of a level.
func (p *watched) clearOf(i int, level Level, s sample) bool {
	limit := p.point.limits(Axes()[i]).At(level)
	return limit.IsZero() || p.point.size(s.Movement) <= limit.size()-p.margin(limit)
}

// review acts on the movement that counts on one axis, whichever way it went.
func (m *Monitor) review(n *news, p *watched, i int) {
	t, a := &p.Gauge.Traces[i], &p.Alarms[i]
	m.raise(n, p, i, t.Counted, false)
	m.checkDesign(n, p, i)
	// An override does not cover falling back to where the point was lifted from. The slack is for noise.
	most := p.point.size(t.Counted.Movement) + p.point.tolerance()
	a.Excused = max(-most, min(a.Excused, most))
	if a.Doubted > 0 && p.clearOf(i, LimitLevels()[min(a.Doubted, 3)-1], t.latest()) {
		a.Doubted = 0
	}
	level := p.point.level(Axes()[i], t.Counted.Movement)
	if !a.Told.Worse(level) {
		return
	}
	if a.Under.IsZero() {
		a.Under = t.latest().Time
	}
	if p.clearOf(i, a.Told, t.Counted) || t.latest().Time.Sub(a.Under) >= hoverEnds {
		if a.Told.Worse(LevelAdvisory) && !level.Worse(LevelAdvisory) {
			n.add(topicRecovered, p)
		}
		*a = alarm{Told: level, Design: a.Design}
	}
}

// raise announces a movement that counts, unless people know of it already.
func (m *Monitor) raise(n *news, p *watched, i int, s sample, late bool) {
	a, axis := &p.Alarms[i], Axes()[i]
	level := p.point.level(axis, s.Movement)
	if level == LevelNormal {
		return
	}
	limit := p.point.limits(axis).At(level)
	// Hovering is no news, but coming back well past the limit is.
	returned := level == a.Told && !a.Under.IsZero() && p.point.size(s.Movement) >= limit.size()+p.margin(limit)
	fresh := level.Worse(a.Told) || returned
	if fresh {
		a.Told, a.Under = level, time.Time{}
		m.touch(p)
	} else if level == a.Told && !a.Under.IsZero() {
		a.Under = s.Time // the time it must stay under starts again
	}
	switch {
	case p.severity(i, s) == stopsWork:
		if m.latch(n, p.point.ID) || fresh {
			n.exceed(topicShutdown, m.exceedance(p, i, s, late), limit)
		}
	case fresh && level == LevelThreshold:
		n.exceed(topicThreshold, m.exceedance(p, i, s, late), limit)
	case fresh && level == LevelAdvisory:
		n.exceed(topicAdvisory, m.exceedance(p, i, s, late), limit)
	}
}

// latch stops work on account of a point, and reports whether the point is new to the stop.
func (m *Monitor) latch(n *news, point string) bool {
	if m.site.Stop == nil {
		m.site.Stop, n.stopped = &Stop{Since: n.now}, true
	}
	if slices.Contains(m.site.Stop.Points, point) {
		return false
	}
	m.site.Stop.Points = append(m.site.Stop.Points, point)
	m.touchSite()
	return true
}

// unconfirmed reports whether the latest sample on an axis is worse than the one that counts.
func (p *watched) unconfirmed(i int) bool {
	t := &p.Gauge.Traces[i]
	return p.severity(i, t.latest()) > p.severity(i, t.Counted)
}

// doubt announces a reading that awaits confirmation, and reports whether there is one.
func (m *Monitor) doubt(n *news, p *watched) (waiting bool) {
	for i, axis := range Axes() {
		if !p.unconfirmed(i) {
			continue
		}
		waiting = true
		a, s := &p.Alarms[i], p.Gauge.Traces[i].latest()
		level, rank := p.point.level(axis, s.Movement), p.severity(i, s)
		if rank > a.Doubted && (level.Worse(a.Told) || rank == stopsWork && m.site.Stop == nil) {
			a.Doubted = rank
			n.exceed(topicUnconfirmed, m.exceedance(p, i, s, false), p.point.limits(axis).At(level))
		}
	}
	return waiting
}

// expire lets a reading count alone once the wait for the next is over. The
// wait runs from its arrival, so that the next in a backlog gets its turn.
func (m *Monitor) expire(n *news, p *watched) {
	for i := range axisCount {
		t := &p.Gauge.Traces[i]
		since := p.Arrived
		if t.Waiting.Before(p.Gauge.Heard) { // later readings lacked this axis
			since = t.Waiting
		}
		// A clock that has stepped back must not put the end of the wait off.
		if p.unconfirmed(i) && n.now.Sub(since).Abs() >= m.confirmWithin(p) && t.expire(p.point) {
			m.touch(p)
			m.raise(n, p, i, t.Counted, false)
		}
	}
}

func (m *Monitor) exceedance(p *watched, i int, s sample, late bool) Exceedance {
	axis, movement := Axes()[i], s.Movement.Length()
	level := p.point.level(axis, s.Movement)
	limit := p.point.limits(axis).At(level)
	design := m.design(p.point.ID).On(axis)
	return Exceedance{
		Point: p.point.ID, Axis: axis, Movement: movement.Inches(),
		Level: level, Limit: limit.Value, Clause: limit.Source,
		Time: s.Time, Late: late, Hint: cmp.Or(s.Hint, p.point.blunderHint(axis, movement)),
		Design: inches(design), Ratio: ratio(measure.Some(movement), design),
	}.asFigure(p.figure)
}

// counted returns the level of the movement that counts, on the worse axis.
func (p *watched) counted() Level {
	worst := LevelNormal
	for i, axis := range Axes() {
		if level := p.point.level(axis, p.Gauge.Traces[i].Counted.Movement); level.Worse(worst) {
			worst = level
		}
	}
	return worst
}

// told returns the level last announced, on the worse axis.
func (p *watched) told() Level {
	if p.Alarms[horizontalAxis].Told.Worse(p.Alarms[verticalAxis].Told) {
		return p.Alarms[horizontalAxis].Told
	}
	return p.Alarms[verticalAxis].Told
}

// baselined reports whether the point has a baseline on an axis that has limits.
func (p *watched) baselined() bool {
	have := carried(reference(p.Gauge.Origin.fixed(), p.Later, endOfTime()))
	unlimited := p.point.Vertical.IsZero() && p.point.Horizontal.IsZero()
	for i, axis := range Axes() {
		if have[i] && (unlimited || !p.point.limits(axis).IsZero()) {
			return true
		}
	}
	return false
}
