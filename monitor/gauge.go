package monitor

import (
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// gauge is all that follows from a point's readings taken in the order of
// time. It knows nothing of who has been told, so it can be built again from
// history when a reading comes late or is voided.
type gauge struct {
	Origin origin `json:"origin"`
	// Rebased counts the point's later baselines that the traces have reached.
	Rebased int `json:"rebased,omitempty"`
	// Traces is in the order of Axes.
	Traces [2]trace `json:"traces"`
	// Last and Previous hold each coordinate's newest judged value and the one before.
	Last     Fix `json:"last,omitzero"`
	Previous Fix `json:"previous,omitzero"`
	// Heard is the time of the newest reading, judged or not.
	Heard time.Time `json:"heard,omitzero"`
	// TrainSince is when the present run of readings under a train began.
	TrainSince time.Time `json:"train_since,omitzero"`
	// TrainReadings counts them, up to stuckReadings.
	TrainReadings int `json:"train_readings,omitempty"`
}

// Fix is a position, in metres, and when it was measured.
type Fix struct {
	Time time.Time `json:"time"`
	measure.Position
}

// finding is what one reading did to a gauge.
type finding struct {
	// judged marks the axes that the reading was judged on.
	judged [2]bool
	// expired holds earlier samples that came to count because this reading followed them too late.
	expired [2]sample
	// baselined, disagreed and escaped report on the search for a baseline.
	baselined, disagreed, escaped bool
	// further means that another coordinate had its baseline already.
	further bool
	// drifted means that the baseline just set lies notably far from the first reading.
	drifted bool
}

// step takes the next reading in time into g, which is p's gauge or a replay of it.
func (m *Monitor) step(p *watched, g *gauge, r *Reading) (f finding) {
	g.Heard = r.Time
	for g.Rebased < len(p.Later) && !p.Later[g.Rebased].From.After(r.Time) {
		g.Rebased++
		m.retrace(p, g, p.Later[g.Rebased-1].From)
	}
	for i := range g.Traces {
		if t := &g.Traces[i]; r.Time.Sub(t.Waiting) > m.confirmWithin(p) && t.expire(p.point) {
			f.expired[i] = t.Counted
		}
	}
	if m.underTrain(g, r) {
		return f
	}
	g.Previous = Fix{Time: g.Last.Time, Position: overlay(g.Previous.Position, only(g.Last.Position, r.Position))}
	g.Last = Fix{Time: r.Time, Position: overlay(g.Last.Position, r.Position)}

	lacking := open(r.Position, reference(g.Origin.fixed(), p.Later, r.Time))
	searching := lacking != coordinates{}
	if searching {
		if !g.Origin.agrees(p.point, lacking) {
			g.Origin.breakRun(lacking)
			f.disagreed = m.phaseAt(r.Time) == PhasePreConstruction
		}
		g.Origin.refer(lacking, f.disagreed)
	}
	from := reference(g.Origin.position(), p.Later, r.Time)
	moved := p.point.Between(from, g.Last.Position)
	f.judged = carried(r.Position)
	for i, axis := range Axes() {
		if !f.judged[i] {
			continue
		}
		s := sample{Time: r.Time, Movement: moved.On(axis).Value.Micrometres(), Hint: r.Hint}.inPlan(axis, from, g.Last.Position)
		if r.Automatic {
			g.Traces[i].weigh(p.point, s, m.plan.ConfirmReadings)
		} else {
			g.Traces[i].count(s, m.plan.ConfirmReadings)
		}
	}
	if searching {
		m.seekBaseline(p, g, lacking, &f)
	}
	return f
}

// seekBaseline offers the coordinates just judged as part of a baseline.
func (m *Monitor) seekBaseline(p *watched, g *gauge, lacking coordinates, f *finding) {
	past := func(axis Axis, s sample) bool { return p.point.level(axis, s.Movement).Worse(LevelAdvisory) }
	doubtful := false
	for i, axis := range Axes() {
		if !carried(lacking.position())[i] {
			continue
		}
		if !g.Origin.Escaped && (past(axis, g.Traces[i].Counted) || past(axis, f.expired[i])) {
			g.Origin.Escaped, f.escaped = true, true
		}
		doubtful = doubtful || past(axis, g.Traces[i].latest())
	}
	if doubtful || g.Origin.Escaped {
		g.Origin.breakRun(lacking)
		return
	}
	f.further = !g.Origin.Settled.IsZero()
	first := g.Origin.position()
	if f.baselined = g.Origin.extendRun(&m.plan, lacking, g.Last.Time); f.baselined {
		f.drifted = p.point.notable(p.point.Between(first, g.Origin.position()))
		m.retraceAxes(p, g, g.Last.Time, carried(lacking.position()))
	}
}

// retrace starts both traces afresh from the last position, under the baseline in force at a time.
func (m *Monitor) retrace(p *watched, g *gauge, at time.Time) {
	m.retraceAxes(p, g, at, carried(g.Last.Position))
}

func (m *Monitor) retraceAxes(p *watched, g *gauge, at time.Time, which [2]bool) {
	from := reference(g.Origin.position(), p.Later, at)
	moved := p.point.Between(from, g.Last.Position)
	for i, axis := range Axes() {
		if t := &g.Traces[i]; which[i] {
			s := sample{Time: t.latest().Time, Movement: moved.On(axis).Value.Micrometres()}
			t.count(s.inPlan(axis, from, g.Last.Position), m.plan.ConfirmReadings)
		}
	}
}

// stuckReadings in a row under a train may be a stuck input. A slow sensor can meet two trains running.
const stuckReadings = 3

// underTrain reports whether r is to go unjudged. A presence input that sticks
// must not blind the site, so the exemption runs out.
func (m *Monitor) underTrain(g *gauge, r *Reading) bool {
	if !r.UnderTrain {
		g.TrainSince, g.TrainReadings = time.Time{}, 0
		return false
	}
	if g.TrainSince.IsZero() {
		g.TrainSince = r.Time
	}
	g.TrainReadings = min(g.TrainReadings+1, stuckReadings)
	if g.TrainReadings == stuckReadings && r.Time.Sub(g.TrainSince) > m.plan.LongestTrain {
		return false
	}
	// The instrument is alive, so a spike from the train's approach waits for the train to pass.
	for i := range g.Traces {
		g.Traces[i].Waiting = r.Time
	}
	return true
}

func (m *Monitor) confirmWithin(p *watched) time.Duration {
	if p.point.ConfirmWithin > 0 {
		return p.point.ConfirmWithin
	}
	return m.plan.ConfirmWithin
}

// carried says which axes a position has, in the order of Axes.
func carried(p measure.Position) [2]bool {
	return [2]bool{p.Elevation.Valid, p.Northing.Valid || p.Easting.Valid}
}

// only returns p without the coordinates that mask lacks.
func only(p, mask measure.Position) measure.Position {
	var c coordinates
	all := coordinatesOf(p)
	for i, v := range coordinatesOf(mask) {
		if v.Valid {
			c[i] = all[i]
		}
	}
	return c.position()
}
