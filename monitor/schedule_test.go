package monitor_test

import (
	"slices"
	"testing"
	"time"

	"github.com/trackwatch/trackwatch/monitor"
	"github.com/trackwatch/trackwatch/monitor/measure"
)

func phase(p monitor.Phase) monitor.Action { return monitor.Action{Verb: monitor.VerbPhase, Phase: p} }

func TestAnInstrumentIsOverdueAfterThreeMissedRounds(t *testing.T) {
	plan := railPlan("up-bnsf-2021", "A")
	plan.Points[0].Round = time.Minute
	l := baselined(t, plan)
	l.wait(3 * time.Minute)
	l.expect(monitor.StateNormal)
	l.wait(30 * time.Second)
	l.wait(time.Hour)
	overdue := l.expect(monitor.StateUnmonitored, monitor.KindOverdue)[0]

	l.observe(automatic(at("A", l.now.Add(-time.Hour), 0))) // stale, as a retained message is
	l.expect(monitor.StateUnmonitored)
	l.poll("A", 0)
	if e := l.expect(monitor.StateNormal, monitor.KindResumed)[0]; !slices.Equal(e.Answers, []string{overdue.ID}) {
		t.Errorf("got %v", e.Answers)
	}
}

func TestAPointThatIsNeverReadBecomesOverdue(t *testing.T) {
	l := newTimeline(t, railPlan("up-bnsf-2021", "A"))
	l.wait(26 * time.Hour)
	l.expect(monitor.StateUnmonitored, monitor.KindOverdue)
}

func TestASurveyWithOnlyADateStandsForItsDay(t *testing.T) {
	l := newTimeline(t, railPlan("up-bnsf-2021", "A"))
	midnight := dayOne.Truncate(day)
	l.observe(at("A", midnight.Add(-day), 0), at("A", midnight, 0))
	l.wait(day + 8*time.Hour) // the next afternoon
	l.expect(monitor.StateNormal, monitor.KindBaseline)
	l.wait(10 * time.Hour)
	l.expect(monitor.StateUnmonitored, monitor.KindOverdue)
}

// everyDay surveys A daily, doing chores as well.
func (l *timeline) everyDay(days int, chores ...monitor.Verb) {
	l.t.Helper()
	for range days {
		l.wait(day - 4*time.Hour)
		l.survey("A", 0)
		for _, verb := range chores {
			l.act(foreman, monitor.Action{Verb: verb})
		}
	}
	l.fresh = slices.DeleteFunc(l.fresh, func(e monitor.Event) bool { return e.By == foreman })
}

func TestUnionPacificFromBaselineToCloseOut(t *testing.T) {
	for book, atThreshold := range map[string][]monitor.Kind{"up-bnsf-2021": {monitor.KindThreshold}, "up-bnsf-2004": nil} {
		l := baselined(t, railPlan(book, "A"))
		l.wait(22 * time.Hour)
		l.wait(2*time.Hour + 30*time.Minute)
		l.expect(monitor.StateNormal, monitor.KindDutyDue)
		l.wait(time.Hour)
		l.expect(monitor.StateUnmonitored, monitor.KindOverdue)
		l.survey("A", 0)
		l.expect(monitor.StateNormal, monitor.KindResumed)

		l.survey("A", -0.2)
		l.expect(l.status().State, atThreshold...)
		l.act(foreman, monitor.Action{Verb: monitor.VerbPlan})
		l.act(roadmaster, monitor.Action{Verb: monitor.VerbApprove})
		l.survey("A", -0.3)
		l.refused(monitor.ErrConflict, roadmaster, phase(monitor.PhaseClosed))
		l.act(foreman, monitor.Action{Verb: monitor.VerbCorrect})
		l.survey("A", 0)
		l.act(roadmaster, monitor.Action{Verb: monitor.VerbInspect})
		l.act(roadmaster, release)
		events := l.expect(monitor.StateNormal, monitor.KindPlanProposed, monitor.KindPlanApproved, monitor.KindStopWork,
			monitor.KindCorrectiveAction, monitor.KindRecovered, monitor.KindInspection, monitor.KindReleased)
		if missing := events[6].Details; len(missing) > 0 {
			t.Errorf("%s: %v", book, missing)
		}

		l.refused(monitor.ErrConflict, foreman, phase(monitor.PhaseClosed))
		l.act(foreman, phase(monitor.PhasePostConstruction))
		l.everyDay(8)
		l.refused(monitor.ErrConflict, foreman, phase(monitor.PhaseClosed))
		l.everyDay(1)
		l.act(foreman, phase(monitor.PhaseClosed))
		l.wait(30 * day)
		l.expect(monitor.StateUnmonitored, monitor.KindPhase)
	}
}

func caltrainPlan() monitor.Plan {
	plan := railPlan("caltrain", "A")
	plan.Phase = monitor.PhasePreConstruction
	for _, id := range []string{"CP1", "CP2", "CP3"} {
		plan.Points = append(plan.Points, monitor.Point{ID: id, Kind: monitor.PointControl})
	}
	return plan
}

func TestCaltrainFromBaselineToCloseOut(t *testing.T) {
	deliver, inspect := monitor.Action{Verb: monitor.VerbDeliver}, monitor.Action{Verb: monitor.VerbInspect}
	l := baselined(t, caltrainPlan())
	l.wait(43 * time.Hour)
	l.wait(6 * time.Hour)
	l.wait(14 * day)
	l.expect(monitor.StateNormal, monitor.KindDutyDue, monitor.KindDutyMissed) // the baseline data
	l.act(foreman, deliver)

	l.act(foreman, phase(monitor.PhaseConstruction))
	l.everyDay(3, monitor.VerbInspect, monitor.VerbDeliver)
	l.expect(monitor.StateNormal)
	l.act(crew, monitor.Action{Verb: monitor.VerbRain})
	l.wait(time.Minute)
	l.wait(4 * time.Hour)
	l.act(crew, inspect)
	l.expect(monitor.StateNormal, monitor.KindRain, monitor.KindDutyDue, monitor.KindDutyMissed, monitor.KindInspection)

	l.act(foreman, phase(monitor.PhaseShoring))
	l.wait(3 * day)
	l.expect(monitor.StateNormal, monitor.KindPhase, monitor.KindDutyMissed) // the daily inspection
	l.wait(day)
	l.expect(monitor.StateUnmonitored, monitor.KindOverdue)
	l.survey("A", 0)
	l.act(foreman, deliver)

	l.act(foreman, phase(monitor.PhasePostConstruction))
	l.fresh = nil
	for range 4 {
		l.refused(monitor.ErrConflict, foreman, phase(monitor.PhaseClosed))
		l.wait(7 * day)
		l.observe(at("A", l.now, 0))
		l.act(foreman, deliver)
		l.expect(monitor.StateNormal, monitor.KindDutyDue, monitor.KindDataDelivered)
	}
	l.act(foreman, phase(monitor.PhaseClosed))
}

func TestStartingWorkUnpreparedIsRaisedNotRefused(t *testing.T) {
	plan := caltrainPlan()
	plan.Points = plan.Points[:2]
	l := newTimeline(t, plan)
	l.act(foreman, phase(monitor.PhaseConstruction))
	l.wait(time.Second)
	l.wait(time.Second)
	l.expect(monitor.StateUnmonitored, monitor.KindPhase, monitor.KindDutyMissed, monitor.KindDutyMissed)
}

func TestBooksWithoutLimitsRunOnTheSitesOwn(t *testing.T) {
	for _, book := range []string{"csx", "cahsr"} {
		plan := railPlan(book, "A")
		plan.Points[0].Vertical.Shutdown = monitor.Limit{Value: (5 * measure.Millimetre).Inches(), Inclusive: true}
		l := baselined(t, plan)
		l.survey("A", -0.2, 0)
		l.act(roadmaster, release)
		l.act(foreman, phase(monitor.PhasePostConstruction))
		l.refused(monitor.ErrConflict, foreman, phase(monitor.PhaseClosed)) // no final reading yet
		l.survey("A", 0)
		l.act(foreman, phase(monitor.PhaseClosed))
		l.expect(monitor.StateUnmonitored, monitor.KindStopWork, monitor.KindRecovered, monitor.KindReleased, monitor.KindPhase, monitor.KindPhase)
	}
}

func TestClosingEarlyTakesAWaiverThatStaysOnShow(t *testing.T) {
	l := baselined(t, railPlan("up-bnsf-2021", "A"))
	early := phase(monitor.PhaseClosed)
	early.Waiver = "the division engineer"
	l.act(foreman, early)
	l.restart()
	if got := l.status().Waivers; len(got) != 1 || got[0].By != early.Waiver {
		t.Errorf("got %+v", got)
	}
}

func TestOneMissedRoundOrSurveyIsOneNotice(t *testing.T) {
	for round, apart := range map[time.Duration]time.Duration{0: 10 * time.Minute, 5 * time.Minute: 20 * time.Second} {
		plan := railPlan("up-bnsf-2021", "A", "B", "C")
		for i := range plan.Points {
			plan.Points[i].Round = round
		}
		l := baselined(t, plan)
		read := func() {
			var readings []monitor.Reading
			for _, p := range plan.Points {
				l.now = l.now.Add(apart)
				readings = append(readings, at(p.ID, l.now, 0))
			}
			l.observe(readings...)
		}
		read()
		for range 200 {
			l.wait(apart)
		}
		l.fresh = slices.DeleteFunc(l.fresh, func(e monitor.Event) bool { return e.Kind == monitor.KindDutyDue })
		if e := l.expect(monitor.StateUnmonitored, monitor.KindOverdue)[0]; len(e.Points) != 3 {
			t.Errorf("got %v", e.Points)
		}
		read()
		l.expect(monitor.StateNormal, monitor.KindResumed)
	}
}

// A crew's export has lost its elevation column, or a sensor one of its channels.
func TestARailWhoseElevationIsNoLongerReadIsOverdue(t *testing.T) {
	for _, round := range []time.Duration{0, 4 * time.Hour} {
		plan := railPlan("up-bnsf-2021", "A")
		plan.Points[0].Round = round
		l := baselined(t, plan)
		planOnly := func(readings int) {
			for range readings {
				l.wait(4 * time.Hour)
				l.observe(sideways("A", l.now, 0, 0))
			}
			l.fresh = slices.DeleteFunc(l.fresh, func(e monitor.Event) bool { return e.Kind == monitor.KindDutyDue })
		}
		planOnly(6)
		l.expect(monitor.StateNormal)
		planOnly(6)
		e := l.expect(monitor.StateUnmonitored, monitor.KindOverdue)[0]
		if want := "The track is not being watched at A: no elevation has come since Mar 2, 2026 08:02 UTC."; e.Summary != want {
			t.Errorf("got %q", e.Summary)
		}
		l.survey("A", 0)
		l.expect(monitor.StateNormal, monitor.KindResumed)
	}
}
