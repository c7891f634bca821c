package monitor

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// A figure's state follows the newest readings of its points. A reading that
// belongs to an earlier round is judged here, with the readings that the
// figure's other points had in that round.

// stretch is a span of time, both ends included.
type stretch struct{ from, to time.Time }

// lookBack notes that the figures resting on p are to be judged at a time that is past.
func (n *news) lookBack(p *watched, at time.Time) {
	if len(p.limited) == 0 {
		return
	}
	if n.past == nil {
		n.past = map[*watched]stretch{}
	}
	s, ok := n.past[p]
	if !ok || at.Before(s.from) {
		s.from = at
	}
	s.to = latest(s.to, at)
	n.past[p] = s
}

// noteBacklog looks back for a reading that is its own point's newest, if one of its figures needs that.
func (m *Monitor) noteBacklog(n *news, p *watched, at time.Time) {
	if slices.ContainsFunc(p.limited, func(f *figure) bool { return m.bearsOnPast(f, p, at) }) {
		n.lookBack(p, at)
	}
}

// bearsOnPast reports whether p's next reading may change what a past round of f came to. Looking back
// reads the record, so a figure that has never been seen past a limit is let off for a small lag.
func (m *Monitor) bearsOnPast(f *figure, p *watched, at time.Time) bool {
	r := m.roundOf(f)
	lag := r.time.Sub(at)
	if f.state == nil {
		return lag > m.confirmWithin(p)
	}
	behind := lag > min(at.Sub(r.before), m.confirmWithin(p))
	endsGap := p.Course.Automatic && at.Sub(p.Gauge.Heard) > m.confirmWithin(p) || -lag > r.wait && f.state.unconfirmed(figureAxis)
	return behind || endsGap || len(f.state.Pending) > 0
}

// moment is what one axis of a point showed after one reading.
type moment struct {
	newest, counted sample
	// rebased counts the later baselines in force.
	rebased int
	// lapsed means that the next reading came too late to deny this one.
	lapsed bool
}

// series holds a point's moments on one axis, oldest first.
type series []moment

// search returns the index of the first moment that is not before a time.
func (s series) search(at time.Time) int {
	k, _ := slices.BinarySearchFunc(s, at, func(m moment, at time.Time) int { return m.newest.Time.Compare(at) })
	return k
}

// nearest returns the index of the moment nearest to a time, without reaching ahead across a new baseline.
func (s series) nearest(at time.Time) int {
	k := s.search(at)
	if k == len(s) || k > 0 && at.Sub(s[k-1].newest.Time) <= s[k].newest.Time.Sub(at) {
		return k - 1
	}
	if k > 0 && s[k].rebased != s[k-1].rebased && 2*s[k].newest.Time.Sub(at) >= s.spacing(k) {
		return k - 1
	}
	return k
}

// spacing returns the time from a moment to the nearer of its neighbours.
func (s series) spacing(k int) time.Duration {
	least := day
	for _, j := range [2]int{k - 1, k + 1} {
		if j >= 0 && j < len(s) {
			least = min(least, s[j].newest.Time.Sub(s[k].newest.Time).Abs())
		}
	}
	return least
}

// relive returns a point's moments in and around a stretch, in the order of Axes.
func (m *Monitor) relive(p *watched, around stretch, history History) (all [2]series, err error) {
	stored, err := history.Around(p.point.ID, around.from, around.to, m.neighbours())
	if err != nil {
		return all, fmt.Errorf("read the history of %s: %w", p.point.ID, err)
	}
	g := gauge{Origin: p.Gauge.Origin}
	for _, r := range merge(stored, nil) {
		if r.Voided {
			continue
		}
		for i, s := range all {
			if len(s) > 0 && r.Time.Sub(g.Traces[i].Waiting) > m.confirmWithin(p) {
				s[len(s)-1].lapsed = true
			}
		}
		for i, judged := range m.step(p, &g, &r.Reading).judged {
			if judged { // of two readings of one time, the later stands
				all[i] = append(all[i][:all[i].search(r.Time)], moment{newest: g.Traces[i].latest(), counted: g.Traces[i].Counted, rebased: g.Rebased})
			}
		}
	}
	return all, nil
}

// judgePastShapes judges the figures at the times that lookBack has noted.
func (m *Monitor) judgePastShapes(n *news, history History) (failure error) {
	if len(n.past) == 0 {
		return nil
	}
	around := stretch{from: endOfTime()}
	for _, s := range n.past {
		if around.to = latest(around.to, s.to); s.from.Before(around.from) {
			around.from = s.from
		}
	}
	relived := map[*watched][2]series{}
	for _, p := range n.read {
		added, ok := n.past[p]
		if !ok {
			continue
		}
		for _, f := range p.limited {
			members, own := make([]series, len(f.members)), 0
			for k, i := range f.members {
				member := f.shape.members[i].watched
				if _, ok := relived[member]; !ok {
					all, err := m.relive(member, around, history)
					relived[member], failure = all, cmp.Or(failure, err)
				}
				if members[k] = relived[member][f.axis()]; member == p {
					own = k
				}
			}
			if !slices.ContainsFunc(members, func(s series) bool { return len(s) == 0 }) {
				m.judgePast(n, f, members, own, added)
			}
		}
	}
	return failure
}

// judgePast judges f in the rounds that readings added to one of its members
// bear on: their own, the one before, whose gap they may fill, and those that they help to confirm.
func (m *Monitor) judgePast(n *news, f *figure, members []series, own int, added stretch) {
	s := members[own]
	end := min(len(s), s.search(added.to.Add(time.Microsecond))+m.plan.ConfirmReadings)
	var standing severity // so that a change that lasts is one piece of news
	for k := max(0, s.search(added.from)-1); k < end; k++ {
		r := f.roundAt(members, own, k)
		if r.present {
			continue
		}
		if f.state == nil {
			if f.limits.level(r.newest.Movement.Abs()) == LevelNormal {
				continue
			}
			m.activate(f)
		}
		p := f.state
		m.touch(p)
		// A gap after the last of the added readings may only be the part of a backlog that is yet to come.
		shown, counts := p.milder(r.newest, r.lapsed), p.milder(r.newest, r.counted)
		if r.newest.Time.Before(added.to) {
			counts = shown
		}
		if r.whole {
			p.Pending = slices.DeleteFunc(p.Pending, func(h held) bool { return !h.Sample.Time.Before(r.from) && !h.Sample.Time.After(r.to) })
			rank := p.severity(figureAxis, counts)
			if rank > standing && p.newsAt(counts) {
				m.raisePast(n, f, counts)
			}
			standing, counts.Time = rank, r.to
			p.notePassed(counts)
		}
		if p.newsAt(shown) {
			p.hold(n.now, shown)
		}
	}
}

// pastRound is a figure by the readings of its points that are nearest to one of them, whose time its samples have.
type pastRound struct {
	stretch
	// newest is by the readings themselves, and counted by the movements that
	// counted then. In lapsed, a reading that nothing followed in time counts too.
	newest, counted, lapsed sample
	// whole means that the readings are of one round, and present that each is its point's newest.
	whole, present bool
}

func (f *figure) roundAt(members []series, own, k int) pastRound {
	at, shape := members[own][k].newest.Time, f.shape
	r := pastRound{stretch: stretch{at, at}, whole: true, present: true}
	moments := make([]moment, len(members))
	for i, s := range members {
		j := s.nearest(at)
		then := s[j].newest.Time
		if moments[i], r.to = s[j], latest(r.to, then); then.Before(r.from) {
			r.from = then
		}
		r.whole = r.whole && then.Sub(at).Abs() < min(s.spacing(j), members[own].spacing(k))/2
		r.present = r.present && then.Equal(shape.members[f.members[i]].Gauge.Traces[f.axis()].latest().Time)
	}
	by := func(pick func(moment) sample) sample {
		for i, member := range f.members {
			shape.newest[member] = shape.members[member].shift(f.axis(), pick(moments[i]))
		}
		return sample{Time: at, Movement: f.change(shape.newest)}
	}
	r.newest = by(func(m moment) sample { return m.newest })
	r.counted = by(func(m moment) sample { return m.counted })
	r.lapsed = by(func(m moment) sample {
		if m.lapsed {
			return m.newest
		}
		return m.counted
	})
	return r
}

// newsAt reports whether a figure's sample is past a limit that the figure has not counted as past, then or since.
func (p *watched) newsAt(s sample) bool {
	rank := int(p.severity(figureAxis, s))
	if p.Alarms[figureAxis].Excused == 0 { // the end of an override does not make news of what it covered
		rank = min(rank, LevelShutdown.rank())
	}
	return rank > len(p.Passed) || rank > 0 && s.Time.After(p.Passed[rank-1])
}

// notePassed records that a figure's sample has counted.
func (p *watched) notePassed(s sample) {
	for rank := range int(p.severity(figureAxis, s)) {
		if rank == len(p.Passed) {
			p.Passed = append(p.Passed, s.Time)
		}
		p.Passed[rank] = latest(p.Passed[rank], s.Time)
	}
}

func (m *Monitor) raisePast(n *news, f *figure, s sample) {
	m.shareNotice(n, f, s)
	m.raise(n, f.state, figureAxis, s, true)
	f.state.notePassed(s)
}

// mostPending bounds the rounds that wait at one figure, when one rail's long backlog comes before the other's.
const mostPending = 16

// hold lets a figure's sample wait. The mildest makes room, and of equals the oldest, which a backlog settles first.
func (p *watched) hold(now time.Time, s sample) {
	if slices.ContainsFunc(p.Pending, func(h held) bool { return h.Sample.Time.Equal(s.Time) && h.Sample.Movement == s.Movement }) {
		return
	}
	p.Pending = append(p.Pending, held{Sample: s, Arrived: now})
	slices.SortFunc(p.Pending, func(a, b held) int {
		return cmp.Or(cmp.Compare(p.severity(figureAxis, b.Sample), p.severity(figureAxis, a.Sample)), b.Sample.Time.Compare(a.Sample.Time))
	})
	p.Pending = p.Pending[:min(len(p.Pending), mostPending)]
}

// expirePending lets the past rounds of f count whose other readings have stayed away too long.
func (m *Monitor) expirePending(n *news, f *figure) {
	p := f.state
	p.Pending = slices.DeleteFunc(p.Pending, func(h held) bool {
		if n.now.Sub(h.Arrived).Abs() < m.roundOf(f).wait {
			return false
		}
		if m.touch(p); p.newsAt(h.Sample) {
			m.raisePast(n, f, h.Sample)
		}
		return true
	})
}
