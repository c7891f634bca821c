// Package monitor judges readings against baselines and rule books, and keeps
// the stop-work latch. It does no I/O and reads no clock: time is an argument,
// so the daemon, a preview and an offline replay all give the same verdict.
//
// When in doubt it errs toward stopping work, and says why.
package monitor

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/trackwatch/trackwatch/monitor/measure"
)

// Monitor is one site's state under the rules. It is not safe for concurrent use.
type Monitor struct {
	plan Plan
	site siteState
	// described is the site file as last recorded, for telling what an edit changed.
	described map[string]string
	// points also holds those removed from the plan, so that putting one back does not reset its baseline.
	points map[string]*watched
	// order holds the plan's judged points, in its order.
	order []*watched
	// shapes holds the tracks, then the structures; figures, the state of those of their figures that have been past a limit.
	shapes  []*shape
	figures []*watched
	// unsaved holds the keys of the Snapshot that have changed.
	unsaved map[string]bool
	// room is where a point is packed.
	room []byte
}

// siteState is what is remembered about the site as a whole.
type siteState struct {
	// Events counts the events raised, and makes their ids differ.
	Events   int64         `json:"events"`
	Stop     *Stop         `json:"stop,omitempty"`
	Response Response      `json:"response,omitzero"`
	Notices  []standing    `json:"notices,omitempty"`
	Faults   []Fault       `json:"faults,omitempty"`
	Phases   []PhaseChange `json:"phases,omitempty"`
	Declared Phase         `json:"declared,omitempty"`
	// Stages is keyed by wall, and oldest first.
	Stages   map[string][]StageChange `json:"stages,omitempty"`
	Waivers  []Waiver                 `json:"waivers,omitempty"`
	Chores   chores                   `json:"chores,omitzero"`
	Reminded map[string]reminder      `json:"reminded,omitempty"`
	// SetAside holds when each source was last reported for readings that could not be used.
	SetAside map[string]time.Time `json:"set_aside,omitempty"`
}

// watched is what is remembered about one point.
type watched struct {
	// point is nil for a point that the plan no longer has.
	point *Point
	key   string
	// limited lists the figures with limits that rest on the point. figure is set if this is no point but a figure's state.
	limited []*figure
	figure  *figure

	Gauge gauge `json:"gauge"`
	// Later holds the baselines that people have set, oldest first.
	Later []Baseline `json:"later,omitempty"`
	// Displaced is the first baseline as it was before late or voided readings moved it without the railroad's say.
	Displaced measure.Position `json:"displaced,omitzero"`
	// Alarms is in the order of Axes.
	Alarms [2]alarm `json:"alarms"`
	// Held is in the order of Axes.
	Held   [2]held `json:"held,omitzero"`
	Course course  `json:"course,omitzero"`
	// Passed and Pending are a figure's alone. For each severity from 1 up, Passed has the time of the
	// newest round that counted as that bad. Pending has past rounds that wait for their other readings.
	Passed  []time.Time `json:"passed,omitempty"`
	Pending []held      `json:"pending,omitempty"`
	// Known is when the point entered the plan.
	Known time.Time `json:"known"`
	// Newest is the time of the newest stored reading, voided or not. A reading after it cannot be a resend.
	Newest time.Time `json:"newest,omitzero"`
	// Arrived is when the newest reading came in.
	Arrived       time.Time `json:"arrived,omitzero"`
	OverdueTold   bool      `json:"overdue_told,omitempty"`
	DisagreedTold bool      `json:"disagreed_told,omitempty"`
}

// Snapshot is a Monitor's memory as named parts, to be stored as they are.
type Snapshot map[string][]byte

const (
	siteKey      = "site"
	describedKey = "described"
	pointPrefix  = "point/"
)

// Start returns a monitor that remembers saved, which is empty for a new site,
// and works to plan. The events record how plan differs from the last one, and
// what its limits make of the movement so far.
func Start(now time.Time, plan Plan, saved Snapshot) (*Monitor, []Event, error) {
	m := &Monitor{points: map[string]*watched{}, unsaved: map[string]bool{}}
	if err := m.restore(saved); err != nil {
		return nil, nil, err
	}
	return m, m.Reconfigure(now, plan), nil
}

func (m *Monitor) restore(saved Snapshot) error {
	for key, data := range saved {
		var err error
		switch id, isPoint := strings.CutPrefix(key, pointPrefix); {
		case isPoint:
			m.points[id] = &watched{key: key}
			err = m.points[id].unpack(data)
		case key == siteKey:
			err = json.Unmarshal(data, &m.site)
		case key == describedKey:
			err = json.Unmarshal(data, &m.described)
		}
		if err != nil {
			return fmt.Errorf("restore the state of %s: %w", key, err)
		}
	}
	return nil
}

// bind joins the remembered points to the plan's.
func (m *Monitor) bind(now time.Time, plan Plan) {
	m.plan, m.order = plan.WithDefaults(), nil
	for _, p := range m.points {
		p.point, p.figure, p.limited = nil, nil, nil
	}
	for i := range m.plan.Points {
		point := &m.plan.Points[i]
		p := m.points[point.ID]
		if p == nil {
			p = &watched{key: pointPrefix + point.ID, Known: now}
			m.points[point.ID] = p
			m.touch(p)
		}
		if p.point = point; point.Kind != PointControl {
			m.order = append(m.order, p)
		}
	}
	m.bindShapes()
}

func (m *Monitor) touch(p *watched) { m.unsaved[p.key] = true }
func (m *Monitor) touchSite()       { m.unsaved[siteKey] = true }

// Changes returns the parts of the snapshot that have changed since the last call.
func (m *Monitor) Changes() (Snapshot, error) {
	changes := make(Snapshot, len(m.unsaved))
	for key := range m.unsaved {
		if err := m.encode(changes, key); err != nil {
			return nil, err
		}
	}
	clear(m.unsaved)
	return changes, nil
}

func (m *Monitor) encode(into Snapshot, key string) (err error) {
	switch key {
	case siteKey:
		into[key], err = json.Marshal(&m.site)
	case describedKey:
		into[key], err = json.Marshal(m.described)
	default:
		m.room, err = m.points[strings.TrimPrefix(key, pointPrefix)].pack(m.room)
		into[key] = slices.Clone(m.room)
	}
	if err != nil {
		return fmt.Errorf("save the state of %s: %w", key, err)
	}
	return nil
}

// Clone returns a monitor that shares nothing changeable with m, for trying something out.
func (m *Monitor) Clone() (*Monitor, error) {
	all := Snapshot{}
	err := m.encode(all, siteKey)
	for _, p := range m.points {
		if err == nil {
			err = m.encode(all, p.key)
		}
	}
	if err != nil {
		return nil, err
	}
	clone := &Monitor{points: map[string]*watched{}, described: m.described, unsaved: maps.Clone(m.unsaved)}
	if err := clone.restore(all); err != nil {
		return nil, err
	}
	clone.bind(time.Time{}, m.plan)
	return clone, nil
}

// Tick raises what the passing of time brings: readings that nothing
// confirmed or denied, points that are overdue, and duties.
func (m *Monitor) Tick(now time.Time) []Event {
	n := m.newNews(now)
	for _, p := range m.order {
		m.expire(n, p)
		m.expireHeld(n, p)
	}
	m.checkOverdue(n)
	m.expireFigures(n)
	m.checkDuties(n)
	return n.events()
}
