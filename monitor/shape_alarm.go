package monitor

import (
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/geometry"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// A figure is judged on the movements that count at its points, so a spike that
// confirmation rejects there never reaches it. Once past a limit it is watched
// as a point is, with the figure in place of vertical movement, and shares the
// points' notices, latch and override.

// crewRound is how long a crew may take over the points of one figure.
const crewRound = time.Hour

// activate gives f a state, or joins it to the one remembered.
func (m *Monitor) activate(f *figure) {
	id := f.name()
	if m.points[id] == nil {
		m.points[id] = &watched{key: pointPrefix + id}
	}
	f.state = m.points[id]
	f.state.point, f.state.figure = &Point{ID: id, Vertical: f.limits}, f
	m.figures = append(m.figures, f.state)
}

// judged returns the points, and after them the figures that have been past a limit.
func (m *Monitor) judged() []*watched {
	if len(m.figures) == 0 {
		return m.order
	}
	return slices.Concat(m.order, m.figures)
}

// judgeShapes judges the figures with limits that rest on any of the points.
func (m *Monitor) judgeShapes(n *news, points []*watched) {
	var done map[*figure]bool
	for _, p := range points {
		for _, f := range p.limited {
			if done == nil {
				done = map[*figure]bool{}
			}
			if !done[f] {
				done[f] = true
				m.judgeFigure(n, f)
			}
		}
	}
}

// rejudgeShapes is for after a person has changed what the points show. A figure
// that is the better for it need not wait for the rest of a round.
func (m *Monitor) rejudgeShapes(n *news, points []*watched) {
	m.judgeShapes(n, points)
	for _, p := range points {
		for _, f := range p.limited {
			if f.state == nil {
				continue
			}
			if t := &f.state.Gauge.Traces[figureAxis]; t.latest().Movement.Abs() < t.Counted.Movement.Abs() {
				t.Counted, t.Waiting = t.latest(), time.Time{}
				m.review(n, f.state, figureAxis)
			}
		}
	}
}

// doubtFigures announces the figures that await confirmation, and returns their points to be measured again.
func (m *Monitor) doubtFigures(n *news) (remeasure []string) {
	for _, p := range m.figures {
		f := p.figure
		read := slices.ContainsFunc(f.members, func(i int) bool { return n.touched[f.shape.members[i].watched] })
		if read && m.roundOf(f).whole && m.doubt(n, p) {
			remeasure = append(remeasure, f.points()...)
		}
	}
	return remeasure
}

// expireFigures lets the figures count that have waited long enough.
func (m *Monitor) expireFigures(n *news) {
	for _, p := range m.figures {
		if !p.Gauge.Traces[figureAxis].Waiting.IsZero() {
			m.judgeFigure(n, p.figure)
		}
		m.expirePending(n, p.figure)
	}
}

// judgeFigure brings f up to date with its points.
//
// While a round is half arrived, a track that has settled evenly looks twisted.
// So a figure changes level only when its points are of one round, or when the
// rest have stayed away too long: a lost prism must not hide its neighbour's drop.
func (m *Monitor) judgeFigure(n *news, f *figure) {
	s := f.shape
	for _, i := range f.members {
		s.newest[i], s.counted[i] = s.members[i].shifts()
	}
	newest, counted := f.change(s.newest), f.change(s.counted)
	if f.state == nil {
		if f.limits.level(max(newest.Abs(), counted.Abs())) == LevelNormal {
			return
		}
		m.activate(f)
	}
	r := m.roundOf(f)
	p, t := f.state, &f.state.Gauge.Traces[figureAxis]
	t.Recent = []sample{{Time: r.time, Movement: newest}}
	if r.whole {
		// A point that missed a reading confirms an even settlement a round after its
		// neighbours. So the level rises no further than the newest readings bear out.
		was := t.Counted
		if t.Counted = (sample{Time: r.time, Movement: counted}); p.severity(figureAxis, t.Counted) > p.severity(figureAxis, was) {
			t.Counted = p.milder(t.latest(), t.Counted)
		}
	}
	switch agreed := p.severity(figureAxis, t.latest()) == p.severity(figureAxis, t.Counted); {
	case agreed:
		t.Waiting = time.Time{}
	case t.Waiting.IsZero():
		t.Waiting = n.now
	case n.now.Sub(latest(t.Waiting, r.train)).Abs() >= r.wait:
		t.Counted, t.Waiting = t.latest(), time.Time{}
	}
	m.touch(p)
	p.notePassed(sample{Time: r.time, Movement: t.Counted.Movement})
	m.shareNotice(n, f, t.Counted)
	m.review(n, p, figureAxis)
}

// milder returns the less severe of two samples of a figure, or b if they are alike.
func (p *watched) milder(a, b sample) sample {
	if p.severity(figureAxis, a) < p.severity(figureAxis, b) {
		return a
	}
	return b
}

// axis returns the index in Axes of the movement that f rests on.
func (f *figure) axis() int {
	if f.Sideways() {
		return horizontalAxis
	}
	return verticalAxis
}

// change is zero for a figure that a point lacks the readings for. That point is overdue, or has no baseline.
func (f *figure) change(shifts []geometry.Shift) measure.Micrometres {
	v, _ := f.Value(shifts)
	if v.Micrometres()*f.oneWay < 0 {
		return 0
	}
	return v.Micrometres()
}

// round describes the newest readings of a figure's points.
type round struct {
	// time is that of the newest, and before that of the same point's reading before it.
	time, before time.Time
	// whole means that every one is nearer to the newest than to the reading before that, and none is about due again.
	whole bool
	// train is when a reading last came that went unjudged under a train. The wait starts again from then.
	train time.Time
	// wait is how long the figure may stay in doubt.
	wait time.Duration
}

func (m *Monitor) roundOf(f *figure) (r round) {
	oldest := endOfTime()
	var beforeOldest time.Time
	var slack time.Duration // a crew may shoot one point twice before it walks to the next
	for _, i := range f.members {
		p := f.shape.members[i].watched
		t := &p.Gauge.Traces[f.axis()]
		if at := t.latest().Time; at.After(r.time) {
			r.time, r.before = at, p.Gauge.Previous.Time
		}
		if at := t.latest().Time; at.Before(oldest) {
			oldest, beforeOldest = at, p.Gauge.Previous.Time
		}
		if p.Gauge.Heard.After(p.Gauge.Last.Time) {
			r.train = latest(r.train, p.Arrived)
		}
		r.wait = max(r.wait, m.confirmWithin(p))
		if !p.Course.Automatic {
			r.wait, slack = max(r.wait, crewRound), crewRound
		}
	}
	// The second test is for a newest point that missed the round in which the oldest was read.
	lag := r.time.Sub(oldest)
	r.whole = lag == 0 || lag < oldest.Sub(r.before) && lag < max(slack, oldest.Sub(beforeOldest)/2)
	return r
}

// shareNotice keeps f quiet about a level that an overlapping figure of its kind
// announced earlier. One low point warps the track against each of its neighbours.
func (m *Monitor) shareNotice(n *news, f *figure, s sample) {
	a, level := &f.state.Alarms[figureAxis], f.limits.level(s.Movement.Abs())
	if !level.Worse(a.Told) || level == LevelShutdown {
		return
	}
	for _, p := range m.figures {
		o := p.figure
		overlaps := o.shape == f.shape && o.Quantity == f.Quantity && o.From <= f.To && f.From <= o.To
		if overlaps && !level.Worse(p.Alarms[figureAxis].Told) && !n.names(p.point.ID) {
			a.Told = level
			return
		}
	}
}

// names reports whether the news so far tells of a point or a figure.
func (n *news) names(id string) bool {
	return slices.ContainsFunc(n.stories[:], func(s *story) bool { return s != nil && s.seen[id] })
}

// alike counts the others in a story that are what worst is: points, or figures.
func (s *story) alike(worst Exceedance) int {
	others := map[string]bool{}
	for _, e := range s.movements {
		if e.Point != worst.Point && (len(e.Points) > 0) == (len(worst.Points) > 0) {
			others[e.Point] = true
		}
	}
	return len(others)
}

// asFigure restates an exceedance of a figure's state in the figure's own terms.
func (e Exceedance) asFigure(f *figure) Exceedance {
	if f != nil {
		e.Axis, e.Points, e.Hint = Axis(f.Quantity), f.points(), ""
	}
	return e
}

// realPoints replaces the names of figures by the points that they rest on.
func (m *Monitor) realPoints(names []string) []string {
	if len(m.figures) == 0 {
		return names
	}
	ids, seen := make([]string, 0, len(names)), map[string]bool{}
	for _, name := range names {
		points := []string{name}
		if p := m.points[name]; p != nil && p.figure != nil {
			points = p.figure.points()
		}
		for _, id := range points {
			if !seen[id] {
				seen[id], ids = true, append(ids, id)
			}
		}
	}
	return ids
}
