package monitor

import (
	"slices"
	"time"
)

// held is an instrument's late reading, past a limit, that nothing follows in
// time. The gap after it may only be the part of a backlog that is yet to come,
// so it gets the wait that it would have had live.
type held struct {
	Sample  sample    `json:"sample"`
	Arrived time.Time `json:"arrived"`
}

// holdLone lets late readings settle what is held on an axis, and holds lone, if there is one.
func (m *Monitor) holdLone(n *news, p *watched, i int, readings []Reading, lone sample) {
	h := &p.Held[i]
	next := slices.IndexFunc(readings, func(r Reading) bool {
		return r.Time.After(h.Sample.Time) && carried(r.Position)[i] && !r.UnderTrain
	})
	wasHeld := h.Sample
	if !h.Arrived.IsZero() && next >= 0 {
		if readings[next].Time.Sub(h.Sample.Time) > m.confirmWithin(p) {
			m.raise(n, p, i, h.Sample, true)
		}
		*h = held{}
	}
	switch level := p.point.level(Axes()[i], lone.Movement); {
	case lone.Time.IsZero():
	case !h.Arrived.IsZero(): // a second one is no backlog in order
		m.raise(n, p, i, lone, true)
	default:
		*h = held{Sample: lone, Arrived: n.now}
		if level.Worse(p.Alarms[i].Told) && p.severity(i, lone) > p.severity(i, wasHeld) {
			n.exceed(topicUnconfirmed, m.exceedance(p, i, lone, true), p.point.limits(Axes()[i]).At(level))
		}
	}
}

// withdraw forgets what waits at p, or at its figures, on the strength of voided readings.
func (p *watched) withdraw(voided []Reading) {
	gone := func(h held) bool {
		return slices.ContainsFunc(voided, func(r Reading) bool { return r.Time.Equal(h.Sample.Time) })
	}
	for i, h := range p.Held {
		if gone(h) {
			p.Held[i] = held{}
		}
	}
	for _, f := range p.limited {
		if f.state != nil {
			f.state.Pending = slices.DeleteFunc(f.state.Pending, gone)
		}
	}
}

// expireHeld lets a held reading count once its wait is over.
func (m *Monitor) expireHeld(n *news, p *watched) {
	for i, h := range p.Held {
		if !h.Arrived.IsZero() && n.now.Sub(h.Arrived).Abs() >= m.confirmWithin(p) {
			p.Held[i] = held{}
			m.touch(p)
			m.raise(n, p, i, h.Sample, true)
		}
	}
}
