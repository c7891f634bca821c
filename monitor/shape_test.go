package monitor_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/geometry"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

// railSite is a straight track heading east, with prism pairs L0, R0 ... L4, R4
// every 15.5 ft. It restarts its monitor before every step.
type railSite struct {
	t      *testing.T
	plan   monitor.Plan
	saved  monitor.Snapshot
	now    time.Time
	stored railHistory
	// down and north are each point's true movement, in inches.
	down, north map[string]float64
	automatic   bool
	events      []monitor.Event
	remeasure   []string
}

type railHistory map[string][]monitor.Reading

func (h railHistory) Around(point string, _, _ time.Time, _ int) ([]monitor.Reading, error) {
	return h[point], nil
}

func inchLimits(threshold, shutdown measure.Inches) monitor.Limits {
	return monitor.Limits{Threshold: monitor.Limit{Value: threshold, Inclusive: true}, Shutdown: monitor.Limit{Value: shutdown}}
}

func newRailSite(t *testing.T, automatic bool, rules monitor.TrackGeometry) *railSite {
	s := &railSite{
		t: t, automatic: automatic, now: time.Date(2026, 3, 2, 14, 0, 0, 0, time.UTC), saved: monitor.Snapshot{},
		stored: railHistory{}, down: map[string]float64{}, north: map[string]float64{},
		plan: monitor.Plan{Site: "elm", Tracks: []monitor.Track{{ID: "Main 1", Class: 4}}, Geometry: map[string]monitor.TrackGeometry{"Main 1": rules}},
	}
	for _, rail := range []monitor.Rail{monitor.LeftRail, monitor.RightRail} {
		for i := range 5 {
			s.plan.Points = append(s.plan.Points, monitor.Point{
				ID: fmt.Sprint(strings.ToUpper(string(rail[:1])), i), Kind: monitor.PointRail, Track: "Main 1", Rail: rail,
				Station:  monitor.Station{Label: "x", Along: measure.Length(100+15.5*float64(i)) * measure.Foot},
				Vertical: inchLimits(1, 2), Horizontal: inchLimits(1, 2),
			})
		}
	}
	s.rounds(2)
	s.events = nil
	return s
}

func (s *railSite) step(do func(*monitor.Monitor) []monitor.Event) {
	s.t.Helper()
	m, events, err := monitor.Start(s.now, s.plan, s.saved)
	if err != nil {
		s.t.Fatal(err)
	}
	s.events = slices.Concat(s.events, events, do(m))
	changes, err := m.Changes()
	if err != nil {
		s.t.Fatal(err)
	}
	maps.Copy(s.saved, changes)
}

// read takes the points whose ids begin with prefix, one batch each, five seconds apart.
func (s *railSite) read(prefix string) {
	for _, p := range s.plan.Points {
		if !strings.HasPrefix(p.ID, prefix) {
			continue
		}
		s.now = s.now.Add(5 * time.Second)
		north := measure.Inches(s.north[p.ID]).Length()
		if p.Rail == monitor.LeftRail {
			north += 56.5 * measure.Inch
		}
		r := monitor.Reading{Point: p.ID, Time: s.now, Automatic: s.automatic, Position: measure.Position{
			Northing: measure.Some(north), Easting: measure.Some(p.Station.Along), Elevation: measure.Some(measure.Inches(-s.down[p.ID]).Length()),
		}}
		s.step(func(m *monitor.Monitor) []monitor.Event {
			out, err := m.Observe(s.now, []monitor.Reading{r}, s.stored)
			if err != nil {
				s.t.Fatal(err)
			}
			s.stored[p.ID], s.remeasure = append(s.stored[p.ID], r), append(s.remeasure, out.Remeasure...)
			return out.Events
		})
	}
}

func (s *railSite) wait(d time.Duration) {
	s.now = s.now.Add(d)
	s.step(func(m *monitor.Monitor) []monitor.Event { return m.Tick(s.now) })
}

func (s *railSite) rounds(n int) {
	for range n {
		if s.automatic {
			s.wait(5 * time.Minute)
		} else {
			s.wait(8 * time.Hour)
		}
		s.read("")
	}
}

func (s *railSite) act(role monitor.Role, a monitor.Action) (err error) {
	a.Note = "seen"
	s.step(func(m *monitor.Monitor) (events []monitor.Event) {
		events, err = m.Act(s.now, monitor.User{Name: string(role), Role: role}, a, s.stored)
		return events
	})
	return err
}

func (s *railSite) status() (status monitor.Status) {
	s.step(func(m *monitor.Monitor) []monitor.Event { status = m.Status(s.now); return nil })
	return status
}

// expect checks the kinds of event since the last call, and returns the events.
func (s *railSite) expect(state monitor.State, kinds ...monitor.Kind) []monitor.Event {
	s.t.Helper()
	got, events := s.status().State, s.events
	s.events = nil
	if !slices.EqualFunc(events, kinds, func(e monitor.Event, k monitor.Kind) bool { return e.Kind == k }) || got != state {
		s.t.Fatalf("got %s after %+v, want %s after %v", got, events, state, kinds)
	}
	return events
}

func limiting(q geometry.Quantity) monitor.TrackGeometry {
	return monitor.TrackGeometry{Limits: map[geometry.Quantity]monitor.Limits{q: inchLimits(0.125, 0.25)}}
}

func TestStatusGivesTheChangeOfShape(t *testing.T) {
	s := newRailSite(t, false, monitor.TrackGeometry{})
	s.down["L1"], s.down["R3"], s.north["L2"] = 0.2, 0.1, 0.05
	s.rounds(1)
	s.expect(monitor.StateNormal)
	track := s.status().Tracks[0]
	if track.MaxCrosslevelChangeIn.Value != 0.2 || track.MaxWarpChangeIn.Value != 0.3 || track.Stations[1].CrosslevelChangeIn != -0.2 {
		t.Errorf("got %+v", track)
	}
	gauge := track.Geometry[slices.IndexFunc(track.Geometry, func(f monitor.FigureStatus) bool { return f.Quantity == geometry.Gauge })]
	if gauge.ChangeIn.Value != 0.05 || gauge.Place != "at 1+31" {
		t.Errorf("got %+v, want the gauge wider by 0.05 in at 1+31", gauge)
	}
}

func TestEvenSettlementIsNoChangeOfShapeWhileARoundArrives(t *testing.T) {
	for _, automatic := range []bool{false, true} {
		for _, readings := range []int{1, 2} {
			s := newRailSite(t, automatic, limiting(geometry.Warp))
			s.plan.Geometry["Main 1"].Limits[geometry.Crosslevel] = inchLimits(0.125, 0.25)
			s.plan.ConfirmReadings = readings
			s.status()
			s.events = nil
			for _, p := range s.plan.Points {
				s.down[p.ID] = 0.5
			}
			s.rounds(3)
			s.expect(monitor.StateNormal)
		}
	}
}

func TestAnInstrumentsChangeOfShapeIsConfirmed(t *testing.T) {
	s := newRailSite(t, true, limiting(geometry.Crosslevel))
	s.down["L2"] = 0.3
	s.rounds(1)
	s.expect(monitor.StateNormal, monitor.KindUnconfirmed)
	if !slices.Equal(s.remeasure, []string{"L2", "R2"}) {
		t.Errorf("asked to remeasure %v", s.remeasure)
	}
	s.down["L2"] = 0
	s.rounds(4)
	s.expect(monitor.StateNormal)

	s.down["L2"] = 0.3
	s.rounds(2)
	stop := s.expect(monitor.StateStopWork, monitor.KindUnconfirmed, monitor.KindStopWork)[1]
	const want = "Stop work: the crosslevel of Main 1 at 1+31 has changed 0.300 in, past the shutdown limit of 1/4 in."
	if stop.Summary != want || !slices.Equal(stop.Points, []string{"L2", "R2"}) {
		t.Errorf("got %+v", stop)
	}
}

func TestAChangeOfShapeCountsWhenNoMoreComes(t *testing.T) {
	for automatic, wait := range map[bool]time.Duration{true: 10 * time.Minute, false: time.Hour} {
		s := newRailSite(t, automatic, limiting(geometry.Crosslevel))
		s.wait(5 * time.Minute)
		s.down["L2"] = 0.3
		s.read("L")
		s.wait(wait - time.Minute)
		s.expect(monitor.StateNormal)
		s.wait(time.Minute)
		s.expect(monitor.StateStopWork, monitor.KindStopWork)
	}
}

func TestAStopOnShapeLatchesAndTakesAnOverride(t *testing.T) {
	s := newRailSite(t, false, limiting(geometry.Gauge))
	s.north["R1"] = -0.3
	s.rounds(1)
	s.expect(monitor.StateStopWork, monitor.KindStopWork)
	if err := s.act(monitor.Contractor, monitor.Action{Verb: monitor.VerbBaseline, Points: []string{"R1"}}); !errors.Is(err, monitor.ErrForbidden) {
		t.Errorf("the contractor's new baseline: %v", err)
	}
	if err := s.act(monitor.Railroad, monitor.Action{Verb: monitor.VerbRelease}); !errors.Is(err, monitor.ErrConflict) {
		t.Errorf("a release with the gauge still wide: %v", err)
	}
	if err := s.act(monitor.Railroad, monitor.Action{Verb: monitor.VerbRelease, Override: true}); err != nil {
		t.Fatal(err)
	}
	s.rounds(1)
	s.expect(monitor.StateThreshold, monitor.KindReleased)
	s.north["R1"] = -0.4
	s.rounds(1)
	s.expect(monitor.StateStopWork, monitor.KindStopWork)
	s.north["R1"] = 0
	s.rounds(1)
	s.expect(monitor.StateStopWork, monitor.KindRecovered)
	s.plan.Geometry = nil
	s.expect(monitor.StateStopWork, monitor.KindLimitsChanged)
}

func TestOneLowPointMakesOneNoticeOfWarp(t *testing.T) {
	s := newRailSite(t, false, limiting(geometry.Warp))
	s.down["L2"] = 0.15
	s.rounds(2)
	s.expect(monitor.StateThreshold, monitor.KindThreshold)
}

func TestVoidingTheReadingEndsAThresholdOfShape(t *testing.T) {
	s := newRailSite(t, false, limiting(geometry.Crosslevel))
	s.down["L2"] = 0.15
	s.rounds(1)
	if err := s.act(monitor.Surveyor, monitor.Action{Verb: monitor.VerbVoid, Readings: s.stored["L2"][2:]}); err != nil {
		t.Fatal(err)
	}
	s.expect(monitor.StateNormal, monitor.KindThreshold, monitor.KindVoided, monitor.KindRecovered)
}

func TestFallingOutOfClassIsAThreshold(t *testing.T) {
	class := func(number int, gauge measure.Length) geometry.Class {
		return geometry.Class{Number: number, LeastGauge: 56 * measure.Inch, Most: map[geometry.Quantity]measure.Length{geometry.Gauge: gauge * measure.Inch}}
	}
	s := newRailSite(t, false, monitor.TrackGeometry{
		Classes: []geometry.Class{class(3, 57.75), class(4, 57.5)},
		AsBuilt: geometry.AsBuilt{LeastGauge: 56.5 * measure.Inch, Most: class(0, 57.25).Most},
	})
	s.north["L2"], s.north["L3"] = 0.25, -0.4
	s.rounds(1)
	s.expect(monitor.StateNormal)
	s.north["L2"] = 0.3
	s.rounds(1)
	s.expect(monitor.StateThreshold, monitor.KindThreshold)
	if got := *s.status().Tracks[0].ClassMet; got != (monitor.ClassMet{Class: 3, LimitedBy: geometry.Gauge, Basis: "unloaded, indicative"}) {
		t.Errorf("got %+v", got)
	}
}

func TestAStructuresLimitIsJudgedAtItsPoints(t *testing.T) {
	s := newRailSite(t, false, monitor.TrackGeometry{})
	deck := geometry.Deck{
		Points: []geometry.Point{s.plan.Points[1].OnTrack(), s.plan.Points[2].OnTrack()},
		Group:  geometry.LoadGroup{JointOffset: 0.08 * measure.Inch},
	}
	deck.Joint([]int{0}, []int{1}, 0, 0)
	check := monitor.StructureCheck{Figure: deck.Checks[0].Figure, Limits: inchLimits(0.08, 1)}
	s.plan.Structures = []monitor.Structure{{ID: "span-1", Points: []string{"L1", "L2"}, Checks: []monitor.StructureCheck{check}}}
	s.north["L1"], s.north["L2"] = 0.2, 0.2
	s.rounds(1)
	s.expect(monitor.StateNormal, monitor.KindLimitsChanged)
	s.north["L2"] = 0.1
	s.rounds(1)
	s.expect(monitor.StateThreshold, monitor.KindThreshold)
	if got := s.status().Structures[0].Checks[0]; got.ChangeIn.Value != 0.1 || got.Level != monitor.LevelThreshold {
		t.Errorf("got %+v, want 0.1 in to the right", got)
	}
}

func TestANewLimitNamesTheWorstFigure(t *testing.T) {
	s := newRailSite(t, false, monitor.TrackGeometry{})
	s.down["L1"], s.down["R3"] = 0.13, 0.1
	s.rounds(1)
	s.plan.Geometry["Main 1"] = limiting(geometry.Warp)
	const worst = "warp of Main 1 from 1+15.5 to 1+46.5 has changed 0.230 in"
	e := s.expect(monitor.StateThreshold, monitor.KindLimitsChanged, monitor.KindThreshold)[1]
	if summary := s.status().Summary; !strings.Contains(e.Summary, worst) || !strings.HasPrefix(summary, "The "+worst) {
		t.Errorf("got %q and %q", e.Summary, summary)
	}
}

func TestAFiguresNoticeOutlastsAnUnrelatedAction(t *testing.T) {
	s := newRailSite(t, false, limiting(geometry.Crosslevel))
	s.down["L0"] = 0.2
	s.rounds(1)
	s.expect(monitor.StateThreshold, monitor.KindThreshold)
	if err := s.act(monitor.Contractor, monitor.Action{Verb: monitor.VerbBaseline, Points: []string{"R4"}}); err != nil {
		t.Fatal(err)
	}
	if open := s.status().Notices; len(open) != 1 {
		t.Fatalf("the railroad has not answered, and the open notices are %+v", open)
	}
	s.down["L0"] = 0
	s.rounds(1)
	if open := s.status().Notices; len(open) != 0 {
		t.Errorf("got %+v after recovery", open)
	}
}

func TestAFigureIsPlacedAsItsTrackIsStationed(t *testing.T) {
	p := newPair(t, day, false)
	for i := range p.plan.Points {
		if err := p.plan.Points[i].Station.Set("1+250.5"); err != nil {
			t.Fatal(err)
		}
	}
	p.round(1, -0.2, 0)
	if got := p.status().Summary; !strings.HasPrefix(got, "The crosslevel of Main 1 at 1+250.5 has") {
		t.Errorf("got %q", got)
	}
}

func TestAFigureInDoubtIsNotCalledWell(t *testing.T) {
	p := newPair(t, day, false)
	p.send("L", 1, -0.3)
	if got := p.status().Summary; got != "The crosslevel of Main 1 at 1+00 may be past a limit, and awaits further readings." {
		t.Errorf("got %q", got)
	}
}
