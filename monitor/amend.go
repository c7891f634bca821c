package monitor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// rebaseline gives points a new baseline where they were last measured.
func (m *Monitor) rebaseline(n *news, by User, a Action) error {
	chosen, err := m.choose(a)
	if err != nil {
		return err
	}
	for _, p := range chosen {
		if why := p.whyRailroad(); by.Role != Railroad && why != "" {
			return refusef(ErrForbidden, "%s %s, so only the railroad may give it a new baseline", p.point.ID, why)
		}
		if aheadOfClock(n.now, p) { // the baseline would not come into force until then
			return refusef(ErrConflict, "the last reading of %s is dated %s, ahead of the gateway's clock; void it, or set the clock", p.point.ID, m.measured(p.Gauge.Heard))
		}
	}
	e := Event{Kind: KindRebaselined, By: by, Note: a.Note}
	for _, p := range chosen {
		g := &p.Gauge
		old, position := reference(g.Origin.position(), p.Later, endOfTime()), g.Last.Position
		if p.point.agree(g.Previous.Position, position) {
			position = midway(g.Previous.Position, position)
		}
		// The last reading stays under the old baseline, so that history shows why there is a new one.
		from := g.Heard.Add(time.Microsecond)
		if len(p.Later) > 0 {
			from = latest(from, p.Later[len(p.Later)-1].From)
		}
		p.Later = append(p.Later, Baseline{From: from, Position: position, By: by, Reason: a.Note, Offset: Offset(old, position)})
		g.Rebased, p.Alarms, p.Course = len(p.Later), [2]alarm{}, course{}
		m.retrace(p, g, from)
		m.touch(p)
		e.Points = append(e.Points, p.point.ID)
		e.Details = append(e.Details, p.point.describeOffset(old, position))
	}
	e.Summary = fmt.Sprintf("%s (%s) set a new baseline for %s.", by.Name, by.Role, listPoints(e.Points))
	n.say(e)
	m.rejudgeShapes(n, chosen)
	return nil
}

func (m *Monitor) choose(a Action) (chosen []*watched, err error) {
	for _, id := range a.Points {
		switch p := m.points[id]; {
		case p == nil || p.point == nil || p.point.Kind == PointControl:
			return nil, refusef(ErrInvalid, "the site watches no point %q; check the name", id)
		case p.Gauge.Last.Empty():
			return nil, refusef(ErrConflict, "%s has no reading to take a baseline from; measure it first", id)
		}
	}
	for _, p := range m.order {
		if (a.All || slices.Contains(a.Points, p.point.ID)) && !p.Gauge.Last.Empty() {
			chosen = append(chosen, p)
		}
	}
	if len(chosen) == 0 {
		return nil, refusef(ErrInvalid, "name the points, or all; each must have been measured")
	}
	return chosen, nil
}

// midway returns b, moved half way to a on the coordinates that both have.
func midway(a, b measure.Position) measure.Position {
	c := coordinatesOf(b)
	for i, apart := range coordinatesOf(Offset(a, b)) {
		c[i].Value -= apart.Value / 2
	}
	return c.position()
}

func (p *Point) describeOffset(old, baseline measure.Position) string {
	return fmt.Sprintf("%s: %s from the old baseline", p.ID, describeMovement(p.Between(old, baseline)))
}

func describeMovement(m Movement) string {
	var parts []string
	for _, axis := range Axes() {
		if v, ok := m.On(axis).Get(); ok {
			parts = append(parts, Exceedance{Axis: axis, Movement: v.Inches()}.Describe())
		}
	}
	return strings.Join(parts, " and ")
}

// void withdraws readings, and judges their points again without them.
func (m *Monitor) void(n *news, by User, a Action, history History) error {
	if len(a.Readings) == 0 {
		return refusef(ErrConflict, "no stored reading matches, or it is voided already; name a survey, or points and a time")
	}
	voided := map[string][]Reading{}
	e := Event{Kind: KindVoided, By: by, Note: a.Note}
	for _, r := range a.Readings {
		if voided[r.Point] == nil {
			e.Points = append(e.Points, r.Point)
		}
		voided[r.Point] = append(voided[r.Point], r)
	}
	replays := map[*watched]replayed{}
	for _, p := range m.order {
		if voided[p.point.ID] == nil {
			continue
		}
		replay, err := m.without(p, voided[p.point.ID], history)
		if err != nil {
			return err
		}
		if why := p.whyRailroad(); by.Role != Railroad && why != "" && p.Gauge.Origin.position() != replay.gauge.Origin.position() {
			return refusef(ErrForbidden, "that would move the baseline of %s, which %s; only the railroad may do so", p.point.ID, why)
		}
		replays[p] = replay
	}
	var changed []*watched
	for _, p := range m.order {
		if replay, ok := replays[p]; ok {
			agreed := by.Role == Railroad && p.Gauge.Origin.position() != replay.gauge.Origin.position()
			if m.adopt(n, p, replay); agreed {
				p.Displaced = measure.Position{}
			}
			p.withdraw(voided[p.point.ID])
			for i := range axisCount {
				m.review(n, p, i)
			}
			p.refollow(history, voided[p.point.ID])
			changed = append(changed, p)
			m.touch(p)
		}
	}
	e.Summary = fmt.Sprintf("%s (%s) voided %s of %s.", by.Name, by.Role, plural(len(a.Readings), "reading"), listPoints(e.Points))
	if a.Survey != 0 {
		e.Details = []string{fmt.Sprintf("Survey %d", a.Survey)}
	}
	n.say(e)
	m.rejudgeShapes(n, changed)
	return nil
}

// without replays a point's history up to the present, less some readings.
func (m *Monitor) without(p *watched, gone []Reading, history History) (replayed, error) {
	first := slices.MinFunc(gone, func(a, b Reading) int { return a.Time.Compare(b.Time) }).Time
	stored, whole, err := m.since(p, first, history)
	if err != nil {
		return replayed{}, fmt.Errorf("read the history of %s: %w", p.point.ID, err)
	}
	byKey := map[readingKey][]measure.Position{}
	for _, r := range gone {
		byKey[r.key()] = append(byKey[r.key()], r.Position)
	}
	revisions := make([]revision, len(stored))
	for i, r := range stored {
		revisions[i] = revision{r, !r.Voided, !r.Voided && !slices.Contains(byKey[r.key()], r.Position)}
	}
	r := m.replay(p, revisions, whole)
	r.whole = true // it has come to the gauge that the whole history would
	return r, nil
}

// since returns p's readings from a time on, after enough earlier ones to bring a
// gauge to the state that it had then. Failing that, it returns the whole history.
func (m *Monitor) since(p *watched, from time.Time, history History) (stored []Reading, whole bool, err error) {
	origin := &p.Gauge.Origin
	if from.After(origin.Settled) && open(p.Gauge.Last.Position, origin.fixed()) == (coordinates{}) {
		for _, margin := range []int{m.neighbours(), 64 * m.neighbours()} {
			if stored, err = history.Around(p.point.ID, from, endOfTime(), margin); err != nil {
				return nil, false, err
			}
			if len(stored) > 0 && stored[0].Time.After(origin.Settled) && m.leadIn(p, stored, from) {
				return stored, false, nil
			}
		}
	}
	stored, err = history.Around(p.point.ID, time.Time{}, endOfTime(), 0)
	return stored, true, err
}

// leadIn reports whether the readings before a time flush the confirmation window on every coordinate that p has.
func (m *Monitor) leadIn(p *watched, stored []Reading, before time.Time) bool {
	for i, v := range coordinatesOf(p.Gauge.Last.Position) {
		judged := 0
		for k := range stored {
			if r := &stored[k]; r.Time.Before(before) && !r.Voided && !r.UnderTrain && coordinatesOf(r.Position)[i].Valid {
				judged++
			}
		}
		if v.Valid && judged < m.plan.ConfirmReadings+2 {
			return false
		}
	}
	return true
}
