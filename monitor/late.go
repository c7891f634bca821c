package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// endOfTime is later than any reading.
func endOfTime() time.Time { return time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC) }

// withAccepted is a history that also has the readings of the batch in hand.
type withAccepted struct {
	History
	accepted []Reading
}

func (h withAccepted) Around(point string, from, to time.Time, margin int) ([]Reading, error) {
	stored, err := h.History.Around(point, from, to, margin)
	if err != nil {
		return nil, err
	}
	stored = slices.Clip(stored)
	for i := range h.accepted { // the caller puts them in order
		if h.accepted[i].Point == point {
			stored = append(stored, h.accepted[i])
		}
	}
	return stored, nil
}

// revision is one reading in a history that is being changed.
type revision struct {
	Reading
	// before and after say whether it is part of the history before and after the change.
	before, after bool
}

// neighbours is enough readings to refill the confirmation window, unless most lack an axis or were under a train.
func (m *Monitor) neighbours() int { return 4 * (m.plan.ConfirmReadings + 1) }

// observeLate takes readings of one point, oldest first, that may be resent or belong in its past.
func (m *Monitor) observeLate(n *news, p *watched, readings []Reading, history History, out *Outcome) error {
	margin := m.neighbours()
	stored, err := history.Around(p.point.ID, readings[0].Time, readings[len(readings)-1].Time, margin)
	var r replayed
	if err == nil {
		if readings = unseen(readings, stored, out); len(readings) == 0 {
			return nil
		}
		if p.point.Kind != PointControl {
			r, err = m.replayWith(p, readings, stored, margin, history)
		}
	}
	if err != nil {
		m.judgeAlone(n, p, readings)
		return fmt.Errorf("read the history of %s: %w", p.point.ID, err)
	}
	n.markRead(p)
	out.Accepted = append(out.Accepted, readings...)
	newest := readings[len(readings)-1].Time
	if p.Newest = latest(p.Newest, newest); !newest.Before(p.Gauge.Heard) {
		p.Arrived = n.now
	}
	if p.point.Kind == PointControl {
		return nil
	}
	n.lookBack(p, readings[0].Time)
	n.lookBack(p, newest)
	was := p.Gauge.Traces
	m.adopt(n, p, r)
	for i := range axisCount {
		m.holdLone(n, p, i, readings, r.lone[i])
		if t := &p.Gauge.Traces[i]; t.Counted.Movement != was[i].Counted.Movement || t.latest().Time.After(was[i].latest().Time) {
			m.review(n, p, i)
		}
	}
	return nil
}

// replayWith judges new readings among their stored neighbours, and fetches more of those until there are enough.
func (m *Monitor) replayWith(p *watched, readings, stored []Reading, margin int, history History) (_ replayed, err error) {
	if p.mayMoveOrigin(readings) {
		if stored, err = history.Around(p.point.ID, time.Time{}, endOfTime(), 0); err != nil {
			return replayed{}, err
		}
		return m.replay(p, merge(stored, readings), true), nil
	}
	for had := -1; ; {
		r := m.replay(p, merge(stored, readings), false)
		if len(stored) == had || !r.gauge.cutShort(&p.Gauge, m.plan.ConfirmReadings) {
			return r, nil
		}
		had, margin = len(stored), 8*margin
		if stored, err = history.Around(p.point.ID, readings[0].Time, readings[len(readings)-1].Time, margin); err != nil {
			return replayed{}, err
		}
	}
}

// merge returns a history, in the order of time, to which readings are being added.
func merge(stored, readings []Reading) []revision {
	revisions := make([]revision, 0, len(stored)+len(readings))
	for _, r := range stored {
		revisions = append(revisions, revision{r, !r.Voided, !r.Voided})
	}
	for _, r := range readings {
		revisions = append(revisions, revision{r, false, true})
	}
	slices.SortStableFunc(revisions, func(a, b revision) int { return a.Time.Compare(b.Time) })
	return revisions
}

// cutShort reports whether a partial replay reaches the present on an axis without having filled its confirmation window.
func (g *gauge) cutShort(present *gauge, needed int) bool {
	for i := range g.Traces {
		t := &g.Traces[i]
		if len(t.Recent) == 0 || t.latest().Time.Before(present.Traces[i].latest().Time) {
			continue
		}
		if counted := len(t.Recent) == needed && t.Recent[0] == t.latest(); !counted && len(t.Recent) <= needed {
			return true
		}
	}
	return false
}

// readingKey tells apart the readings of one point.
type readingKey struct {
	source string
	micros int64
}

func (r *Reading) key() readingKey { return readingKey{r.Source, r.Time.UnixMicro()} }

// unseen returns the readings that are not stored yet. A voided reading frees
// its key for a corrected one, but sending it again unchanged is still a resend.
func unseen(readings, stored []Reading, out *Outcome) (fresh []Reading) {
	known := make(map[readingKey][]Reading, len(stored))
	for _, r := range stored {
		known[r.key()] = append(known[r.key()], r)
	}
	for _, r := range readings {
		twins := known[r.key()]
		switch {
		case slices.ContainsFunc(twins, func(t Reading) bool { return samePlace(&t, &r) }):
			out.Duplicates++
		case slices.ContainsFunc(twins, func(t Reading) bool { return !t.Voided && overlap(&t, &r) }):
			out.Refused = append(out.Refused, r.refusal(
				"a different reading from this source is stored for that time; give this one its own time, or void the other first"))
		default:
			known[r.key()], fresh = append(twins, r), append(fresh, r)
		}
	}
	return fresh
}

// samePlace reports whether r says nothing that stored does not.
func samePlace(stored, r *Reading) bool {
	have := coordinatesOf(stored.Position)
	for i, v := range coordinatesOf(r.Position) {
		if v.Valid && (!have[i].Valid || (have[i].Value-v.Value).Micrometres() != 0) {
			return false
		}
	}
	return true
}

// overlap reports whether two readings share a coordinate. A level's elevations
// and a total station's plan positions of the same day do not contradict each other.
func overlap(a, b *Reading) bool { return !Offset(a.Position, b.Position).Empty() }

// mayMoveOrigin reports whether one of the readings could have been part of the search for the first baseline.
func (p *watched) mayMoveOrigin(readings []Reading) bool {
	o := &p.Gauge.Origin
	return slices.ContainsFunc(readings, func(r Reading) bool {
		return !r.Time.After(o.Settled) || open(r.Position, reference(o.fixed(), p.Later, r.Time)) != coordinates{}
	})
}

// replayed is the result of judging a stretch of history again.
type replayed struct {
	gauge gauge
	// whole means that gauge is what the point's entire history comes to.
	whole bool
	// worst holds, for each axis, the worst movement that counts after the change and did not before.
	worst [2]sample
	// lone holds the newest added reading, where it counts only because none follows it in time.
	lone [2]sample
}

// replay judges a stretch of history as it was and as it is, side by side. Only
// what differs is news: the rest was raised when it first came in.
func (m *Monitor) replay(p *watched, revisions []revision, whole bool) replayed {
	out := replayed{whole: whole}
	if !whole {
		out.gauge.Origin = p.Gauge.Origin
	}
	before := out.gauge
	var added time.Time
	for k := range revisions {
		if r := &revisions[k]; r.after && !r.before {
			added = r.Time
		}
	}
	for k := range revisions {
		r := &revisions[k]
		var was, is finding
		if r.before {
			was = m.step(p, &before, &r.Reading)
		}
		if !r.after {
			continue
		}
		is = m.step(p, &out.gauge, &r.Reading)
		for i := range axisCount {
			if s := is.expired[i]; s.Time.Equal(added) && p.severity(i, s) > p.severity(i, before.Traces[i].Counted) {
				out.lone[i], is.expired[i] = s, sample{}
			}
			known := max(p.severity(i, before.Traces[i].Counted), p.severity(i, was.expired[i]))
			for _, s := range [2]sample{is.expired[i], out.gauge.Traces[i].Counted} {
				if p.severity(i, s) > max(known, p.severity(i, out.worst[i])) {
					out.worst[i] = s
				}
			}
		}
	}
	return out
}

// adopt takes from a replay what is newer than p's own state, and raises its news.
func (m *Monitor) adopt(n *news, p *watched, r replayed) {
	g, was := &p.Gauge, p.Gauge
	if r.whole {
		*g = r.gauge
		m.tellBaseline(n, p, finding{
			baselined: was.Origin.Settled.IsZero() && !g.Origin.Settled.IsZero(),
			escaped:   !was.Origin.Escaped && g.Origin.Escaped,
		})
		m.noteRefound(n, p, was.Origin.fixed())
		if g.Rebased < len(p.Later) {
			g.Rebased = len(p.Later)
			m.retrace(p, g, endOfTime())
		}
	} else {
		g.takeNewer(&r.gauge)
	}
	for i := range axisCount {
		if s := r.worst[i]; !s.Time.IsZero() {
			m.raise(n, p, i, s, s.Time.Before(was.Traces[i].latest().Time))
		}
	}
	m.expire(n, p)
	for i := range axisCount {
		m.raise(n, p, i, g.Traces[i].Counted, false)
	}
}

// noteRefound keeps a first baseline from being moved unseen by late or voided readings.
func (m *Monitor) noteRefound(n *news, p *watched, old measure.Position) {
	found := p.Gauge.Origin.position()
	if only(found, old) != old && m.phase().Phase != PhasePreConstruction {
		p.Displaced = overlay(old, p.Displaced)
	}
	if !p.point.agree(old, found) {
		s := n.story(topicRefound, p.point.ID)
		s.details = append(s.details, p.point.describeOffset(old, found))
	}
}

// takeNewer takes the parts of a partial replay that reach the present.
func (g *gauge) takeNewer(replay *gauge) {
	if replay.Heard.After(g.Heard) {
		g.Heard, g.TrainSince, g.TrainReadings = replay.Heard, replay.TrainSince, replay.TrainReadings
	}
	if replay.Rebased < g.Rebased {
		return // it ended under an earlier baseline
	}
	g.Rebased = replay.Rebased
	for i := range g.Traces {
		t := &replay.Traces[i]
		if len(t.Recent) == 0 || t.latest().Time.Before(g.Traces[i].latest().Time) {
			continue
		}
		g.Traces[i] = *t
		last, previous := replay.Last.Position, replay.Previous.Position
		if Axes()[i] == Vertical {
			last.Northing.Valid, last.Easting.Valid = false, false
		} else {
			last.Elevation.Valid = false
		}
		g.Last.Position = overlay(g.Last.Position, last)
		g.Previous.Position = overlay(g.Previous.Position, only(previous, last))
	}
	if !replay.Last.Time.Before(g.Last.Time) {
		g.Last.Time, g.Previous.Time = replay.Last.Time, replay.Previous.Time
	}
}

// judgeAlone raises what late readings show by themselves, when their neighbours cannot be read.
func (m *Monitor) judgeAlone(n *news, p *watched, readings []Reading) {
	if p.point.Kind == PointControl {
		return
	}
	revisions := make([]revision, len(readings))
	for i, r := range readings {
		revisions[i] = revision{Reading: r, after: true}
	}
	for i, s := range m.replay(p, revisions, false).worst {
		if !s.Time.IsZero() {
			m.raise(n, p, i, s, true)
		}
	}
}
